"""The sentences of an explanation."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.clearing.explaining.nearest import Point
from app.clearing.explaining.whole_loads import Decided
from app.market.bids import Bid
from app.market.fields import NOISE
from app.market.outcome import Explanation, LimitUse, passes

NO_CAPACITY = "The bid offered no capacity in this period."


class WholePosition(NamedTuple):
    """A bid's position in one period, over all its steps, before and after the run."""

    before: float
    after: float


def at_price(
    bid: Bid, answer: Explanation, binding: Sequence[LimitUse], whole: WholePosition, *, beyond_capacity: bool
) -> str:
    """`binding` has the limits and ramps whose rents bear on the column."""
    if not answer.capacity and not answer.position_before:
        return NO_CAPACITY
    is_part = beyond_capacity or not math.isclose(answer.position or 0, whole.after)
    if not (whole.before and is_part):
        return _against_price(bid, answer, binding, "the position", beyond_capacity)
    part = "the part of the position above the capacity" if beyond_capacity else "this part of the position"
    reason = _against_price(bid, answer, binding, part, beyond_capacity)
    return f"{reason} In all, {_moved('the position', *whole)}."


def _against_price(
    bid: Bid, answer: Explanation, binding: Sequence[LimitUse], what: str, beyond_capacity: bool
) -> str:
    moved = _moved(what, answer.position_before or 0, answer.position or 0)
    price = "the exit price" if beyond_capacity else "the bid's price"
    side = "above" if ((margin := answer.margin or 0) > 0) != (bid.kind == "demand") else "below"
    gap = f"was {_figure(abs(margin))} {side} {price}" if margin else f"met {price} exactly"
    if binding:
        outcome = moved if answer.position_before else _OUTCOMES[answer.status]
        return " ".join(
            [f"The cleared price {gap}, and {outcome}.", *(_binds(use, answer) for use in binding)]
        )
    if margin > 0 and answer.status != "full" and not beyond_capacity:
        outcome = moved if answer.position_before else _OUTCOMES[answer.status]
        return f"The cleared price {gap}, but {outcome}: the other bids in whole loads left no room for more."
    if margin < 0 and answer.status != "rejected":
        outcome = moved if answer.position_before else _OUTCOMES[answer.status]
        return (
            f"The cleared price {gap}, but {outcome}, as whole loads needed it. It loses nothing by this run."
        )
    if answer.position_before:
        return f"The cleared price {gap}, " + (
            f"so {moved}." if margin else f"and {moved}, as the market needed."
        )
    if margin:
        return f"The cleared price {gap}, so {_OUTCOMES[answer.status]}."
    return {
        "full": f"The cleared price {gap}, and all of it was needed.",
        "marginal": "The bid set the price, and the market needed only part of it.",
        "rejected": f"The cleared price {gap}, but the market needed none of it.",
    }[answer.status]


_OUTCOMES = {"full": "it cleared in full", "marginal": "it cleared in part", "rejected": "it did not clear"}


def of_load(
    bid: Bid, decided: Decided, whole: WholePosition, binding: Sequence[str], beyond: Explanation | None
) -> str:
    """For an indivisible bid. `binding` names its limits and ramps that have a rent.

    `beyond` is the answer for the part of its position that was above the capacity.
    """
    if not decided.possible:
        return "Its capacity in this period is under its minimum, so it could not clear."
    if decided.stands:
        return f"The block has begun, so its position of {_figure(whole.after)} stands."
    sentences = [_load_outcome(bid, decided, whole)]
    if beyond and beyond.position_before:
        sentences.append(_exit(beyond))
    where = " over the whole block" * bid.is_block
    if (decided.after != decided.before or whole.before != whole.after) and not math.isnan(decided.earned):
        sentences.append(_load_result(bid, decided, where))
        if decided.earned < 0:
            sentences.append("Your bids that use limits or ramps are judged together, and do not lose.")
    if decided.missed > 0:
        missed = f"{_figure(decided.missed)}{' more' * bool(decided.after)}{where}"
        left_out = "" if decided.after else "It was in the money, and left out. "
        sentences.append(
            f"{left_out}At these prices it could have earned {missed}, {_what_for(decided, binding)}."
        )
    elif not (decided.after or decided.before) and decided.missed == 0:
        unit = "a lot" if bid.lot else "the block" if bid.is_block else "running"
        sentences.append(f"At these prices, {unit} would have made no profit.")
    return " ".join(sentences)


def _load_outcome(bid: Bid, decided: Decided, whole: WholePosition) -> str:
    lots = f", in {decided.after:,} lot{'s' * (decided.after != 1)}" if bid.lot and decided.after else ""
    if whole.before:
        return f"{_moved('The position', *whole)}{lots}."
    return f"It cleared {_figure(decided.position)}{lots}." if decided.position else "It did not clear."


