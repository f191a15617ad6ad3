"""What a letter tells one member beyond its event."""

from itertools import islice
from typing import Any

from sqlalchemy import Connection

from app.market.calendar import clock_text
from app.market.schedule import duties
from app.store import markets, results, runs, tables
from app.store.daily import schedule
from app.store.daily.events import Letter
from app.store.records import RunRecord

_MOST_POSITIONS = 2000
_MOST_LINES = 50


def own_part(connection: Connection, letter: Letter) -> list[str]:
    """Paragraphs on the money of a result, and on what is due once it has been settled or voided."""
    event, owner = letter.event, letter.stakeholder
    if event.kind not in ("settled", "voided") or owner is None:
        return []
    if (run := runs.run(connection, str(event.run))) is None:
        return []
    money = [_money(connection, run, owner)] if event.kind == "settled" else []
    return [*money, *_due(connection, run, owner)]


def _money(connection: Connection, run: RunRecord, owner: str) -> str:
    if not (own := results.settlements(connection, run.pk, owner)):
        return "You traded nothing in it."
    verb = "pay" if own[0].amount < 0 else "receive"
    return f"You {verb} {own[0].amount.copy_abs():,f} {run.market.currency}."


def _due(connection: Connection, run: RunRecord, owner: str) -> list[str]:
    """The member's schedule over the auction's horizon, as it stands when the letter is written."""
    auction, market = run.auction, run.market
    if auction.start is None or (end := auction.period_start(auction.periods)) is None:
        return []
    sources = schedule.between(connection, market, auction.start, end)
    found = list(islice(schedule.read(connection, sources, *schedule.named(owner)), _MOST_POSITIONS))
    stretches = schedule.stretches(each for each in found if each.quantity)
    span = f"from {market.clock(auction.start)} to {market.clock(end)}"
    if not stretches:
        return [f"You have nothing to deliver or take {span}."]
    nodes, products = (
        {part["id"]: part for part in markets.parts_as_added(connection, table, dict[str, Any], market.pk)}
        for table in (tables.nodes, tables.products)
    )

    def node(name: str) -> str:
        return nodes[name]["name"] or name

    def goods(quantity: float, name: str) -> str:
        figure, product = float(f"{quantity:.6g}"), products[name]
        return f"{figure:,.15g} {product['unit'] or 'unit'} of {product['name'] or name}"

    lines = [f"Your schedule {span}:"]
    for first, *rest in stretches[:_MOST_LINES]:
        times = (first.start, first.time_after(1 + len(rest)))
        when = " to ".join(clock_text(time, market.zone, year=False) for time in times if time)
        what = map(" ".join, duties(first.bid, first.quantity, goods, node))
        each = f", in each of {1 + len(rest)} periods" if rest and first.bid.kind != "storage" else ""
        lines.append(f"- {when}: {'; '.join(what)}{each}")
    if stretches[_MOST_LINES:] or len(found) == _MOST_POSITIONS:
        lines.append("There is more: the console has your whole schedule.")
    return ["\n".join(lines)]
