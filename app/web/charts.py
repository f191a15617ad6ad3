"""What each chart draws, as plain data for static/charts.js. That script escapes the names."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from app.clearing.arrays import Floats
from app.market.auction import Auction
from app.market.market import Market
from app.market.outcome import ProductReport
from app.service.daily.prices import TradedPrice
from app.service.outcomes.curves import Curves, CurveStep
from app.service.outcomes.pictures import Flow
from app.web import layout
from app.web.scopes import RunScope
from app.web.wording import Words, duration

Chart = dict[str, Any]

MOST_SERIES = 7
"""As many as there are colours that everybody can tell apart."""
_MOST_POINTS = 2000
_MOST_STEPS = 400


@dataclass(frozen=True)
class Frame:
    """What a chart needs to know of a result that no service holds."""

    market: Market
    auction: Auction
    words: Words


class Line(NamedTuple):
    """A series by period, NaN where it has no value. Its summary is the chart's text alternative."""

    name: str
    values: Floats
    style: str = "solid"

    def summary(self) -> tuple[float | None, ...]:
        """Lowest, mean, highest and total."""
        known = self.values[~np.isnan(self.values)]
        return (known.min(), known.mean(), known.max(), known.sum()) if len(known) else (None,) * 4


def _rounded(values: Iterable[float], digits: int = 6) -> list[float | None]:
    return [None if math.isnan(value) else float(f"{value:.{digits}g}") for value in values]


def _time_axis(scope: Frame | RunScope, periods: Sequence[int], span: int) -> Chart:
    starts = [start and start.astimezone(scope.market.zone) for start in map(scope.words.start, periods)]
    title = f"Time in {scope.market.timezone}" if scope.auction.start else "Period"
    length = duration(scope.auction)
    grain = f"periods of {length}" if scope.auction.start or span > 1 else f"{length} each"
    return {
        "title": f"{title} (means of {span} {grain})" if span > 1 else f"{title} ({grain})",
        "labels": [
            f"{scope.words.time(s)} · period {p}" if s else f"Period {p}"
            for p, s in zip(periods, starts, strict=True)
        ],
        "ticks": [
            [f"{s:%H:%M}", f"{s.day} {s:%b}"] if s else [str(p)] for p, s in zip(periods, starts, strict=True)
        ],
    }


