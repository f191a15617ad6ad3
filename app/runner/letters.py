"""What a letter tells one member beyond its event."""

from collections.abc import Iterable
from datetime import timedelta
from itertools import islice

from sqlalchemy import Connection

from app.market.calendar import clock_text
from app.market.schedule import duties
from app.store import results, runs
from app.store.daily import chains, consignments, schedule
from app.store.daily.events import Letter
from app.store.names import Names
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
    names = Names(connection, run.market)
    return [*money, *_firm_loads(connection, run, owner, names), *_due(connection, run, owner, names)]


def _money(connection: Connection, run: RunRecord, owner: str) -> str:
    if not (own := results.settlements(connection, run.pk, owner)):
        return "You traded nothing in it."
    verb = "pay" if own[0].amount < 0 else "receive"
    return f"You {verb} {own[0].amount.copy_abs():,f} {run.market.currency}."


def _firm_loads(connection: Connection, run: RunRecord, owner: str, names: Names) -> list[str]:
    auction, market = run.auction, run.market
    first = auction.start or auction.gate_closed_at or run.requested_at
    end = auction.period_start(auction.periods) or first + timedelta(microseconds=1)
    found = consignments.between(
        connection, market.pk, owner, first, end, under_way=True, limit=_MOST_POSITIONS
    )
    changing = chains.open_to_change(connection, market) if found else {}
    if not (firm := [each for each in found if each.is_firm(changing)]):
        return []

    def reach(members: Iterable[str]) -> str:
        phones = ((names.member(each), names.members[each].phone) for each in members)
        return " and ".join(f"{name} ({phone})" if phone else name for name, phone in phones)

    lines = ["Your firm loads:"]
    for load in firm[:_MOST_LINES]:
        parties = f"{reach([load.haulier])} takes it from {reach(load.senders)} to {reach(load.receivers)}"
        lines.append(f"- {names.load(load)}: {parties}")
    if firm[_MOST_LINES:] or len(found) == _MOST_POSITIONS:
        lines.append("There is more: the console has all your loads.")
    return ["\n".join(lines)]


def _due(connection: Connection, run: RunRecord, owner: str, names: Names) -> list[str]:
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
    lines = [f"Your schedule {span}:"]
    for first, *rest in stretches[:_MOST_LINES]:
        times = (first.start, first.time_after(1 + len(rest)))
        when = " to ".join(clock_text(time, market.zone, year=False) for time in times if time)
        what = map(" ".join, duties(first.bid, first.quantity, names.goods, names.node))
        each = f", in each of {1 + len(rest)} periods" if rest and first.bid.kind != "storage" else ""
        lines.append(f"- {when}: {'; '.join(what)}{each}")
    if stretches[_MOST_LINES:] or len(found) == _MOST_POSITIONS:
        lines.append("There is more: the console has your whole schedule.")
    return ["\n".join(lines)]
