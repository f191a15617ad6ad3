"""The console: server-rendered pages over the same use cases, and so the same access rules, as the API."""
