"""Market clearing for multi-product supply chains, from Python. docs/python.md is the manual.

    `clear`       clears bids in this process            `local`
    `Client`      works with a running service           `client`, over `transport`
    `Result`      what both give: tables, why, plots     `result`, `plots`
    `sweep`       clears them under many scenarios       `local`, `sweeps`
    `Error`       what both raise                        `errors`

This package never imports `app` by that name, which may be the user's own: see `engine`.
"""

from isoclear.client import Client
from isoclear.errors import Error, Fault, InputError, RefusedError, RunError
from isoclear.local import LocalResult, Replay, clear, sweep, wisconsin
from isoclear.result import Comparison, Result
from isoclear.sweeps import Sweep

__all__ = [
    "Client",
    "Comparison",
    "Error",
    "Fault",
    "InputError",
    "LocalResult",
    "RefusedError",
    "Replay",
    "Result",
    "RunError",
    "Sweep",
    "clear",
    "sweep",
    "wisconsin",
]
