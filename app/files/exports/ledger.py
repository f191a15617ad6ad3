"""A market's ledger, whole, in one JSON file, and checking it against its runs with no service."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Any, Literal

from pydantic import BaseModel, Field

from app.files.exports.run import Export
from app.market.fees import Refund, charges
from app.market.fields import Document
from app.market.invoices import InvoiceFacts
from app.market.market import LedgerDates
from app.market.money import (
    CHARGED_KINDS,
    EXACT,
    LedgerEntry,
    Tariff,
    deviation,
    in_minor_units,
    negated,
    total,
)
from app.market.outcome import Money
from app.market.weights import WeighedLoad

FORMAT = "isoclear-ledger"


class BookedRun(BaseModel):
    """What a final run gives the ledger."""

    id: str
    auction: str
    void: bool
    tariff: Tariff
    settlements: dict[str, Money]
    fee_quantities: dict[str, dict[str, float]]
    """What each stakeholder supplied and demanded, by product."""
    refunds: list[Refund] | None = None
    """None in a run that refunded all fees at its own rate, as the first releases did."""
    ledger_dates: LedgerDates = "auction"
    chain: int | None = None
    """Shared by the runs of one chain."""
    first_period: int = 0
    periods: int = 0


class BookedReading(BaseModel):
    """The last reading of a position in a period."""

    auction: str
    stakeholder: str
    bid: str
    chain_period: int
    terms: str
    """The digest of the position's terms. Empty if it was booked at the last traded price."""
    duration: int
    quantity: float
    excused: bool
    entry: int | None


class BookedWeight(WeighedLoad):
    chain: int


class LedgerExport(Document):
    format: Literal["isoclear-ledger"]
    version: Literal[1]
    market: str
    currency: str
    minor_digits: int = Field(ge=0, le=4)
    skipped_invoices: list[tuple[int, int]] = Field(default_factory=list)
    """The first and last of the numbers that each restore passed over."""
    runs: list[BookedRun]
    invoices: list[InvoiceFacts]
    entries: list[LedgerEntry]
    readings: list[BookedReading] | None = None
    weights: list[BookedWeight] = Field(default_factory=list)


def problems(ledger: LedgerExport, exports: Sequence[Export] = ()) -> list[str]:
    """Each thing in the file that does not follow from its runs, or differs from a run's own export."""
    found = [*_accounts(ledger), *_runs(ledger), *_deviations(ledger), *_weights(ledger), *_invoices(ledger)]
    return found + [problem for export in exports for problem in _against(ledger, export)]


def _name(entry: LedgerEntry) -> str:
    return f"entry {entry.number} of {entry.stakeholder!r}"


def _accounts(ledger: LedgerExport) -> Iterator[str]:
    for _, own in groupby(
        sorted(ledger.entries, key=lambda e: (e.stakeholder, e.number)), lambda e: e.stakeholder
    ):
        balance, standing = Decimal(0), {}
        for number, entry in enumerate(own, 1):
            balance = EXACT.add(balance, entry.amount)
            if (entry.number, entry.balance) != (number, balance):
                yield f"{_name(entry)}: should be entry {number}, with a balance of {balance:f}"
                break
            if (entry.kind == "settlement") != (entry.account == "clearing"):
                yield f"{_name(entry)}: is booked against the wrong account"
            if entry.reverses is None:
                standing[number] = entry
            elif not (old := standing.pop(entry.reverses, None)) or (
                old.kind,
                old.run,
                negated(old.amount),
            ) != (entry.kind, entry.run, entry.amount):
                yield f"{_name(entry)}: does not reverse entry {entry.reverses}"


def _runs(ledger: LedgerExport) -> Iterator[str]:
    """A run's entries come to its settlements and fees, or if it is void, to nothing."""
    digits = ledger.minor_digits
    zero = in_minor_units(0, digits)
    due: dict[tuple[Any, ...], Decimal] = {}
    for run in ledger.runs:
        if total(run.settlements.values(), zero):
            yield f"run {run.id}: its settlements do not sum to zero"
        if not run.void:
            due |= {(run.id, owner, "settlement", None): amount for owner, amount in run.settlements.items()}
            for owner, own in charges(run.fee_quantities, run.tariff, run.refunds or (), digits).items():
                for each in own:
                    so_far = due.get((run.id, owner, "fee", each.product), zero)
                    due[run.id, owner, "fee", each.product] = EXACT.add(so_far, each.amount)
    booked = defaultdict(list)
    for entry in ledger.entries:
        if entry.kind in ("settlement", "fee"):
            booked[entry.run, entry.stakeholder, entry.kind, entry.product].append(entry.amount)
    for key in sorted(due.keys() | booked.keys(), key=str):
        if (found := total(booked[key], zero)) != due.get(key, zero):
            yield f"run {key[0]}: the {key[2]} of {key[1]!r} is {due.get(key, zero):f}, not {found:f}"


