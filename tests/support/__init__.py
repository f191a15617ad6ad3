"""Real servers and processes on free loopback ports, for tests and benchmarks to start and kill."""