def over_time(
    scope: Frame | RunScope, kind: str, lines: Sequence[Line], unit: str, periods: Sequence[int] | None = None
) -> Chart:
    """`kind` is "lines" or "stack". A horizon with more periods than a screen has pixels is averaged."""
    periods = periods or range(scope.auction.periods)
    span = math.ceil(len(periods) / _MOST_POINTS)
    starts = np.arange(0, len(periods), span)

    def means(values: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            return np.add.reduceat(np.nan_to_num(values), starts) / np.add.reduceat(
                1 - np.isnan(values), starts
            )

    series = [
        {"name": line.name, "style": line.style, "values": _rounded(means(line.values))} for line in lines
    ]
    return {"kind": kind, "time": _time_axis(scope, periods[::span], span), "unit": unit, "series": series}


def history(words: Words, prices: Sequence[TradedPrice], product: str) -> tuple[Chart, list[Line]]:
    """One place's price over time. Where a period traded in several auctions, the last one counts."""
    timed = {each.start: each.price for each in prices if each.start}
    untimed = {(each.auction, each.period): each.price for each in prices if not each.start}
    starts = sorted(timed)
    labels = [*(f"{auction} · period {period}" for auction, period in untimed), *map(words.time, starts)]
    ticks = [
        *([auction, str(period)] for auction, period in untimed),
        *([f"{s:%H:%M}", f"{s.day} {s:%b}"] for s in starts),
    ]
    line = Line(words.nodes[prices[0].node], np.array([*untimed.values(), *map(timed.get, starts)]))
    return {
        "kind": "lines",
        "time": {"title": "Periods in which it traded", "labels": labels, "ticks": ticks},
        "unit": words.price_unit(product),
        "series": [{"name": line.name, "style": line.style, "values": _rounded(line.values)}],
    }, [line]


def bands(totals: Iterable[tuple[str, Floats]]) -> list[Line]:
    """The largest series, and the rest as one. If none stands out, only their total."""
    lines = sorted((Line(*each) for each in totals), key=lambda line: (-line.values.sum(), line.name))
    if len(lines) <= MOST_SERIES:
        return lines
    rest = lines[MOST_SERIES - 1 :]
    others = Line(f"{len(rest):,} others", np.sum([line.values for line in rest], axis=0), "rest")
    total = np.sum([line.values for line in lines], axis=0)
    if others.values.sum() > 0.9 * total.sum():
        return [Line(f"All {len(lines):,} together", total)]
    return [*lines[: MOST_SERIES - 1], others]


def price_range(report: ProductReport, horizon: int) -> list[Line]:
    """A product's highest and lowest price over the nodes, as one line where no eye could part them."""
    high, low = np.full((2, horizon), np.nan)
    for row in report.periods:
        high[row.period], low[row.period] = row.highest_price, row.lowest_price
    if report.spread_over_space <= 1e-5 * np.nanmax(np.abs(high)):
        return [Line("Every node", high)]
    return [Line("Dearest node", high), Line("Cheapest node", low, "dot")]


def heat_map(scope: Frame | RunScope, nodes: Sequence[str], grid: Floats, span: int, unit: str) -> Chart:
    time = _time_axis(scope, range(0, scope.auction.periods, span), span)
    prices = [_rounded(row, 5) for row in grid.tolist()]
    return {"kind": "heat", "time": time, "unit": unit, "nodes": nodes, "prices": prices}


def network(market: Market, flows: Sequence[Flow], unit: str) -> Chart:
    ends = {node for flow in flows for node in flow[:2]}
    nodes = [node for node in market.nodes if node.id in ends]
    index = {node.id: n for n, node in enumerate(nodes)}
    lanes = [(index[flow.from_node], index[flow.to_node]) for flow in flows]
    points = layout.positions(nodes, lanes).round(5).tolist()
    return {
        "kind": "network",
        "unit": unit,
        "located": sum(map(layout.is_located, nodes)),
        "nodes": [
            {"name": node.name or node.id, "x": x, "y": y} for node, (x, y) in zip(nodes, points, strict=True)
        ],
        "lanes": [
            {"from": source, "to": sink, "quantity": flow.quantity}
            for (source, sink), flow in zip(lanes, flows, strict=True)
        ],
    }


def steps(curves: Curves, members: Mapping[str, str], unit: str, price_unit: str) -> Chart:
    """Both sides, as far as a little past their crossing: a lane's capacity may be all but endless."""
    assert curves.price is not None
    sides = {"Supply": curves.supply, "Demand": curves.demand}
    slack = 1e-9 * (1 + abs(curves.price))
    # What is in the money must trade, so the crossing is at least this far out.
    keen = (
        sum(step.quantity for step in curves.supply if step.price < curves.price - slack),
        sum(step.quantity for step in curves.demand if step.price > curves.price + slack),
    )
    totals = [sum(step.quantity for step in side) for side in sides.values()]
    first = min(side[0].quantity for side in sides.values() if side)
    reach = min(2 * (max(keen) or first), 1.1 * max(totals))

    def side(name: str, own: Sequence[CurveStep]) -> Chart:
        ends = list(accumulate(step.quantity for step in own))
        shown = [
            (step, min(end, reach))
            for step, end in zip(own, ends, strict=True)
            if end - step.quantity < reach
        ]
        shown = shown[:: -math.ceil(len(shown) / _MOST_STEPS) or -1][::-1]
        return {
            "name": name,
            "exhausted": bool(ends) and ends[-1] < reach,
            "ends": _rounded(end for _, end in shown),
            "prices": _rounded(step.price for step, _ in shown),
            "bids": [
                f"{members[str(step.bid.stakeholder)]}: {step.bid.id} ({step.bid.kind})" for step, _ in shown
            ],
        }

    drawn = [side(name, own) for name, own in sides.items()]
    return {
        "kind": "steps",
        "unit": price_unit,
        "quantityUnit": unit,
        "price": curves.price if curves.traded else None,
        "sides": drawn,
        "reach": reach,
        "range": _readable_range(*(each["prices"] for each in drawn)),
    }


def _readable_range(supply: Sequence[float], demand: Sequence[float]) -> tuple[float, float]:
    """Every step's price, but for a demand that would pay so much that it flattens the supply to a line."""
    low, high = min([*supply, *demand]), max([*supply, *demand])
    if len(set(supply)) > 2 and high - low > 10 * (max(supply) - low):
        high = max(supply)
    margin = 0.15 * (high - low or abs(high) or 1)
    return low - margin, high + margin
