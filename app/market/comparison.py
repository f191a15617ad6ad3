"""Two results, side by side. Each change is the run's figure less the base's."""

from collections.abc import Mapping
from decimal import MAX_PREC, Decimal, localcontext
from typing import NamedTuple

from pydantic import BaseModel

from app.market.bids import STREAMS, Stream
from app.market.outcome import Money, Summary


class Difference(BaseModel):
    """A figure is null where that run has none, and then so is the change."""

    base: float | None
    run: float | None
    change: float | None


class ProfitDifference(BaseModel):
    stakeholder: str
    base: Money
    run: Money
    change: Money


class ProductDifference(BaseModel):
    """A product's prices over the points where it traded, each point counting once."""

    product: str
    lowest: Difference
    mean: Difference
    highest: Difference


class Comparison(BaseModel):
    base: str
    run: str
    surplus: Difference
    revenue: dict[Stream, Difference]
    prices: list[ProductDifference]
    profits: list[ProfitDifference]


class Side(NamedTuple):
    """What is compared of one result."""

    name: str
    summary: Summary
    levels: Mapping[str, Mapping[str, float]]
    """By product: its lowest, mean and highest traded price."""
    profits: Mapping[str, Decimal]


def compared(base: Side, run: Side, no_money: Decimal) -> Comparison:
    was, now = base.summary, run.summary

    def levels(product: str) -> dict[str, Difference]:
        before, after = (side.levels.get(product, {}) for side in (base, run))
        return {each: difference(before.get(each), after.get(each)) for each in ("lowest", "mean", "highest")}

    def profit(name: str) -> ProfitDifference:
        old, new = (side.profits.get(name, no_money) for side in (base, run))
        with localcontext(prec=MAX_PREC):
            return ProfitDifference(stakeholder=name, base=old, run=new, change=new - old)

    return Comparison(
        base=base.name,
        run=run.name,
        surplus=difference(was.surplus, now.surplus),
        revenue={s: difference(getattr(was.revenue, s), getattr(now.revenue, s)) for s in STREAMS},
        prices=[
            ProductDifference(product=each, **levels(each)) for each in sorted({*base.levels, *run.levels})
        ],
        profits=[profit(name) for name in sorted({*base.profits, *run.profits})],
    )


def difference(base: float | None, run: float | None) -> Difference:
    return Difference(base=base, run=run, change=None if base is None or run is None else run - base)
