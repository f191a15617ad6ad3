"""Speed and memory, measured against other ways to solve the same LP."""