def _load_result(bid: Bid, decided: Decided, where: str) -> str:
    """Undoing a position costs money and may still gain, so a change is not said to earn."""
    amount, up = _figure(abs(decided.earned)), "gained" if decided.before else "earned"
    result = f"{up if decided.earned > 0 else 'lost'} {amount}" if decided.earned else "broke even"
    if not decided.before:
        return f"It {result}{where}{' after its fixed cost' * bool(bid.fixed_cost)}."
    costs = ", fixed costs included" * bool(bid.fixed_cost and decided.after != decided.before)
    return f"Against what the bid asks, the change {result}{where}{costs}."


def _exit(beyond: Explanation) -> str:
    above, price = _figure(beyond.position_before or 0), _figure(beyond.bid_price)
    outcome = f"{_figure(beyond.position)} of that still stands" if beyond.position else "that was undone"
    return f"It held {above} above its capacity, with an exit price of {price}, and {outcome}."


def _what_for(decided: Decided, binding: Sequence[str]) -> str:
    if names := decided.without_room or binding:
        return f"but had no room within {' and '.join(map(repr, names))}"
    return "but no way was found to fit that whole among the other bids, at prices at which none loses"


def _moved(what: str, before: float, after: float) -> str:
    if before == after:
        return f"{what} stayed at {_figure(before)}"
    return f"{what} {'rose' if after > before else 'fell'} from {_figure(before)} to {_figure(after)}"


def _binds(use: LimitUse, answer: Explanation) -> str:
    if use.rule == "limit":
        return f"Its limit {use.bid!r} was used up{_worth(use)}."
    periods = "into this period" if use.period == answer.period else "into the next period"
    return f"Its {use.rule.replace('_', ' ')} {periods} was as steep as it allows{_worth(use)}."


def of_limit(use: LimitUse) -> str:
    span = "this period" if use.periods == 1 else f"the {use.periods} periods from this one"
    if passes(use.used, use.capacity):
        return (
            f"Earlier trades use {_figure(use.used)} in {span}, which is "
            f"{_figure(use.used - use.capacity)} more than the limit. They stand until they are undone."
        )
    if use.used < use.capacity:
        spare = _figure(use.capacity - use.used)
        return f"The limit had {spare} to spare in {span}, so more would have earned nothing."
    return f"The limit was used up in {span}{_worth(use)}."


def not_in_run(cause: str, whole: WholePosition) -> str:
    if not whole.after:
        return cause
    stop = "" if cause.endswith((".", "!", "?")) else "."
    return f"{cause}{stop} Its position of {_figure(whole.after)} from earlier auctions stands."


def _worth(use: LimitUse) -> str:
    return "" if use.rent is None else f": one more unit would have earned {_figure(use.rent)}"


def untraded(
    answer: Explanation,
    point: Point,
    hidden: bool,
    binding: Sequence[LimitUse],
    whole: WholePosition,
    *,
    whole_loads: bool,
) -> str:
    """With `whole_loads`, the answer's reason at the published prices is kept if the bid was in the money."""
    if not answer.capacity and not answer.position:
        return NO_CAPACITY
    node, product, period = point
    outcome = f"the position of {_figure(whole.after)} stands" if answer.position else "the bid did not clear"
    sentences = [f"Nothing traded in {product!r} at {node!r} {_when(period, answer)}, so {outcome}."]
    sentences += (_binds(use, answer) for use in binding)
    if answer.isolated:
        sentences.append(
            f"No lane or store was offered that could have carried {product!r} to or from there."
        )
    if (near := answer.nearest) and near.price is not None:
        where = f"at {near.node!r} {_when(near.period, answer)}"
        sentences.append(f"The nearest trade was {where}, at a price of {_figure(near.price)}.")
    if not hidden and whole_loads:
        sentences += [answer.reason] * bool(answer.missed_profit)
        sentences.append("The price given for this bid is no quote, as nothing traded at it.")
    elif not hidden:
        sentences.append("The price given for this bid is no quote: it only keeps every bid there idle.")
    return " ".join(sentences)


def _when(period: int, answer: Explanation) -> str:
    """Relative to the answer's own period, as a reader may know periods only by their times."""
    if not (gap := period - answer.period):
        return "in this period"
    return f"{abs(gap)} period{'s' * (abs(gap) > 1)} {'later' if gap > 0 else 'earlier'}"


def _figure(value: float) -> str:
    return np.format_float_positional(
        value if abs(value) >= NOISE else 0, precision=6, fractional=False, trim="-"
    )
