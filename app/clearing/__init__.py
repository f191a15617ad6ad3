"""From bids to prices and settlements. Arrays in and out: no SQL, no HTTP.

Start at `engine.clear`. This module imports nothing, so that the API can use `explain` and the
command can use `verify` without loading a solver.
"""
