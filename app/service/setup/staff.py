"""Named keys for those who run the markets, each with a role."""

from typing import Annotated, Any

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.market.faults import Fault, InvalidInputError
from app.market.fields import Document, Id
from app.service import access
from app.service.access import Caller, Operator, require_admin
from app.service.errors import ConflictError, UnauthenticatedError
from app.service.requests.inputs import check_new, found, parse, parse_batch
from app.service.requests.paging import Page, Paging
from app.service.setup.keys import IssuedKey
from app.service.setup.markets import BY_ID
from app.settings import Settings
from app.store import audit, markets, staff
from app.store.staff import StaffRecord, StaffRole


class Duties(Document):
    role: StaffRole = Field(
        description="An admin does everything, an operator runs markets, an auditor reads."
    )
    markets: Annotated[list[Id], Field(max_length=1000)] | None = Field(None, description="Default: all.")


class NewStaff(Duties):
    id: Id


class Staff(BaseModel):
    id: str
    role: StaffRole
    markets: list[str] | None
    has_key: bool


def add(connection: Connection, caller: Caller, documents: Any, settings: Settings) -> Page[IssuedKey]:
    require_admin(caller)
    people = parse_batch(NewStaff, documents, settings)
    check_new("staff", [each.id for each in people], ())
    keys = []
    for index, each in enumerate(people):
        _check(connection, each, index)
        _check_name(connection, each, index)
        keys.append(key := IssuedKey(id=each.id, api_key=access.new_key()))
        if not staff.add(
            connection, StaffRecord(each.id, each.role, each.markets, access.hash_key(key.api_key))
        ):
            raise ConflictError([Fault(f"the staff already has {each.id!r}", "id", index=index)])
        audit.record(connection, audit.NO_MARKET, caller.actor, "staff.added", detail=each.model_dump())
    return Page(items=keys, next_cursor=None)


def _check(connection: Connection, duties: Duties, index: int | None = None) -> None:
    if duties.role == "admin" and duties.markets is not None:
        raise InvalidInputError(
            [Fault("an admin works in every market: leave this out", "markets", index=index)]
        )
    if faults := [
        Fault(f"there is no market {name!r}", f"markets[{n}]", index=index)
        for n, name in enumerate(duties.markets or ())
        if not markets.market(connection, name)
    ]:
        raise InvalidInputError(faults)


def _check_name(connection: Connection, person: NewStaff, index: int) -> None:
    """The log names whoever acted, so no name may pass for another."""
    if person.id.strip().lower() in ("operator", "clock"):
        cause = "the log uses this word itself: choose another"
    elif market := markets.member_called(connection, person.id.strip(), person.markets):
        cause = f"a member of {market!r} has this name: choose another"
    else:
        return
    raise InvalidInputError([Fault(cause, "id", index=index)])


def get(connection: Connection, caller: Caller, name: str) -> Staff:
    require_admin(caller, reading=True)
    return _staff(_find(connection, name))


def page(connection: Connection, caller: Caller, query: Paging) -> Page[Staff]:
    require_admin(caller, reading=True)
    return query.page(staff.page(connection, query.after(BY_ID), query.reach), lambda row: (row.id,), _staff)


def set_duties(connection: Connection, caller: Caller, name: str, document: Any) -> Staff:
    require_admin(caller)
    before = audit.former(_find(connection, name), Duties.model_fields)
    _check(connection, duties := parse(Duties, document))
    staff.update(connection, name, **duties.model_dump())
    audit.record(
        connection,
        audit.NO_MARKET,
        caller.actor,
        "staff.changed",
        detail={"id": name} | duties.model_dump(),
        before=before,
    )
    return _staff(_find(connection, name))


def rotate_key(connection: Connection, caller: Caller, name: str) -> IssuedKey:
    key = access.new_key()
    _set_key(connection, caller, name, access.hash_key(key))
    return IssuedKey(id=name, api_key=key)


def revoke_key(connection: Connection, caller: Caller, name: str) -> None:
    _set_key(connection, caller, name, None)


def _set_key(connection: Connection, caller: Caller, name: str, key_hash: str | None) -> None:
    """An admin changes anybody's, and the others their own."""
    own = isinstance(caller, Operator) and caller.id == name
    if not own:
        require_admin(caller)
    _find(connection, name)
    # A request that was under way when its key was revoked must not earn a new one.
    if not staff.update(connection, name, if_key_hash=caller.key_hash if own else None, key_hash=key_hash):
        raise UnauthenticatedError("the key has been replaced or revoked")
    action: audit.Action = "key.rotated" if key_hash else "key.revoked"
    audit.record(connection, audit.NO_MARKET, caller.actor, action, detail={"id": name})


def _find(connection: Connection, name: str) -> StaffRecord:
    return found("member of staff", name, lambda: staff.one(connection, name))


def _staff(row: StaffRecord) -> Staff:
    return Staff(id=row.id, role=row.role, markets=row.markets, has_key=row.key_hash is not None)
