"""The operator's terms: a market's tariff, and each member's credit limit."""

from decimal import Decimal
from typing import Any

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.lifecycle.money.credit import reserved
from app.market.faults import Fault, InvalidInputError
from app.market.fields import Document
from app.market.money import EXACT, Amount, Tariff
from app.market.outcome import Money
from app.service.access import Caller, find_market, find_stakeholder, require_operator
from app.service.requests.inputs import parse
from app.store import audit, markets, tables
from app.store.money import credit, ledger
from app.store.records import MarketRecord


class CreditLimit(Document):
    limit: Amount | None = Field(description="The most exposure that a bid may lead to. Null is no limit.")


class Credit(BaseModel):
    stakeholder: str
    limit: Money | None
    balance: Money
    reserved: Money = Field(description="The most that its bids in unsettled auctions can cost, with fees.")
    exposure: Money = Field(description="`reserved` less `balance`: what it is owed counts in its favour.")
    available: Money | None = Field(description="`limit` less `exposure`.")


def exact(market: MarketRecord, amount: Decimal, field: str) -> Decimal:
    """An amount that was sent, with the currency's decimals."""
    whole = EXACT.quantize(amount, market.no_money)
    if whole != amount:
        raise InvalidInputError([Fault(f"{market.currency} has {market.minor_digits} decimals", field)])
    return whole or market.no_money


def tariff(connection: Connection, caller: Caller, market_id: str) -> Tariff:
    return Tariff.model_validate(find_market(connection, caller, market_id).tariff or {})


def set_tariff(connection: Connection, caller: Caller, market_id: str, document: Any) -> Tariff:
    """For the runs that settle from now on."""
    require_operator(caller)
    market, new = find_market(connection, caller, market_id, lock=True), parse(Tariff, document)
    if unknown := sorted(new.fees.keys() - markets.names(connection, tables.products, market.pk)):
        raise InvalidInputError(
            Fault(f"the market has no product {name!r}", f"fees.{name}") for name in unknown
        )
    markets.update(connection, market, tariff=new.model_dump())
    markets.revise(connection, market)
    audit.record(
        connection,
        market.pk,
        caller.actor,
        "tariff.set",
        detail=new.model_dump(),
        before=Tariff.model_validate(market.tariff or {}).model_dump(),
    )
    return new


def credit_of(connection: Connection, caller: Caller, market_id: str, stakeholder: str) -> Credit:
    market = find_market(connection, caller, market_id)
    find_stakeholder(connection, caller, market.pk, stakeholder)
    line = credit.lines(connection, market.pk, stakeholder).get(stakeholder)
    tariff = Tariff.model_validate(market.tariff or {})
    held = reserved(connection, market, [stakeholder], tariff)[stakeholder]
    balance = ledger.accounts(connection, market, stakeholder)[stakeholder].balance
    exposure = EXACT.subtract(held, balance)
    return Credit(
        stakeholder=stakeholder,
        limit=line.credit_limit if line else None,
        balance=balance,
        reserved=held,
        exposure=exposure,
        available=EXACT.subtract(line.credit_limit, exposure) if line else None,
    )


def set_credit(
    connection: Connection, caller: Caller, market_id: str, stakeholder: str, document: Any
) -> None:
    """Bids that are in an auction's book stay there. Standing ones are left out while they do not fit."""
    require_operator(caller)
    market = find_market(connection, caller, market_id, lock=True)
    find_stakeholder(connection, caller, market.pk, stakeholder)
    if (limit := parse(CreditLimit, document).limit) is not None and (
        limit := exact(market, limit, "limit")
    ) < 0:
        raise InvalidInputError([Fault("should be 0 or more", "limit")])
    old = credit.lines(connection, market.pk, stakeholder).get(stakeholder)
    credit.set_limit(connection, market.pk, stakeholder, limit)
    markets.revise(connection, market)
    detail = {"limit": None if limit is None else f"{limit:f}"}
    audit.record(
        connection,
        market.pk,
        caller.actor,
        "credit.set",
        stakeholder=stakeholder,
        detail=detail,
        before={"limit": old and f"{old.credit_limit:f}"},
    )
