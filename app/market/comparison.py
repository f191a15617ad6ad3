"""Two results, side by side. Each change is the run's figure less the base's."""

from collections.abc import Mapping
from decimal import MAX_PREC, Decimal, localcontext
from typing import NamedTuple

from pydantic import BaseModel

from app.market.bids import STREAMS, Stream
from app.market.fields import omitted_if_none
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
    gains: list[ProfitDifference] | None = omitted_if_none(
        "As `profits`, but with the run's trades valued at the base's bids. Only if both have one horizon."
    )


class Side(NamedTuple):
    """What is compared of one result."""

    name: str
    summary: Summary
    levels: Mapping[str, Mapping[str, float]]
    """By product: its lowest, mean and highest traded price."""
    profits: Mapping[str, Decimal]


def compared(
    base: Side, run: Side, no_money: Decimal, markups: Mapping[str, float] | None = None
) -> Comparison:
    """`markups` has what each member's trades cost at the run's bids, less at the base's."""
    was, now, members = base.summary, run.summary, sorted({*base.profits, *run.profits})

    def levels(product: str) -> dict[str, Difference]:
        before, after = (side.levels.get(product, {}) for side in (base, run))
        return {each: difference(before.get(each), after.get(each)) for each in ("lowest", "mean", "highest")}

    def profit(name: str, markup: float = 0) -> ProfitDifference:
        old, new = (side.profits.get(name, no_money) for side in (base, run))
        with localcontext(prec=MAX_PREC):
            new += Decimal(markup).quantize(no_money)
            return ProfitDifference(stakeholder=name, base=old, run=new, change=new - old)

    return Comparison(
        base=base.name,
        run=run.name,
        surplus=difference(was.surplus, now.surplus),
        revenue={s: difference(getattr(was.revenue, s), getattr(now.revenue, s)) for s in STREAMS},
        prices=[
            ProductDifference(product=each, **levels(each)) for each in sorted({*base.levels, *run.levels})
        ],
        profits=[profit(name) for name in members],
        gains=None if markups is None else [profit(name, markups.get(name, 0)) for name in members],
    )


def difference(base: float | None, run: float | None) -> Difference:
    return Difference(base=base, run=run, change=None if base is None or run is None else run - base)
