"""Who is calling, and what they may see. Every use case starts from one of these look-ups."""

import hashlib
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Literal, NamedTuple

from pydantic import BaseModel
from sqlalchemy import Connection

from app.market.fields import omitted_if_none
from app.market.guards import Permissions as Permissions
from app.market.runs import UNFINISHED
from app.service.errors import ForbiddenError, NoResultError
from app.service.requests.inputs import found
from app.store import auctions, audit, keys, markets, runs, staff, tables
from app.store.audit import Actor
from app.store.daily import series
from app.store.daily.series import SeriesRecord
from app.store.keys import KeyAccess
from app.store.records import AuctionRecord, MarketRecord, RunRecord, StakeholderRecord
from app.store.staff import StaffRole
from app.store.types import now

_ONE_READING = timedelta(minutes=5)


@dataclass(frozen=True)
class Operator:
    """Whoever runs markets: one of the named staff, or with no `id` the holder of the operator's key."""

    id: str | None = None
    role: StaffRole = "admin"
    markets: tuple[str, ...] | None = None
    """None is all."""
    key_hash: str | None = None

    @property
    def actor(self) -> Actor:
        return Actor("operator", staff=self.id)


@dataclass(frozen=True)
class Member:
    id: str
    market: str
    market_pk: int
    key_hash: str
    permissions: Permissions
    key: str | None = None
    """The id of the further key that it calls with. None is its first key."""
    access: KeyAccess = "trade"

    @property
    def actor(self) -> Actor:
        return Actor("stakeholder", self.id, key=self.key)


Caller = Operator | Member


class Standing(NamedTuple):
    series: str


BookId = str | Standing
"""An auction's id, or a series' standing bids."""


class Identity(BaseModel):
    role: Literal["operator", "stakeholder"]
    market: str | None = None
    stakeholder: str | None = None
    staff: str | None = omitted_if_none("The id of a member of staff.")
    staff_role: StaffRole | None = omitted_if_none("What that one may do.")
    markets: list[str] | None = omitted_if_none("Where, unless everywhere.")
    key: str | None = omitted_if_none("The id of a member's further key.")
    access: KeyAccess | None = omitted_if_none("What that key may do.")


def identity(caller: Caller) -> Identity:
    if isinstance(caller, Member):
        access = caller.access if caller.key else None
        return Identity(
            role="stakeholder", market=caller.market, stakeholder=caller.id, key=caller.key, access=access
        )
    role = caller.role if caller.id else None
    return Identity(role="operator", staff=caller.id, staff_role=role, markets=caller.markets)


def new_key() -> str:
    return f"iso_{secrets.token_urlsafe(32)}"


def hash_key(key: str) -> str:
    """A member's key has 256 random bits, so a fast hash is as safe as a slow one."""
    return hashlib.sha256(key.encode(errors="surrogatepass")).hexdigest()


def key_holders(connection: Connection, hashes: Sequence[str]) -> list[Caller | None]:
    """The member, or the one of the staff, who has each key."""
    holders: dict[str | None, Caller] = {
        row.key_hash: Member(row.id, market, row.market_pk, str(row.key_hash), Permissions(**row.permissions))
        for market, row in markets.key_holders(connection, set(hashes))
    }
    if others := set(hashes) - holders.keys():
        for key, market, may_bid in keys.holders(connection, others):
            holders[key.key_hash] = Member(
                key.stakeholder,
                market,
                key.market_pk,
                key.key_hash,
                Permissions(**may_bid),
                key.id,
                key.access,
            )
    if others := set(hashes) - holders.keys():
        for row in staff.key_holders(connection, others):
            allowed = None if row.markets is None else tuple(row.markets)
            holders[row.key_hash] = Operator(row.id, row.role, allowed, row.key_hash)
    return [holders.get(each) for each in hashes]


def require_operator(caller: Caller) -> None:
    if not isinstance(caller, Operator):
        raise ForbiddenError("this needs the operator's key")


def require_admin(caller: Caller, *, reading: bool = False) -> None:
    """For what concerns every market. An auditor of them all may read it."""
    require_operator(caller)
    assert isinstance(caller, Operator)
    if caller.role != "admin" and not (reading and caller.role == "auditor" and caller.markets is None):
        raise ForbiddenError("this needs an admin's key")


