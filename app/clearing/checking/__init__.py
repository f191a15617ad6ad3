"""The guarantees, checked with no solver: `certificate` within a run, and `verify` from what it published."""
