"""Market rule 6: money is whole minor units, each amount within one of its true value, summing to zero."""

import math
from collections.abc import Sequence
from decimal import Decimal
from itertools import groupby
from typing import cast

import numpy as np

from app.clearing.result import Allocations
from app.market.bids import Bid, Offer
from app.market.outcome import SettlementLine, Statement


def apportion(shares: Sequence[float], total: int) -> list[int]:
    """Round each share so that they add up to `total`, moving those that rounding moved furthest.

    >>> apportion([100 / 3, 100 / 3, 100 / 3, -100], 0)
    [34, 33, 33, -100]
    """
    # A float's last digits differ between methods and machines, and must not decide who gets a half.
    shares = [round(share, 6) for share in shares]
    amounts = [round(share) for share in shares]
    short = total - sum(amounts)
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


def settle(bids: Sequence[Bid], allocations: Allocations, digits: int) -> list[Statement]:
    """A statement for each stakeholder that traded, in money with `digits` decimals."""

    def money(units: int) -> Decimal:
        return Decimal(f"{units}e-{digits}")

    starts = np.flatnonzero(np.diff(allocations.bid, prepend=-1))
    cleared = [cast(Offer, bids[n]) for n in allocations.bid[starts].tolist()]  # A limit has no allocation.
    quantity = np.add.reduceat(allocations.quantity, starts).tolist()
    revenue = (np.add.reduceat(allocations.revenue, starts) * 10**digits).tolist()
    profit = (np.add.reduceat(allocations.profit, starts) * 10**digits).tolist()
    accounts = [list(own) for _, own in groupby(range(len(cleared)), key=lambda n: cleared[n].stakeholder)]
    totals = apportion([math.fsum(revenue[n] for n in own) for own in accounts], 0)

    statements = []
    for own, total in zip(accounts, totals, strict=True):
        total_profit = round(math.fsum(profit[n] for n in own))
        amounts = apportion([revenue[n] for n in own], total)
        profits = apportion([profit[n] for n in own], total_profit)
        lines = [
            SettlementLine(
                bid=cleared[n].id,
                kind=cleared[n].kind,
                product=cleared[n].product,
                quantity=quantity[n],
                amount=money(amount),
                profit=money(gain),
            )
            for n, amount, gain in zip(own, amounts, profits, strict=True)
        ]
        owner = str(cleared[own[0]].stakeholder)
        statements.append(
            Statement(stakeholder=owner, amount=money(total), profit=money(total_profit), lines=lines)
        )
    return statements