def may_write(caller: Caller) -> bool:
    return caller.role != "auditor" if isinstance(caller, Operator) else caller.access == "trade"


def require_writer(caller: Caller) -> None:
    """The API and the console call this for every request that is not a read."""
    if not may_write(caller):
        whose_key = "an auditor's" if isinstance(caller, Operator) else "this"
        raise ForbiddenError(f"{whose_key} key only reads")


def manages_keys(caller: Caller) -> bool:
    return not (isinstance(caller, Member) and caller.key)


def note_reading(connection: Connection, caller: Caller, auction: AuctionRecord) -> None:
    """Log that one of the staff reads bids whose gate is open. One entry covers a few minutes."""
    if isinstance(caller, Operator) and caller.id and not auction.closed_at:
        about = {"action": "book.read", "staff": caller.id, "auction": auction.id}
        if not audit.has_since(connection, auction.market_pk, now() - _ONE_READING, **about):
            audit.record(connection, auction.market_pk, caller.actor, "book.read", auction=auction.id)


def whose(caller: Caller, named: str | None) -> str | None:
    """Whose business a request is about. None, which only the operator can get, is everybody's."""
    if isinstance(caller, Operator):
        return named
    if named not in (None, caller.id):
        raise ForbiddenError("a stakeholder may name only itself")
    return caller.id


def works_in(caller: Caller, market_id: str) -> bool:
    return (allowed := markets_of(caller)) is None or market_id in allowed


def markets_of(caller: Caller) -> tuple[str, ...] | None:
    """None is all."""
    return caller.markets if isinstance(caller, Operator) else (caller.market,)


def hides_untraded(caller: Caller, market: MarketRecord) -> bool:
    """Whether the caller gets no figure for an untraded point, as that says something of idle bids."""
    return isinstance(caller, Member) and market.untraded_prices == "hidden"


def find_market(
    connection: Connection, caller: Caller, market_id: str, *, lock: bool = False
) -> MarketRecord:
    return found(
        "market",
        market_id,
        lambda: markets.market(connection, market_id, lock=lock) if works_in(caller, market_id) else None,
    )


def find_stakeholder(
    connection: Connection, caller: Caller, market_pk: int, stakeholder: str
) -> StakeholderRecord:
    whose(caller, stakeholder)
    return found(
        "stakeholder",
        stakeholder,
        lambda: (
            markets.parts(connection, tables.stakeholders, StakeholderRecord, market_pk, only=stakeholder)
            or None
        ),
    )[0]


def find_auction(connection: Connection, caller: Caller, market_id: str, auction_id: str) -> AuctionRecord:
    market = find_market(connection, caller, market_id)
    return found("auction", auction_id, lambda: auctions.auction(connection, market.id, auction_id))


def find_series(connection: Connection, caller: Caller, market_id: str, series_id: str) -> SeriesRecord:
    market = find_market(connection, caller, market_id)
    return found("series", series_id, lambda: series.one(connection, market.pk, series_id))


def find_book(connection: Connection, caller: Caller, market_id: str, book_id: BookId) -> AuctionRecord:
    if isinstance(book_id, Standing):
        return auctions.by_pk(
            connection, find_series(connection, caller, market_id, book_id.series).standing_pk
        )
    return find_auction(connection, caller, market_id, book_id)


def find_run(connection: Connection, caller: Caller, run_id: str) -> RunRecord:
    """A member knows only of the final runs in its own market."""

    def visible() -> RunRecord | None:
        run = runs.run(connection, run_id)
        return (
            run
            if run and works_in(caller, run.market.id) and (run.final or isinstance(caller, Operator))
            else None
        )

    return found("run", run_id, visible)


def find_result(connection: Connection, caller: Caller, run_id: str) -> RunRecord:
    run = find_run(connection, caller, run_id)
    if run.status != "succeeded":
        yet = " yet" if run.status in UNFINISHED else ""
        raise NoResultError(f"the run has no result{yet}: its status is {run.status}")
    note_reading(connection, caller, run.auction)
    return run
