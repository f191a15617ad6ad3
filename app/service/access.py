"""Who is calling, and what they may see. Every use case starts from one of these look-ups."""

import hashlib
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from pydantic import BaseModel
from sqlalchemy import Connection

from app.market.guards import Permissions as Permissions
from app.market.runs import UNFINISHED
from app.service.errors import ForbiddenError, NoResultError
from app.service.inputs import found
from app.store import auctions, markets, runs, tables
from app.store.audit import Actor
from app.store.daily import series
from app.store.daily.series import SeriesRecord
from app.store.records import AuctionRecord, MarketRecord, RunRecord, StakeholderRecord


@dataclass(frozen=True)
class Operator:
    actor = Actor("operator")


@dataclass(frozen=True)
class Member:
    id: str
    market: str
    market_pk: int
    key_hash: str
    permissions: Permissions

    @property
    def actor(self) -> Actor:
        return Actor("stakeholder", self.id)


Caller = Operator | Member


class Standing(NamedTuple):
    series: str


BookId = str | Standing
"""An auction's id, or a series' standing bids."""


class Identity(BaseModel):
    role: Literal["operator", "stakeholder"]
    market: str | None = None
    stakeholder: str | None = None


def identity(caller: Caller) -> Identity:
    if isinstance(caller, Member):
        return Identity(role="stakeholder", market=caller.market, stakeholder=caller.id)
    return Identity(role="operator")


def new_key() -> str:
    return f"iso_{secrets.token_urlsafe(32)}"


def hash_key(key: str) -> str:
    """A member's key has 256 random bits, so a fast hash is as safe as a slow one."""
    return hashlib.sha256(key.encode(errors="surrogatepass")).hexdigest()


def key_holders(connection: Connection, hashes: Sequence[str]) -> list[Member | None]:
    """The member who has each key."""
    holders = {
        row.key_hash: Member(row.id, market, row.market_pk, str(row.key_hash), Permissions(**row.permissions))
        for market, row in markets.key_holders(connection, set(hashes))
    }
    return [holders.get(each) for each in hashes]


def require_operator(caller: Caller) -> None:
    if not isinstance(caller, Operator):
        raise ForbiddenError("this needs the operator's key")


def whose(caller: Caller, named: str | None) -> str | None:
    """Whose business a request is about. None, which only the operator can get, is everybody's."""
    if isinstance(caller, Operator):
        return named
    if named not in (None, caller.id):
        raise ForbiddenError("a stakeholder may name only itself")
    return caller.id


def works_in(caller: Caller, market_id: str) -> bool:
    return isinstance(caller, Operator) or caller.market == market_id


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
            run if run and works_in(caller, run.market.id) and (run.final or caller == Operator()) else None
        )

    return found("run", run_id, visible)


def find_result(connection: Connection, caller: Caller, run_id: str) -> RunRecord:
    run = find_run(connection, caller, run_id)
    if run.status != "succeeded":
        yet = " yet" if run.status in UNFINISHED else ""
        raise NoResultError(f"the run has no result{yet}: its status is {run.status}")
    return run
