"""What the operator is asked before money is booked for good, each question with its grounds."""

from datetime import timedelta
from typing import Any

from app.market.market import Market
from app.market.money import EXACT, LedgerEntry, negated, total
from app.service.money import invoices
from app.service.setup import markets
from app.store.types import now
from app.web.routing import Visit
from app.web.wording import Words, count, number

_USUAL_MARGIN = 0.5
_LATEST_BOOKING = timedelta(days=180)


def about_margin(margin: float) -> dict[str, str]:
    if margin <= _USUAL_MARGIN:
        return {}
    return {"Is this margin right?": f"It is {number(100 * margin)}%. For a tenth, write 10%."}


def about_transfer(words: Words, entry: LedgerEntry, same: LedgerEntry | None) -> dict[str, str]:
    asked, today = {}, entry.at.date()
    if same:
        asked[f"Is this a second {entry.kind}?"] = (
            f"The same amount is booked for {words.day(same.date)}, as “{same.reference}”."
        )
    if entry.date < today - _LATEST_BOOKING or (entry.kind == "payment" and entry.date > today):
        asked["Is this date right?"] = f"It is {words.day(entry.date)}, and today is {words.day(today)}."
    return asked


def to_book(market: Market, entry: LedgerEntry) -> dict[str, str]:
    words = Words(market)
    deeds = ("paid", "was paid") if entry.kind == "payment" else ("is credited", "is charged")
    amount = f"{words.money(entry.amount.copy_abs())} {market.currency}"
    before = EXACT.subtract(entry.balance, entry.amount)
    return {
        "Book this?": f"{entry.stakeholder} {deeds[entry.amount < 0]} {amount} on {words.day(entry.date)}. "
        f"Its balance goes from {words.money(before)} to {words.money(entry.balance)}. "
        "An entry is never removed."
    }


def about_invoices(visit: Visit, market_id: str, request: dict[str, Any]) -> dict[str, str]:
    market = visit.read(markets.get, market_id)
    words, (through, amounts) = Words(market), visit.read(invoices.pending, market_id, request)
    if not amounts:
        return {}
    charged = negated(total((each for each in amounts if each < 0), amounts[0] * 0))
    credited = total((each for each in amounts if each > 0), amounts[0] * 0)
    asked = {
        f"Issue {count(len(amounts), 'invoice')}?": f"Up to {words.day(through)}, they charge "
        f"{words.money(charged)} and credit {words.money(credited)} {market.currency}. "
        "Each member is told, and an invoice never changes."
    }
    if through >= now().astimezone(market.zone).date():
        asked["Is this day right?"] = "It is not over, so deliveries that are yet to come may be billed."
    return asked
