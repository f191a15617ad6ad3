"""Weights of loads: the operator's count at once, and a haulier's once another party confirms it."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.files.sheets.weights import read_weights
from app.lifecycle.money import deviations, weights
from app.market.consignments import Consignment
from app.market.faults import Fault, InvalidInputError
from app.market.fields import Id
from app.market.weights import Weight
from app.service.access import Caller, find_market, whose
from app.service.backend import Backend
from app.service.daily.consignments import SHEET, describer, find
from app.service.errors import ConflictError, ForbiddenError, RefusalError
from app.service.money.deliveries import DeliveryOptions
from app.service.requests import retries
from app.service.requests.inputs import check_batch_size, parse, parse_each, placed_in
from app.store import auctions, audit
from app.store.daily import chains, consignments, events
from app.store.daily.consignments import ConsignmentRecord
from app.store.names import Names
from app.store.records import MarketRecord
from app.store.types import now

_MOST_TIMES = 10
"""A weight of more than so many times its load may be in kg for t. Only the operator may send one."""
_REMARKABLE = 0.5
"""A receipt remarks on the weights that differ from their loads by more than this share."""
_PREVIEWED = 1000


class LoadWeight(Weight):
    id: Id = Field(description="The consignment's.")


class WeightReceipt(BaseModel):
    count: int
    dry_run: bool
    notes: list[str]
    consignments: list[Consignment] = Field(description=f"The first {_PREVIEWED:,}, with these weights.")


def weigh(connection: Connection, caller: Caller, market_id: str, name: str, document: Any) -> Consignment:
    market = find_market(connection, caller, market_id, lock=True)
    before = find(connection, caller, market, name)
    firm = before.is_firm(chains.open_to_change(connection, market))
    after = _weighed(before, whose(caller, None), parse(Weight, document), firm)
    _store(connection, caller, market, [(before, after)])
    return describer(connection, market)(after)


def weigh_all(
    backend: Backend,
    caller: Caller,
    market_id: str,
    sent: Any,
    options: DeliveryOptions,
    attempt: retries.Attempt | None = None,
) -> WeightReceipt:
    """All or none. `sent` is a list of documents, or the bytes of a sheet."""
    backend.read(find_market, caller, market_id)
    sheet = (
        read_weights(sent, SHEET, options, backend.settings.max_body_bytes)
        if isinstance(sent, bytes)
        else None
    )
    documents = sheet.documents if sheet else sent
    check_batch_size(documents, backend.settings)

    def take(connection: Connection) -> WeightReceipt:
        market = find_market(connection, caller, market_id, lock=not options.dry_run)
        pairs = _all_weighed(connection, whose(caller, None), market, parsed)
        if not options.dry_run:
            _store(connection, caller, market, pairs)
        notes = [*(sheet.notes if sheet else ())]
        far = [
            old.id
            for (old, _), weight in zip(pairs, parsed, strict=True)
            if abs(weight.quantity - old.quantity) > _REMARKABLE * old.quantity
        ]
        if far:
            notes.append(f"Weights that are off by more than half: {len(far):,}, first {far[0]}.")
        shown = list(map(describer(connection, market), (after for _, after in pairs[:_PREVIEWED])))
        return WeightReceipt(count=len(pairs), dry_run=options.dry_run, notes=notes, consignments=shown)

    with placed_in(sheet.place) if sheet else nullcontext():
        parsed = parse_each(LoadWeight, documents, "weights")
        if options.dry_run:
            return backend.read(take)
        return backend.write(retries.once, attempt, WeightReceipt, take, backend.settings)


_Pair = tuple[ConsignmentRecord, ConsignmentRecord]
"""A load before and after a weight."""


def _all_weighed(
    connection: Connection, member: str | None, market: MarketRecord, sent: Sequence[LoadWeight]
) -> list[_Pair]:
    changing = chains.open_to_change(connection, market)
    stored = consignments.named(connection, market.pk, member, {each.id.upper() for each in sent})
    pairs, faults, seen = [], [], set()
    for index, each in enumerate(sent):
        if (before := stored.get(each.id.upper())) is None:
            faults.append(Fault(f"there is no consignment {each.id!r}", "id", index=index))
        elif before.id in seen:
            faults.append(Fault("this load has another weight in the list", "id", index=index))
        else:
            seen.add(before.id)
            try:
                pairs.append((before, _weighed(before, member, each, before.is_firm(changing))))
            except (InvalidInputError, RefusalError) as error:
                causes = error.faults or [Fault(str(error), "id")]
                faults += (replace(cause, index=index) for cause in causes)
    if faults:
        raise InvalidInputError(faults)
    return pairs


def _weighed(load: ConsignmentRecord, member: str | None, weight: Weight, firm: bool) -> ConsignmentRecord:
    """The load after a member, or with None the operator, has sent a weight."""
    if member not in (None, load.haulier, *load.confirmers):
        raise ForbiddenError("the haulier sends a load's weight, and a receiver confirms it")
    if not firm:
        raise ConflictError("this load is only planned: weigh it once it is firm")
    figures = {"quantity": weight.quantity, "ticket": weight.ticket}
    counts, waits = (
        figures.items() <= (each or {}).items() for each in (load.weight, load.unconfirmed_weight)
    )
    if member in load.confirmers:
        if waits:
            confirmed = (load.unconfirmed_weight or {}) | {"confirmed_by": member}
            return replace(load, weight=confirmed, unconfirmed_weight=None)
        if counts:
            return load
        raise ConflictError("the haulier has not sent this weight and ticket, so they cannot be confirmed")
    if counts:
        return replace(load, unconfirmed_weight=None)
    if member and weight.quantity > _MOST_TIMES * load.quantity:
        cause = f"is more than {_MOST_TIMES} times the load of {load.quantity:.6g}: check its unit"
        raise InvalidInputError([Fault(cause, "quantity")])
    recorded = figures | {"at": now().isoformat(), "by": member}
    if member and load.confirmers:
        return load if waits else replace(load, unconfirmed_weight=recorded)
    return replace(load, weight=recorded, unconfirmed_weight=None)


def _store(connection: Connection, caller: Caller, market: MarketRecord, pairs: Sequence[_Pair]) -> None:
    changed = [(before, after) for before, after in pairs if before != after]
    consignments.save(
        connection, market.pk, weights.book(connection, market, [after for _, after in changed])
    )
    for pk in sorted({after.auction_pk for before, after in changed if before.weight != after.weight}):
        deviations.book_again(connection, auctions.by_pk(connection, pk))
    entries = (
        audit.entry(
            caller.actor,
            "weight.recorded",
            stakeholder=whose(caller, None),
            detail={"id": after.id}
            | {k: (after.unconfirmed_weight or after.weight or {}).get(k) for k in Weight.model_fields},
        )
        for _, after in changed
    )
    audit.append(connection, market.pk, entries)
    # A haulier that corrects its figure sends no further mail.
    waiting = [
        after for before, after in changed if after.unconfirmed_weight and not before.unconfirmed_weight
    ]
    names = Names(connection, market)
    for member in sorted({member for load in waiting for member in load.confirmers}):
        first, *more = (load for load in waiting if member in load.confirmers)
        others = f" and of {len(more):,} more" if more else ""
        message = (
            f"{names.member(first.haulier)} asks you to confirm the weight of {names.load(first)}{others}."
        )
        events.add(connection, market, "weight_sent", message, stakeholder=member)
