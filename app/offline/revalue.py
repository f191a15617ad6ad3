"""Checking a ledger's deviations and refunds by working them out again from its runs' exports."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from app.files.exports.ledger import BookedReading, BookedRun, BookedWeight, LedgerExport, weight_entries
from app.files.exports.run import Export
from app.files.exports.settled import ExportedRun
from app.market import fees
from app.market.money import LedgerEntry, deviation
from app.market.valuing import Measured, NoValueError, Valuer
from app.market.weights import Share, shares, weighed_flows


class Revaluation(NamedTuple):
    problems: list[str]
    readings: int
    """How many were checked. One is only if every run that bears on it is given."""
    weights: int


def revalue(ledger: LedgerExport, exports: Sequence[Export]) -> Revaluation:
    given = {each.outcome.run.get("id"): each for each in exports}
    chain_of = {run.auction: run.chain for run in ledger.runs}
    runs, readings = defaultdict(list), defaultdict(list)
    for run in ledger.runs:
        if run.chain is not None and not run.void:
            runs[run.chain].append(run)
    for reading in ledger.readings or ():
        readings[chain_of.get(reading.auction)].append(reading)
    entries = {(each.stakeholder, each.number): each for each in ledger.entries}
    problems: list[str] = []
    count, weighed, booked = 0, 0, weight_entries(ledger)
    for number, own in runs.items():
        chain = _Chain(own, given)
        problems += chain.wrong_refunds()
        loads = [each for each in ledger.weights if each.chain == number]
        for load, due in chain.shared(loads, ledger.minor_digits):
            found = sorted((each.stakeholder, each.amount) for each in booked.get(load.id, ()))
            if found != sorted((each.stakeholder, each.amount) for each in due if each.amount):
                problems.append(f"load {load.id}: its weight is not booked at its parties' own mean prices")
            weighed += 1
        for reading, measured, price in chain.valued(readings[number], loads):
            entry = entries.get((reading.stakeholder, reading.entry or 0))
            problems += _wrong_booking(reading, measured, price, entry, ledger.minor_digits)
            count += 1
    return Revaluation(problems, count, weighed)


class _Chain:
    def __init__(self, runs: Sequence[BookedRun], given: dict[str | None, Export]) -> None:
        self._booked = {run.id: run for run in runs}
        self._runs = [
            ExportedRun(given[run.id], run.first_period, run.tariff) for run in runs if run.id in given
        ]
        self._missing = [run for run in runs if run.id not in given]

    def _has_all(self, periods: range, among: Sequence[str] | None = None) -> bool:
        return not any(
            run.first_period < periods.stop and periods.start < run.first_period + run.periods
            for run in self._missing
            if among is None or run.id in among
        )

    def wrong_refunds(self) -> Iterator[str]:
        order = list(self._booked)
        for n, run in enumerate(self._runs):
            stated = self._booked[run.id].refunds
            known = stated is not None and self._has_all(run.periods, order[: order.index(run.id)])
            if known and stated != fees.refunds(run, self._runs[:n]):
                yield f"run {run.id}: its fees are not refunded at the rates that were paid"

    def shared(
        self, loads: Sequence[BookedWeight], digits: int
    ) -> Iterator[tuple[BookedWeight, list[Share]]]:
        known = [each for each in loads if self._has_all(range(each.chain_period, each.arrival_period + 1))]
        return zip(known, shares(known, self._runs, digits), strict=True)

    def valued(
        self, readings: Sequence[BookedReading], loads: Sequence[BookedWeight]
    ) -> Iterator[tuple[BookedReading, Measured, float]]:
        valuer, found = Valuer(self._runs, weighed_flows(loads)), []
        for each in readings:
            try:
                slot = each.stakeholder, each.bid, each.chain_period
                found.append(
                    (each, valuer.measure(slot, each.quantity, each.excused, each.auction, each.terms))
                )
            except NoValueError:
                continue
        longest = max((each.duration for each in readings), default=0)
        for (reading, measured), price in zip(found, valuer.prices([each for _, each in found]), strict=True):
            around = range(reading.chain_period - longest, reading.chain_period + 2 * longest + 1)
            if reading.terms and self._has_all(around):
                yield reading, measured, price if isinstance(price, float) else 0.0


def _wrong_booking(
    reading: BookedReading, measured: Measured, price: float, entry: LedgerEntry | None, digits: int
) -> Iterator[str]:
    name = f"the reading of {reading.stakeholder}/{reading.bid} in period {reading.chain_period} of its chain"
    quantity = reading.quantity - measured.position
    if entry is None:
        if due := deviation(quantity, price, measured.margin, digits):
            yield f"{name}: is worth {due:f}, and is not booked"
        return
    for field, figure in (("quantity", quantity), ("price", price)):
        if not math.isclose(stated := getattr(entry, field) or 0, figure, rel_tol=1e-9, abs_tol=1e-9):
            yield f"{name}: its deviation's {field} is {figure:.12g}, not {stated:.12g}"
