"""What must hold once the faults have stopped. Each of `CHECKS` asserts, and returns what it counted."""

from collections import Counter, defaultdict
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import pairwise

import psycopg
import pytest

from app.files.exports.ledger import LedgerExport, problems
from app.market.invoices import InvoiceFacts
from tests.soak.workload import MARKET, MEMBERS
from tests.support.waiting import until


def auctions(user, **query):
    return list(user.items(f"{MARKET}/auctions", **query))


def nothing_stays_stuck(user, cluster):
    def idle():
        shut = all(auction["final_run"] for auction in auctions(user))
        return shut and {run["status"] for run in user.items("/v1/runs")}.isdisjoint({"queued", "running"})

    until(idle, "every auction to have its final run, and every run to end", seconds=300)
    runs = list(user.items("/v1/runs"))
    assert [run for run in runs if run["status"] != "succeeded"] == []
    with psycopg.connect(cluster.database_url, autocommit=True) as connection:
        old = (
            "SELECT 1 FROM pg_stat_activity WHERE xact_start < now() - interval '10s' AND datname IS NOT NULL"
        )
        assert connection.execute(old).fetchall() == []
    for host in cluster.hosts:
        assert host.worker.alive
        until(lambda host=host: host.client.get("/ready").is_success, "the API to be ready")
    return f"{len(runs):,} runs succeeded, {sum(run['attempts'] > 1 for run in runs)} of them on a later try"


def no_acknowledged_bid_is_lost(user, _):
    cleared = Counter(
        (auction["id"], bid["stakeholder"], bid["id"])
        for auction in auctions(user)
        for bid in user.items(f"/v1/runs/{auction['final_run']}/bids")
        if bid["id"] not in ("standing", "sell", "card", "loads")
    )
    accepted, refused = user.record.accepted, user.record.refused
    assert accepted
    assert not accepted - cleared.keys(), f"lost: {accepted - cleared.keys()}"
    assert cleared == Counter(accepted), f"cleared unacknowledged: {cleared - Counter(accepted)}"
    return (
        f"{len(accepted):,} acknowledged bids are in their final runs, and none of {len(refused):,} refused"
    )


def nothing_settles_twice(user, _):
    settled = Counter(
        event["auction"] for event in user.items(f"{MARKET}/events") if event["kind"] == "settled"
    )
    assert settled == Counter(auction["id"] for auction in auctions(user))
    finals = list(user.items("/v1/runs", final=True))
    assert sorted(run["id"] for run in finals) == sorted(auction["final_run"] for auction in auctions(user))
    for run in finals:
        amounts = [
            (row["stakeholder"], row["amount"]) for row in user.items(f"/v1/runs/{run['id']}/settlements")
        ]
        assert len(dict(amounts)) == len(amounts) <= len(MEMBERS)
        assert sum(Decimal(amount) for _, amount in amounts) == 0
    return f"{len(finals):,} auctions settled once each"


def no_position_counts_twice(user, _):
    """Each run's positions are the sum of the trades so far, and the standing demand never passes its 10."""
    traded, count = defaultdict(float), 0
    for auction in auctions(user, series="hourly"):
        run = f"/v1/runs/{auction['final_run']}"
        for row in user.items(f"{run}/allocations"):
            traded[row["stakeholder"], row["bid"], row["start"]] += row["quantity"]
        held = {
            (r["stakeholder"], r["bid"], r["start"]): r["quantity"] for r in user.items(f"{run}/positions")
        }
        assert held == pytest.approx({key: traded[key] for key in held}), auction["id"]
        count += len(held)
    assert {quantity for key, quantity in traded.items() if key[:2] == ("farm", "card:y:a:b")} == {50}
    standing = [quantity for key, quantity in traded.items() if key[:2] == ("dairy", "standing")]
    assert standing == pytest.approx([10] * (len(auctions(user, series="hourly")) + 2))
    return f"{count:,} positions equal the sums of their trades"


def each_auction_opens_once(user, _):
    opened = Counter(
        event["auction"] for event in user.items(f"{MARKET}/events") if event["kind"] == "opened"
    )
    assert opened == Counter(auction["id"] for auction in auctions(user))
    chain = auctions(user, series="hourly")
    assert len(chain) > 1
    for earlier, later in pairwise(chain):
        assert later["follows"] == earlier["id"]
        gap = datetime.fromisoformat(later["start"]) - datetime.fromisoformat(earlier["start"])
        assert gap == timedelta(hours=1)
    return f"{len(chain):,} auctions of the series opened once each, in order"


def the_ledger_is_right(user, _):
    whole, record = LedgerExport(**user.ask("GET", f"{MARKET}/ledger/export").json()), user.record
    assert problems(whole) == []
    assert sorted(entry.reference for entry in whole.entries if entry.kind == "payment") == sorted(
        record.payments
    )
    assert whole.invoices == list(map(InvoiceFacts.model_validate, record.invoices))
    assert record.readings
    for auction, quantity in record.readings.items():
        [reading] = user.items(f"{MARKET}/auctions/{auction}/deliveries")
        booked = sum(e.amount for e in whole.entries if (e.kind, e.auction) == ("deviation", auction))
        assert (reading["quantity"], Decimal(reading["amount"])) == (quantity, booked)
    return (
        f"{len(whole.entries):,} entries verify, with {len(record.payments):,} payments, "
        f"{len(record.readings):,} readings and {len(record.invoices):,} invoices, each booked once"
    )


def nothing_crashed(user, cluster):
    events = ("request failed", "sweep failed", "supervisor failed", "solver failed")
    assert [entry for event in events for entry in cluster.logged(event)] == []
    return f"answers by status: {dict(sorted(user.record.statuses.items()))}"


CHECKS = (
    nothing_stays_stuck,
    no_acknowledged_bid_is_lost,
    nothing_settles_twice,
    no_position_counts_twice,
    each_auction_opens_once,
    the_ledger_is_right,
    nothing_crashed,
)
