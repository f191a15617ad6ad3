"""Market rule 6: money is whole minor units, each amount within one of its true value, summing to zero."""

import math
from collections.abc import Sequence
from decimal import Decimal
from itertools import accumulate, groupby, pairwise

import numpy as np

from app.clearing.model.compiled import Arrays
from app.clearing.publishing.result import Accounts, Allocations
from app.market.entries import KINDS
from app.market.outcome import Settlement


def apportion(shares: Sequence[float], total: int) -> list[int]:
    """Round each share so that they add up to `total`, moving those that rounding moved furthest.

    >>> apportion([100 / 3, 100 / 3, 100 / 3, -100], 0)
    [34, 33, 33, -100]
    """
    # A float's last digits differ between methods and machines, and must not decide who gets a half.
    shares = [round(share, 6) for share in shares]
    amounts = [round(share) for share in shares]
    short = total - sum(amounts)
    if not short:
        return amounts
    unit = 1 if short > 0 else -1
    errors = sorted((unit * (amounts[n] - share), n) for n, share in enumerate(shares))
    for error, n in errors[: abs(short)]:
        if error < 0:
            amounts[n] += unit
            short -= unit
    if short:
        # Only sums too large for a float to hold to the unit come here. The largest bears its own error.
        amounts[max(range(len(shares)), key=lambda n: abs(shares[n]))] += short
    return amounts


def settle(bids: Arrays, allocations: Allocations, digits: int) -> Accounts:
    """The money of each stakeholder that traded, with `digits` decimals."""

    def money(units: int) -> Decimal:
        return Decimal(f"{units}e-{digits}")

    starts = np.flatnonzero(np.diff(allocations.bid, prepend=-1))
    cleared = allocations.bid[starts].tolist()
    owners = [bids.stakeholder[n] for n in cleared]
    revenue = (np.add.reduceat(allocations.revenue, starts) * 10**digits).tolist()
    profit = (np.add.reduceat(allocations.profit, starts) * 10**digits).tolist()
    ends = accumulate((len(list(own)) for _, own in groupby(owners)), initial=0)
    accounts = [slice(start, end) for start, end in pairwise(ends)]

    totals, amounts, profits = [], [], []
    for own, total in zip(accounts, apportion([math.fsum(revenue[own]) for own in accounts], 0), strict=True):
        total_profit = round(math.fsum(profit[own]))
        totals.append(
            Settlement(stakeholder=owners[own.start], amount=money(total), profit=money(total_profit))
        )
        amounts += apportion(revenue[own], total)
        profits += apportion(profit[own], total_profit)
    lines = {
        "stakeholder": owners,
        "bid": [bids.id[n] for n in cleared],
        "kind": [KINDS[n] for n in bids.kind[cleared].tolist()],
        "product": [bids.product[n] for n in cleared],
        "quantity": np.add.reduceat(allocations.quantity, starts).tolist(),
        "amount": list(map(money, amounts)),
        "profit": list(map(money, profits)),
    }
    return Accounts(totals, lines)
