"""Two exported runs, compared as the service compares two of its own."""

from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

from app.clearing.studies.gains import markups
from app.files.exports.run import Export, read_export
from app.files.exports.writers import Item
from app.files.options import refusal
from app.market.comparison import Comparison, compared, difference
from app.offline.outcome import Outcome


def read_pair(base: Path, run: Path) -> tuple[Export, Export]:
    """Each is an export, or the folder of `isoclear clear --out`."""
    first, second = (
        read_export((path / "run.json" if path.is_dir() else path).read_bytes()) for path in (base, run)
    )
    if first.case.market.currency != second.case.market.currency:
        raise refusal(
            f"one run is in {first.case.market.currency} and the other in {second.case.market.currency}"
        )
    return first, second


def compare_exports(base: Export, run: Export, names: tuple[str, str]) -> Comparison:
    before, after = Outcome.of(base), Outcome.of(run)
    old, new, marked_up = before.figures.inputs, after.figures.inputs, None
    if old.periods == new.periods:
        marked_up = markups(old.cleared, new.cleared, new.periods, lambda _: after.figures.allocations)
    no_money = Decimal(0).scaleb(-run.case.market.digits)
    return compared(before.side(names[0]), after.side(names[1]), no_money, marked_up)


def price_differences(base: Export, run: Export) -> Iterator[Item]:
    before, after = (
        {(each.node, each.product, each.period): dict(each) for each in side.outcome.prices}
        for side in (base, run)
    )
    for node, product, period in sorted(before.keys() | after.keys()):
        old, new = (side.get((node, product, period), {}) for side in (before, after))
        yield dict(difference(old.get("price"), new.get("price"))) | {
            "node": node,
            "period": period,
            "product": product,
            "traded": bool(old.get("traded") and new.get("traded")),
            "start": run.case.auction.period_start(period, run.case.market.zone),
        }
