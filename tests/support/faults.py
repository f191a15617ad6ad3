"""Faults at chosen moments, and a market whose one right result is known."""

import os
import uuid
from contextlib import contextmanager
from pathlib import Path

import psutil

from tests.support.waiting import until


class Faults:
    """Switches that `injected/sitecustomize.py` obeys in the processes that get `env`."""

    def __init__(self, folder):
        self._folder = folder
        paths = [str(Path(__file__).parent / "injected"), *filter(None, [os.environ.get("PYTHONPATH")])]
        self.env = {"FAULT_SWITCHES": str(folder), "PYTHONPATH": os.pathsep.join(paths)}
        self.forget_solves()

    @contextmanager
    def on(self, switch):
        """`hold`: no solve ends. `poison`, `die-before-ringing`: a solve, or a bell, kills its process."""
        (self._folder / switch).touch()
        try:
            yield
        finally:
            (self._folder / switch).unlink()

    def solves(self):
        """The process id of each solve that has begun."""
        return [int(pid) for pid in (self._folder / "solves").read_text().split()]

    def forget_solves(self):
        (self._folder / "solves").write_text("")

    def solver(self, solve=1):
        """Wait for that solve to begin, and return its process."""
        until(lambda: len(self.solves()) >= solve, f"solve {solve} to begin")
        return psutil.Process(self.solves()[solve - 1])


def milk_market(**auction):
    """The farm has more than the town wants, so its price of 2 is the market's."""
    point = {"node": "town", "product": "milk"}
    return {
        "market": {"id": uuid.uuid4().hex, "nodes": [{"id": "town"}], "products": [{"id": "milk"}]},
        "auction": {"id": "monday", "periods": 1} | auction,
        "bids": [
            {"stakeholder": "farm", "id": "sell", "kind": "supply", "price": 2, "capacity": 15, **point},
            {"stakeholder": "town", "id": "buy", "kind": "demand", "price": 5, "capacity": 10, **point},
        ],
    }


def assert_settled_once(service, run_id):
    """The run of a `milk_market` succeeds, with one copy of each row."""
    run = service.ended(run_id, seconds=90)
    assert (run["status"], run["error"]) == ("succeeded", None)

    def rows(kind, *fields):
        return [tuple(item[f] for f in fields) for item in service.get(f"/v1/runs/{run_id}/{kind}")["items"]]

    assert rows("settlements", "stakeholder", "amount") == [("farm", "20.00"), ("town", "-20.00")]
    assert rows("allocations", "bid", "quantity") == [("sell", 10), ("buy", 10)]
    assert rows("prices", "node", "price", "traded") == [("town", 2, True)]
    return run
