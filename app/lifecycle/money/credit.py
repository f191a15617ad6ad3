"""Holding a member's exposure to its credit limit. Exposure is its debt plus what its bids have reserved."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from functools import partial

from sqlalchemy import Connection

from app.lifecycle.errors import ConflictError
from app.lifecycle.money import reserves
from app.lifecycle.money.reserves import commitments
from app.market.money import EXACT, Tariff, in_minor_units
from app.store.book import FEW_ENTRIES, Edit
from app.store.daily import chains
from app.store.money import credit, ledger
from app.store.money.credit import CreditLine
from app.store.records import AuctionRecord, BidRecord, MarketRecord
from app.store.transactions import all_outside, outside


class OverCreditError(ConflictError):
    code = "over_credit"

    def __init__(self, owner: str, limit: Decimal, exposure: Decimal, currency: str, parts: str) -> None:
        shortfall = EXACT.subtract(exposure, limit)
        super().__init__(
            f"this would take the exposure of {owner!r} to {exposure:f} {currency}, "
            f"which is {shortfall:f} over its credit limit of {limit:f}. That is {parts}. "
            "Lower a bid, pay in, or ask for a higher limit"
        )
        self.figures = {"limit": f"{limit:f}", "exposure": f"{exposure:f}", "shortfall": f"{shortfall:f}"}


def reserved(
    connection: Connection, market: MarketRecord, owners: Collection[str], tariff: Tariff
) -> dict[str, Decimal]:
    committed = commitments(connection, market, owners) if owners else {}
    return {owner: in_minor_units(own.total(tariff), market.minor_digits) for owner, own in committed.items()}


def _balance(connection: Connection, market: MarketRecord, owner: str) -> Decimal:
    """Read it after the bids: an auction that settles in between then counts twice, and never not at all."""
    return ledger.accounts(connection, market, owner)[owner].balance


def reserve(
    connection: Connection, auction: AuctionRecord, edits: Sequence[Edit], *, dry_run: bool = False
) -> set[str]:
    """Refuse edits of a locked book that raise a member's exposure past its limit.

    Returns the members that only lowered standing bids that are left out, and still cannot afford them.
    """
    market, by_owner = auction.market, defaultdict(list)
    for edit in edits:
        by_owner[edit.owner].append(edit)
    if not (lines := credit.lock(connection, market.pk, by_owner)):
        return set()
    tariff = Tariff.model_validate(lines[0].tariff or {})
    after: dict[str, Decimal | None] = {}

    def figures(some: Sequence[CreditLine], connection: Connection) -> dict[str, tuple[Decimal, int]]:
        """By member, what it has reserved, and what its edits add."""
        own = {line.stakeholder: by_owner[line.stakeholder] for line in some}
        growth = reserves.growth(connection, auction, own, tariff)
        before = {line.stakeholder: line.known_reserve for line in some if line.known_reserve is not None}
        before |= reserved(connection, market, own.keys() - before.keys(), tariff)
        return {owner: (before[owner], growth[owner]) for owner in own}

    # These figures hold for as long as the market's revision and the member's bids stay as they are.
    keys = {line.stakeholder: ("reserve", line.stakeholder, line.revision, line.changes) for line in lines}
    to_read = Counter({owner: len(own) for owner, own in by_owner.items()})
    if unknown := [line.stakeholder for line in lines if line.known_reserve is None]:
        to_read += reserves.bid_counts(connection, market, unknown)
    slow = [line for line in lines if max(to_read[line.stakeholder], len(edits)) > FEW_ENTRIES]
    answers = all_outside(connection, {keys[line.stakeholder]: partial(figures, [line]) for line in slow})
    known = figures([line for line in lines if keys[line.stakeholder] not in answers], connection)
    for answer in answers.values():
        known |= answer
    for line in lines:
        owner, limit = line.stakeholder, line.credit_limit
        before, growth = known[owner]
        balance = _balance(connection, market, owner) if line.known_reserve is None else line.balance or 0
        after[owner] = amount = EXACT.add(before, in_minor_units(growth, market.minor_digits))
        if growth > 0 and (exposure := EXACT.subtract(amount, balance)) > limit:
            lowers = partial(reserves.lowers_left_out, standing=auction, edits=by_owner[owner], tariff=tariff)
            if not (auction.standing and outside(connection, (keys[owner], "lowers"), lowers)):
                parts = _parts(connection, auction, by_owner[owner], tariff, amount, Decimal(balance))
                raise OverCreditError(owner, limit, exposure, market.currency, parts)
            after[owner] = None
    if not dry_run:
        credit.keep(connection, market.pk, lines, after)
    return {owner for owner, amount in after.items() if amount is None}


def _parts(
    connection: Connection,
    auction: AuctionRecord,
    edits: Sequence[Edit],
    tariff: Tariff,
    reserve: Decimal,
    balance: Decimal,
) -> str:
    """The sum that one member's exposure would be. A large book is not read again for it."""
    market, owner = auction.market, edits[0].owner
    debt = (
        f"less {balance:f} in its favour" if balance > 0 else f"plus a debt of {market.no_money - balance:f}"
    )
    if reserves.bid_counts(connection, market, [owner])[owner] + len(edits) > FEW_ENTRIES:
        return f"{reserve:f} that its bids can cost with fees, {debt}"
    committed = commitments(connection, market, [owner])[owner]
    units: Counter[str] = Counter()
    for each in committed.reserves(Tariff(), auction.pk, edits):
        units[each.auction.id] += each.units
    fees = in_minor_units(committed.total(tariff, auction.pk, edits) - units.total(), market.minor_digits)
    costs = [f"{in_minor_units(own, market.minor_digits):f} in {name}" for name, own in units.items() if own]
    listed = " and ".join(costs) or "nothing"
    return f"what its bids can cost ({listed}), plus fees of {fees:f}, {debt}"


def unaffordable(
    connection: Connection, auction: AuctionRecord, lines: Collection[CreditLine], invalid: Collection[int]
) -> Iterator[tuple[BidRecord, str]]:
    """The standing bids that could cost a member money in an auction, if with them it is past its limit.

    `invalid` are the versions that are left out anyway.
    """
    market = auction.market
    # What an unsettled auction before this one has reserved is mostly freed when it settles.
    if not lines or (not auction.closed_at and chains.footing(connection, auction).unsettled):
        return
    later = (
        each.pk
        for each in chains.unsettled(connection, market)
        if each.pk > auction.pk and not each.closed_at
    )
    left_out: dict[int, Collection[int] | None] = {**dict.fromkeys(later), auction.pk: invalid}
    tariff = Tariff.model_validate(market.tariff or {})
    owners = [line.stakeholder for line in lines]
    committed = commitments(connection, market, owners, left_out=left_out, closing=auction)
    # After the bids, as in `_balance`.
    accounts = ledger.accounts(connection, market, None if owners[1:] else owners[0])
    for line in lines:
        found = list(committed[line.stakeholder].reserves(tariff))
        amount = in_minor_units(sum(each.units for each in found), market.minor_digits)
        if EXACT.subtract(amount, accounts[line.stakeholder].balance) > line.credit_limit:
            cause = (
                f"it would take the exposure past the credit limit of {line.credit_limit:f} {market.currency}"
            )
            yield from (
                (each.standing, cause)
                for each in found
                if each.auction.pk == auction.pk and each.standing and each.units
            )
