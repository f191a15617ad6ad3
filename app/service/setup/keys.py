"""A member's keys: its first, and further ones with names, which cannot manage any key."""

from datetime import datetime
from typing import Any

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.market.faults import Fault
from app.market.fields import Document, Id
from app.service.access import Caller, Member, find_market, find_stakeholder, hash_key, manages_keys, new_key
from app.service.errors import ConflictError, ForbiddenError, UnauthenticatedError
from app.service.requests.inputs import found, parse
from app.service.requests.paging import Page
from app.store import audit, keys, markets, tables
from app.store.keys import KeyAccess, KeyRecord
from app.store.records import MarketRecord, StakeholderRecord
from app.store.types import now

_MOST_KEYS = 50


class IssuedKey(BaseModel):
    id: str
    api_key: str = Field(description="Shown once: the service keeps only its hash.")


class NewKey(Document):
    id: Id
    access: KeyAccess = Field(description="`trade` does all that the member does, except manage its keys.")


class IssuedMemberKey(IssuedKey):
    access: KeyAccess


class MemberKey(BaseModel):
    id: str
    access: KeyAccess
    created_at: datetime
    last_used_at: datetime | None = Field(description="To within a minute. Null if it was never used.")


def rotate(connection: Connection, caller: Caller, market_id: str, stakeholder: str) -> IssuedKey:
    """Issue a new first key. The old one stops working, and the further ones go on."""
    key = new_key()
    member = _locked(connection, caller, market_id, stakeholder, key_hash=hash_key(key))
    audit.record(connection, member.market_pk, caller.actor, "key.rotated", stakeholder=member.id)
    return IssuedKey(id=stakeholder, api_key=key)


def revoke_all(connection: Connection, caller: Caller, market_id: str, stakeholder: str) -> None:
    """Leave a member without any key. Its bids stand."""
    member = _locked(connection, caller, market_id, stakeholder, key_hash=None)
    audit.record(connection, member.market_pk, caller.actor, "key.revoked", stakeholder=member.id)
    for key in keys.of_member(connection, member):
        _remove(connection, caller, key)


def add(
    connection: Connection, caller: Caller, market_id: str, stakeholder: str, document: Any
) -> IssuedMemberKey:
    member = _locked(connection, caller, market_id, stakeholder)
    wish, held = parse(NewKey, document), keys.of_member(connection, member)
    if any(each.id == wish.id for each in held):
        raise ConflictError([Fault(f"there is already a key {wish.id!r}", "id")])
    if len(held) >= _MOST_KEYS:
        raise ConflictError(f"a member can have {_MOST_KEYS} further keys: revoke one first")
    key = new_key()
    keys.add(connection, KeyRecord(member.market_pk, member.id, wish.id, wish.access, hash_key(key), now()))
    detail = {"key": wish.id, "access": wish.access}
    audit.record(
        connection, member.market_pk, caller.actor, "key.rotated", stakeholder=member.id, detail=detail
    )
    return IssuedMemberKey(id=wish.id, access=wish.access, api_key=key)


def page(connection: Connection, caller: Caller, market_id: str, stakeholder: str) -> Page[MemberKey]:
    market, member = _find(connection, caller, market_id, stakeholder)
    listed = [
        MemberKey(
            id=key.id,
            access=key.access,
            created_at=market.local(key.created_at),
            last_used_at=market.local(key.last_used_at),
        )
        for key in keys.of_member(connection, member)
    ]
    return Page(items=listed, next_cursor=None)


def revoke(connection: Connection, caller: Caller, market_id: str, stakeholder: str, name: str) -> None:
    held = {
        key.id: key for key in keys.of_member(connection, _locked(connection, caller, market_id, stakeholder))
    }
    _remove(connection, caller, found("key", name, lambda: held.get(name)))


def _remove(connection: Connection, caller: Caller, key: KeyRecord) -> None:
    keys.remove(connection, key)
    about = {"stakeholder": key.stakeholder, "detail": {"key": key.id}}
    audit.record(connection, key.market_pk, caller.actor, "key.revoked", **about)


def _find(
    connection: Connection, caller: Caller, market_id: str, stakeholder: str
) -> tuple[MarketRecord, StakeholderRecord]:
    market = find_market(connection, caller, market_id)
    member = find_stakeholder(connection, caller, market.pk, stakeholder)
    if not manages_keys(caller):
        raise ForbiddenError("this needs the member's first key, or the operator's")
    return market, member


def _locked(
    connection: Connection, caller: Caller, market_id: str, stakeholder: str, **first_key: str | None
) -> StakeholderRecord:
    """Lock the member's row by updating it. A key that was revoked meanwhile must earn no new one."""
    _, member = _find(connection, caller, market_id, stakeholder)
    held = caller.key_hash if isinstance(caller, Member) else None
    values: dict[str, Any] = first_key or {"key_hash": tables.stakeholders.c.key_hash}
    if not markets.update_stakeholder(connection, member, if_key_hash=held, **values):
        raise UnauthenticatedError("the key has been replaced or revoked")
    return member