def _deviations(ledger: LedgerExport) -> Iterator[str]:
    margins = {run.id: run.tariff.deviation_margin for run in ledger.runs}
    for entry in ledger.entries:
        if entry.kind == "deviation" and entry.reverses is None and not entry.consignment:
            due = deviation(entry.quantity or 0, entry.price or 0, entry.margin or 0, ledger.minor_digits)
            if entry.amount != due:
                yield f"{_name(entry)}: its deviation is worth {due:f}, not {entry.amount:f}"
            if entry.run not in margins or entry.margin not in (0, margins[entry.run]):
                yield f"{_name(entry)}: its margin is not that of its run's tariff"
    if ledger.readings is not None:
        named = {(each.stakeholder, each.entry) for each in ledger.readings}
        named |= {(entry.stakeholder, entry.reverses) for entry in ledger.entries}
        for entry in ledger.entries:
            if entry.kind == "deviation" and not (
                entry.reverses or entry.consignment or (entry.stakeholder, entry.number) in named
            ):
                yield f"{_name(entry)}: no reading leads to this deviation"


def weight_entries(ledger: LedgerExport) -> dict[str, list[LedgerEntry]]:
    """Those that stand, by consignment."""
    taken_back, found = {(each.stakeholder, each.reverses) for each in ledger.entries}, defaultdict(list)
    for entry in ledger.entries:
        if entry.consignment and not entry.reverses and (entry.stakeholder, entry.number) not in taken_back:
            found[entry.consignment].append(entry)
    return found


def _weights(ledger: LedgerExport) -> Iterator[str]:
    loads = {each.id: each for each in ledger.weights}
    for name, entries in weight_entries(ledger).items():
        if (load := loads.get(name)) is None:
            yield f"load {name}: has entries, but no weight"
            continue
        if total((each.amount for each in entries), Decimal(0)):
            yield f"load {name}: its entries do not sum to zero"
        parts = [*load.senders.items(), *load.receivers.items()]
        for entry in entries:
            part, quantity = entry.position or 0, entry.quantity or 0
            if (entry.stakeholder, part) not in [*parts, (load.haulier, load.quantity)]:
                yield f"{_name(entry)}: is for no part of load {name}"
            elif entry.reference != load.weight.ticket or not math.isclose(
                part + quantity, part * load.weight.quantity / load.quantity, abs_tol=1e-9 * part
            ):
                yield f"{_name(entry)}: is not for the weight of load {name}"
            elif entry.stakeholder != load.haulier and entry.amount != (
                due := deviation(quantity, entry.price or 0, 0, ledger.minor_digits)
            ):
                yield f"{_name(entry)}: its deviation is worth {due:f}, not {entry.amount:f}"


def _invoices(ledger: LedgerExport) -> Iterator[str]:
    held = defaultdict(list)
    for entry in ledger.entries:
        if entry.invoice is not None:
            held[entry.invoice, entry.stakeholder].append(entry.amount)
    number, skipped = 0, dict(ledger.skipped_invoices)
    for invoice in ledger.invoices:
        number += 1
        while skipped.get(number, 0) >= number:
            number = skipped[number] + 1
        if invoice.number != number:
            yield f"invoice {number}: missing"
            return
        if (due := total(held.pop((number, invoice.stakeholder), []), Decimal(0))) != invoice.amount:
            yield f"invoice {number}: its entries come to {due:f}, not {invoice.amount:f}"
    yield from (f"invoice {number}: is not one of {owner!r}, whose entries name it" for number, owner in held)


def _against(ledger: LedgerExport, export: Export) -> Iterator[str]:
    name, statements = export.outcome.run.get("id"), export.outcome.settlements
    if (run := next((each for each in ledger.runs if each.id == name), None)) is None:
        yield f"run {name}: is not in the ledger"
        return
    if run.settlements != {each.stakeholder: each.amount for each in statements}:
        yield f"run {name}: the ledger has other settlements than the run's export"
    charged: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for statement in statements:
        for line in statement.lines:
            if line.kind in CHARGED_KINDS:
                charged[statement.stakeholder][line.product] += line.quantity
    if run.fee_quantities != charged:
        yield f"run {name}: the ledger has other quantities than the run's export"
    if run.ledger_dates == "delivery" and export.case.auction.start:
        yield from _wrong_days(ledger, run, export)


def _wrong_days(ledger: LedgerExport, run: BookedRun, export: Export) -> Iterator[str]:
    """A day's settlement is its allocations' revenue, of which rounding moves each by a unit or less."""
    auction, zone = export.case.auction, export.case.market.zone
    days = [
        start and start.date() for start in (auction.period_start(n, zone) for n in range(auction.periods))
    ]
    parts: dict[tuple[str, date | None], list[float]] = defaultdict(list)
    for each in export.outcome.allocations:
        parts[each.stakeholder, days[each.period]].append(each.revenue)
    for entry in ledger.entries:
        if (entry.run, entry.kind, entry.reverses) == (run.id, "settlement", None):
            parts[entry.stakeholder, entry.date].append(-float(entry.amount))
    for (owner, day), own in parts.items():
        allowed = len(own) / 10**ledger.minor_digits + 1e-12 * max(map(abs, own))
        if abs(math.fsum(own)) > allowed:
            yield f"run {run.id}: the settlement of {owner!r} for {day} is not that of its deliveries"
