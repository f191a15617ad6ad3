"""Who takes what from whom to whom? Every page, download and command that says so reads it here."""

from collections.abc import Callable
from datetime import datetime
from functools import cache
from typing import Any

from pydantic import ConfigDict, Field, TypeAdapter
from sqlalchemy import Connection

from app.files.exports.writers import MEDIA_TYPES, Format, Item, OutputTable, write_table
from app.market.consignments import Consignment, ConsignmentParty, Contact, RecordedWeight, Stop
from app.market.fields import Id
from app.service.access import Caller, find_market, whose
from app.service.backend import Backend
from app.service.history import Dates
from app.service.outcomes.exports import Download
from app.service.requests.inputs import found
from app.service.requests.paging import CursorTime, Page, Paging
from app.store.daily import chains, consignments
from app.store.daily.consignments import ConsignmentRecord
from app.store.names import Names
from app.store.records import MarketRecord

_CURSOR = TypeAdapter(tuple[CursorTime, Id, Id, Id])

SHEET: dict[str, type] = {"id": str, "start": datetime, "product": str, "quantity": float, "firm": bool}
SHEET |= dict.fromkeys(("haulier", "haulier_phone", "from_node", "from_address", "senders"), str)
SHEET |= dict.fromkeys(("to_node", "to_address", "receivers"), str) | {"weight": float, "ticket": str}
"""The dispatch list. With its last two columns filled in, it is a sheet of weights."""


class ConsignmentFilter(Dates):
    # A misspelt `from` would give a list that looks right, but is for all time.
    model_config = ConfigDict(extra="forbid")

    stakeholder: Id | None = Field(None, description="Only the loads to which this member is a party.")
    under_way: bool = Field(False, description="Also a load that leaves before `from` and lasts into it.")


class ConsignmentQuery(Paging, ConsignmentFilter):
    pass


def page(
    connection: Connection, caller: Caller, market_id: str, query: ConsignmentQuery
) -> Page[Consignment]:
    """By start and haulier. A member gets those to which it is a party."""
    market = find_market(connection, caller, market_id)
    describe = describer(connection, market)
    rows = consignments.between(
        connection,
        market.pk,
        whose(caller, query.stakeholder),
        *query.instants(market),
        under_way=query.under_way,
        after=query.after(_CURSOR),
        limit=query.reach,
    )
    return query.page(rows, lambda row: row.order, describe)


def get(connection: Connection, caller: Caller, market_id: str, name: str) -> Consignment:
    market = find_market(connection, caller, market_id)
    return describer(connection, market)(find(connection, caller, market, name))


def find(connection: Connection, caller: Caller, market: MarketRecord, name: str) -> ConsignmentRecord:
    """To a member that is no party, it does not exist."""
    member = whose(caller, None)
    return found(
        "consignment", name, lambda: consignments.named(connection, market.pk, member, [name]).get(name)
    )


def describer(connection: Connection, market: MarketRecord) -> Callable[[ConsignmentRecord], Consignment]:
    """Call it before the loads are read: an auction that settles in between must not make old ones firm."""
    changing, names = chains.open_to_change(connection, market), Names(connection, market)

    @cache
    def stop(node: str) -> Stop:
        return Stop.model_validate(vars(names.nodes[node]) | {"name": names.node(node)})

    def contact(member: str) -> dict[str, Any]:
        return {"name": names.member(member), "phone": names.members[member].phone}

    def parties(parts: dict[str, float]) -> list[ConsignmentParty]:
        return [ConsignmentParty(stakeholder=m, quantity=part, **contact(m)) for m, part in parts.items()]

    def weight(stored: dict[str, Any] | None) -> RecordedWeight | None:
        if stored is None:
            return None
        return RecordedWeight(**stored | {"at": market.local(datetime.fromisoformat(stored["at"]))})

    def describe(row: ConsignmentRecord) -> Consignment:
        return Consignment(
            id=row.id,
            start=market.local(row.start) if row.arrives else None,
            arrives=market.local(row.arrives),
            end=market.local(row.ends_at) if row.arrives else None,
            period=None if row.arrives else row.chain_period,
            product=row.product,
            quantity=row.quantity,
            haulier=row.haulier,
            haulier_contact=Contact(**contact(row.haulier)),
            from_node=row.from_node,
            to_node=row.to_node,
            origin=stop(row.from_node),
            destination=stop(row.to_node),
            senders=parties(row.senders),
            receivers=parties(row.receivers),
            firm=row.is_firm(changing),
            weight=weight(row.weight),
            unconfirmed_weight=weight(row.unconfirmed_weight),
            confirmers=row.confirmers,
        )

    return describe


def export(
    backend: Backend, caller: Caller, market_id: str, wanted: ConsignmentFilter, format: Format
) -> Download:
    listed = backend.read_all(
        lambda connection, query: page(connection, caller, market_id, query),
        ConsignmentQuery(**{name: getattr(wanted, name) for name in ConsignmentFilter.model_fields}),
    )
    market = backend.read(find_market, caller, market_id)
    table = OutputTable("consignments", SHEET, map(_row, listed), market.minor_digits, market.timezone)
    return Download(f"consignments.{format}", MEDIA_TYPES[format], write_table(table, format))


def _row(load: Consignment) -> Item:
    def parties(side: list[ConsignmentParty]) -> str:
        return "; ".join(f"{e.name}{f' ({e.phone})' if e.phone else ''}: {e.quantity:.6g}" for e in side)

    def address(stop: Stop) -> str | None:
        return stop.address and ", ".join(stop.address.splitlines())

    return vars(load) | {
        "haulier_phone": load.haulier_contact.phone,
        "from_address": address(load.origin),
        "to_address": address(load.destination),
        "senders": parties(load.senders),
        "receivers": parties(load.receivers),
        "weight": load.weight and load.weight.quantity,
        "ticket": load.weight and load.weight.ticket,
    }
