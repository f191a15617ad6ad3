"""Two exported runs, compared as the service compares two of its own."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from statistics import fmean

from app.files.exports.run import Export, read_export
from app.files.exports.writers import Item
from app.files.options import refusal
from app.market.comparison import Comparison, Side, compared, difference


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
    return compared(_side(names[0], base), _side(names[1], run), Decimal(0).scaleb(-run.case.market.digits))


def _side(name: str, export: Export) -> Side:
    outcome, traded = export.outcome, defaultdict(list)
    for point in outcome.prices:
        if point.traded and point.price is not None:
            traded[point.product].append(point.price)
    levels = {
        key: {"lowest": min(own), "mean": fmean(own), "highest": max(own)} for key, own in traded.items()
    }
    return Side(
        name, outcome.summary, levels, {each.stakeholder: each.profit for each in outcome.settlements}
    )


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
