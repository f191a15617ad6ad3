"""What members have traded so far, which a following auction starts from. This loads no solver."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from app.clearing.arrays import Floats, Ints, Mask, distinct, groups, sum_by
from app.clearing.lots.decisions import held_counts, lots_in
from app.clearing.model.compiled import Compiled
from app.market.bids import Bid, Term
from app.market.entries import Clearable
from app.market.limits import Limit

_ROUNDING = 1e-12
"""What is left of a position, as a share of it, when it has been undone but for rounding error."""

HoldingKey = tuple[str, str, tuple[Term, ...]]

LimitKey = tuple[str, str]
"""(stakeholder, the limit's id)"""


class Use(NamedTuple):
    """How much of a limit is used, and in which periods. A period may be there more than once."""

    period: Ints
    amount: Floats

    @staticmethod
    def joined(parts: Iterable["Use"]) -> "Use":
        periods, amounts = zip((np.empty(0, np.int64), np.empty(0)), *parts, strict=True)
        return Use(np.concatenate(periods), np.concatenate(amounts))

    def only(self, rows: Mask) -> "Use":
        return Use(self.period[rows], self.amount[rows])


def holding_key(bid: Bid) -> HoldingKey:
    """A bid continues a position if their keys are equal: the stakeholder, the id and the signed terms."""
    terms = sorted(term._replace(amount=float(term.amount)) for term in bid.terms())
    return str(bid.stakeholder), bid.id, tuple(terms)


def _continues(entry: Clearable, holding: Bid) -> bool:
    return entry is holding or (not isinstance(entry, Limit) and holding_key(entry) == holding_key(holding))


@dataclass(frozen=True)
class Positions:
    """A row per holding and period with a quantity above zero.

    Periods count from the auction's start. Those before 0 or past the horizon stand, and pass through it.
    """

    holdings: list[Bid]
    """For each key, the last bid that held the position. `holding` indexes this."""
    holding: Ints
    period: Ints
    quantity: Floats
    spent: Mapping[LimitKey, Use] = field(default_factory=dict)
    """What earlier runs found used of these limits. Before period 0, it counts in place of the rows."""

    @staticmethod
    def none() -> "Positions":
        return Positions([], np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))

    @staticmethod
    def of(rows: Iterable[tuple[Bid, int, float]]) -> "Positions":
        """From rows of (holding, period, quantity). Rows of one holding share one `Bid` object."""
        listed = list(rows)
        bids = {id(bid): bid for bid, _, _ in listed}
        number = {key: n for n, key in enumerate(bids)}
        return Positions(
            list(bids.values()),
            np.array([number[id(bid)] for bid, _, _ in listed], dtype=np.int64),
            np.array([period for _, period, _ in listed], dtype=np.int64),
            np.array([quantity for _, _, quantity in listed], dtype=np.float64),
        )

    def __len__(self) -> int:
        return len(self.period)

    def items(self) -> Iterator[dict[str, Any]]:
        rows = zip(self.holding.tolist(), self.period.tolist(), self.quantity.tolist(), strict=True)
        for holding, period, quantity in rows:
            bid = self.holdings[holding]
            item = {"stakeholder": bid.stakeholder, "bid": bid.id, "period": period, "quantity": quantity}
            yield item | ({"lots": bid.lots_in(quantity)} if bid.lot else {})

    def lots(self) -> Floats:
        """By row. NaN for a bid without a lot."""
        lot = np.array([bid.lot or np.nan for bid in self.holdings])
        return lots_in(self.quantity, lot[self.holding])

    def shifted(
        self, periods: int, keep: int = 1, spans: Mapping[LimitKey, int] | None = None
    ) -> "Positions":
        """For an auction that starts `periods` later: what has not ended, and the last `keep` periods.

        A ramp needs one past period, and a limit as many as its first span has before the auction.
        `spans` gives that number by (stakeholder, limit), and keeps more only for the bids that use it.
        """

        def needed(bid: Bid) -> int:
            used = ((spans or {}).get((str(bid.stakeholder), name), 0) for name in bid.limits_used().values())
            # Any past position shows that a block has begun, also one from before a gap in it.
            return max(keep, bid.duration, periods * bid.is_block, *used)

        past = np.array([needed(bid) for bid in self.holdings], dtype=np.int64)
        spent = {}
        for key, use in self.spent.items():
            period = use.period - periods
            if (inside := (period < 0) & (period >= -(spans or {}).get(key, 0))).any():
                spent[key] = Use(period, use.amount).only(inside)
        moved = replace(self, period=self.period - periods, spent=spent)
        return moved._only(moved.period + past[self.holding] >= 0)

    def by_holding(self) -> Iterator[Ints]:
        """The rows of each holding."""
        order = np.argsort(self.holding, kind="stable")
        ends = np.searchsorted(self.holding[order], np.arange(len(self.holdings) + 1))
        return (order[start:end] for start, end in pairwise(ends))

    def uses(self, horizon: int, bids: Sequence[Bid] | None = None) -> dict[LimitKey, Use]:
        """What the positions use of each limit: at their holdings' rates, or at those of `bids`."""
        parts = defaultdict(list)
        for bid, rows in zip(bids or self.holdings, self.by_holding(), strict=True):
            period, quantity = self.period[rows], self.quantity[rows]
            for name, amount in (bid.uses or {}).items():
                parts[str(bid.stakeholder), name].append(Use(period, amount * quantity))
            for name, amount in (bid.uses_per_lot or {}).items():
                counted, counts = held_counts(bid, period, quantity, horizon)
                parts[str(bid.stakeholder), name].append(Use(counted, amount * counts))
        for key, spent in self.spent.items():
            parts[key] = [spent, *(use.only(use.period >= 0) for use in parts[key])]
        return {key: Use.joined(own) for key, own in parts.items()}

    def summed(self, horizon: int, spans: Mapping[LimitKey, int]) -> "Positions":
        """After a run: with the use of the limits in `spans` as `spent`, and no rows kept for them alone.

        Each has a sum for every period from 0 on, as a later auction or span may start at any of them,
        and one for all of its first span before that, which stands at the first period in use.
        """
        spent = {}
        for key, use in self.uses(horizon).items():
            if key in spans and (inside := use.period >= -spans[key]).any():
                period, amount = use.only(inside)
                periods, row = np.unique(np.where(period < 0, period.min(), period), return_inverse=True)
                spent[key] = Use(periods, sum_by(row, amount, len(periods)))
        return replace(self.shifted(0), spent=spent)

    def continued_by(self, bids: Compiled) -> Ints:
        """For each holding, the number of the bid that continues it, or -1."""
        number = bids.numbers()
        found = np.full(len(self.holdings), -1)
        for at, holding in enumerate(self.holdings):
            n = number.get((holding.stakeholder, holding.id))
            if n is not None and _continues(bids[n], holding):
                found[at] = n
        return found

    def changed(self, bids: Compiled, bid: Ints, period: Ints, change: Floats) -> "Positions":
        """The positions after these changes, sorted by stakeholder, id and period. `bid` indexes `bids`."""
        continued = self.continued_by(bids)
        holder = np.where(continued >= 0, continued, len(bids) + np.arange(len(self.holdings)))
        used, holding = distinct(np.r_[holder[self.holding], bid], len(bids) + len(self.holdings))
        holdings = [bids.bid(n) if n < len(bids) else self.holdings[n - len(bids)] for n in used.tolist()]
        order = sorted(range(len(holdings)), key=lambda n: holding_key(holdings[n]))
        holding, period = np.argsort(order)[holding], np.r_[self.period, period]
        heads, row = groups(holding, period)
        before = sum_by(row[: len(self)], self.quantity, len(heads))
        quantity = total(before, sum_by(row[len(self) :], change, len(heads)))
        after = Positions([holdings[n] for n in order], holding[heads], period[heads], quantity, self.spent)
        return after._only(quantity > 0)

    def _only(self, rows: Mask) -> "Positions":
        used, holding = distinct(self.holding[rows], len(self.holdings))
        holdings = [self.holdings[n] for n in used.tolist()]
        return Positions(holdings, holding, self.period[rows], self.quantity[rows], self.spent)


def total(before: Floats, change: Floats) -> Floats:
    """The position after a change. One that was undone is exactly zero."""
    after = before + change
    return np.where(np.abs(after) <= _ROUNDING * before, 0.0, after)
