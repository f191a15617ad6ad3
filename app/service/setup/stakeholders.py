"""Members, and what they may bid."""

from typing import Any

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.market.faults import Fault, InvalidInputError
from app.market.fields import Name, omitted_if_none
from app.market.market import Stakeholder, StakeholderDetails
from app.service import access
from app.service.access import Caller, Permissions, find_market, require_operator
from app.service.requests.inputs import check_new, given_fields, parse, parse_batch
from app.service.requests.paging import Page, Paging
from app.service.setup.keys import IssuedKey
from app.service.setup.markets import BY_ID, NODES, PRODUCTS
from app.settings import Settings
from app.store import audit, markets, tables
from app.store.queries import insert_all
from app.store.records import StakeholderRecord


class Membership(BaseModel):
    id: str
    name: str | None
    has_key: bool = Field(description="False from when the key is revoked until another is issued.")
    permissions: Permissions
    email: str | None = omitted_if_none("Where it gets the market's events.")
    address: str | None = omitted_if_none("Its postal address, for invoices.")
    phone: str | None = omitted_if_none("The other parties to its consignments see it.")


class StakeholderQuery(Paging):
    search: Name | None = Field(None, description="Text in the id or the name, in either case.")


def add(
    connection: Connection, caller: Caller, market_id: str, documents: Any, settings: Settings
) -> Page[IssuedKey]:
    require_operator(caller)
    market = find_market(connection, caller, market_id, lock=True)
    members = parse_batch(Stakeholder, documents, settings)
    taken = markets.names(connection, tables.stakeholders, market.pk)
    check_new("stakeholder", [member.id for member in members], taken)
    keys = [IssuedKey(id=member.id, api_key=access.new_key()) for member in members]
    rows: list[dict[str, Any]] = [
        member.model_dump()
        | {"market_pk": market.pk, "key_hash": access.hash_key(key.api_key), "permissions": {}}
        for member, key in zip(members, keys, strict=True)
    ]
    insert_all(connection, tables.stakeholders, rows)
    entries = (audit.entry(caller.actor, "stakeholder.added", stakeholder=member.id) for member in members)
    audit.append(connection, market.pk, entries)
    return Page(items=keys, next_cursor=None)


def get(connection: Connection, caller: Caller, market_id: str, stakeholder: str) -> Membership:
    return _membership(_find(connection, caller, market_id, stakeholder))


def page(connection: Connection, caller: Caller, market_id: str, query: StakeholderQuery) -> Page[Membership]:
    market = find_market(connection, caller, market_id)
    only = access.whose(caller, None)
    rows = markets.members(connection, market.pk, only, query.search, query.after(BY_ID), query.reach)
    return query.page(rows, lambda row: (row.id,), _membership)


def change(
    connection: Connection, caller: Caller, market_id: str, stakeholder: str, document: Any
) -> Membership:
    """A field that is left out stays as it is. Only the operator changes a name, which invoices carry."""
    row = _find(connection, caller, market_id, stakeholder)
    changes = given_fields(parse(StakeholderDetails, document))
    if "name" in changes:
        require_operator(caller)
    if changes:
        markets.update_stakeholder(connection, row, **changes)
        audit.record(
            connection,
            row.market_pk,
            caller.actor,
            "stakeholder.changed",
            stakeholder=row.id,
            detail=changes,
            before=audit.former(row, changes),
        )
    return get(connection, caller, market_id, stakeholder)


def set_permissions(
    connection: Connection, caller: Caller, market_id: str, stakeholder: str, document: Any
) -> Permissions:
    """Limit what a member may submit or amend from now on."""
    require_operator(caller)
    markets.revise(connection, find_market(connection, caller, market_id, lock=True))
    row = _find(connection, caller, market_id, stakeholder)
    permissions = parse(Permissions, document)
    faults = []
    for catalogue, names in ((NODES, permissions.nodes), (PRODUCTS, permissions.products)):
        known = markets.names(connection, catalogue.table, row.market_pk)
        faults += [
            Fault(f"the market has no {catalogue.noun} {name!r}", f"{catalogue.table.name}[{n}]")
            for n, name in enumerate(names or ())
            if name not in known
        ]
    if faults:
        raise InvalidInputError(faults)
    stored = permissions.model_dump()
    markets.update_stakeholder(connection, row, permissions=stored)
    audit.record(
        connection,
        row.market_pk,
        caller.actor,
        "permissions.set",
        stakeholder=row.id,
        detail=stored,
        before=Permissions(**row.permissions).model_dump(),
    )
    return permissions


def _find(connection: Connection, caller: Caller, market_id: str, stakeholder: str) -> StakeholderRecord:
    return access.find_stakeholder(
        connection, caller, find_market(connection, caller, market_id).pk, stakeholder
    )


def _membership(row: StakeholderRecord) -> Membership:
    return Membership(
        id=row.id,
        name=row.name,
        has_key=row.key_hash is not None,
        permissions=row.permissions,
        email=row.email,
        address=row.address,
        phone=row.phone,
    )
