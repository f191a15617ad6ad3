"""Any order of bids, runs, voids, readings, payments and invoices keeps the books right."""

import random
from collections import Counter
from decimal import Decimal

import numpy as np
import pytest

from app.clearing.engine import clear
from app.clearing.positions import Positions, holding_key
from app.files.exports.ledger import LedgerExport, problems
from app.lifecycle.money.exposure import PositionRange, most_cost
from app.market.limits import Limit
from app.market.money import Tariff
from tests.api.harness import answer, items
from tests.clearing.books import bids_of
from tests.clearing.chains import random_chain, with_limits
from tests.daily.market import Cooperative, bid

KINDS = {"farm": "supply", "dairy": "demand", "tank": "storage"}


class Books:
    """One chain. Its last two auctions may both be unsettled, so reserves must allow for either outcome."""

    def __init__(self, api, seed):
        self.coop, self.runs, self.opened = Cooperative(api), [], 0
        self.chance, self.happened = random.Random(seed), Counter()
        self.coop.set_tariff(0.125, 0.1)
        self.open_next()
        self.settle()

    def open_next(self):
        name = str(self.opened)
        start = f"2035-03-{5 + self.opened // 2:02}T{self.opened % 2 * 12:02}:00"
        follows = str(self.opened - 1) if self.opened else None
        self.coop.open(name, start=start, periods=3, period_minutes=720, follows=follows)
        for member, price in (("farm", 5), ("dairy", 11), ("tank", 1)):
            self.coop.bid(name, member, bid("1", KINDS[member], price, 7))
        self.opened += 1

    def amend(self):
        member, draw = self.chance.choice(list(KINDS)), self.chance.randint
        capacity, back, exit_gap = draw(0, 9), draw(1, 2), draw(0, 30)
        price = draw(0, 2000) / 100 - 3 * (member != "tank")
        exit_price = price + (-exit_gap if member == "dairy" else exit_gap)
        path = f"{self.coop.auction(str(max(self.opened - back, 0)))}/bids/1"
        sent = self.coop.members[member].put(
            path, json=bid("1", KINDS[member], price, capacity, exit_price=exit_price)
        )
        assert sent.is_success or sent.json()["code"] == "gate_closed"

    def settle(self):
        while self.opened < len(self.runs) + 2:
            self.open_next()
        dating = "delivery" if len(self.runs) % 3 else "auction"
        answer(self.coop.operator.patch(self.coop.path, json={"ledger_dates": dating}))
        reserved = {name: Decimal(self.coop.credit(name)["reserved"]) for name in KINDS}
        self.runs.append(run := self.coop.settle(str(len(self.runs))))
        for name in KINDS:
            own = [
                e
                for e in self.coop.entries(name)
                if e["run"] == run.split("/")[-1] and e["kind"] != "deviation"
            ]
            left = Decimal(self.coop.credit(name)["reserved"])
            assert left - sum(Decimal(entry["amount"]) for entry in own) <= reserved[name]
        if self.opened < len(self.runs) + 2:
            self.open_next()

    def void(self):
        if len(self.runs) > 1:
            self.coop.void(self.runs.pop())
            self.happened["void"] += 1

    def read(self):
        member, draw = self.chance.choice(list(KINDS)), self.chance.randint
        back, period, quantity, excused = draw(1, 2), draw(0, 2), draw(0, 9), bool(draw(0, 1))
        reading = {
            "stakeholder": member,
            "bid": "1",
            "period": period,
            "quantity": quantity,
            "excused": excused,
        }
        path = f"{self.coop.auction(str(max(len(self.runs) - back, 0)))}/deliveries"
        sent = self.coop.operator.post(path, json=[reading])
        assert sent.is_success or "never traded" in sent.text
        self.happened["reading"] += sent.is_success

    def transfer(self):
        member, kind = self.chance.choice(list(KINDS)), self.chance.choice(["payments", "adjustments"])
        cents = self.chance.randint(-9999, 9999) or 1
        self.coop.transfer(member, str(Decimal(cents) / 100), kind)

    def invoice(self):
        self.happened["invoice"] += len(self.coop.invoice(self.chance.choice(["2035-03-06", "2100-01-01"])))

    def the_ledger_sums_to_zero_and_each_charge_is_on_at_most_one_invoice(self):
        coop = self.coop
        entries = [entry for name in KINDS for entry in coop.entries(name)]
        assert sum(Decimal(e["amount"]) for e in entries if e["account"] == "clearing") == 0
        assert Decimal(coop.balances()[None]) == -sum(Decimal(e["amount"]) for e in entries)
        for invoice in items(coop.operator, f"{coop.path}/invoices"):
            held = [entry for entry in entries if entry["invoice"] == invoice["number"]]
            assert sum(Decimal(entry["amount"]) for entry in held) == Decimal(invoice["amount"])
            assert {(e["stakeholder"], e["kind"] == "payment") for e in held} == {
                (invoice["stakeholder"], False)
            }

    def the_export_verifies_and_each_reading_is_booked_once(self):
        coop = self.coop
        assert problems(LedgerExport(**answer(coop.operator.get(f"{coop.path}/ledger/export")))) == []
        paths = (f"{coop.auction(str(number))}/deliveries" for number in range(self.opened))
        readings = {
            (r["stakeholder"], r["start"]): r["amount"] for path in paths for r in items(coop.operator, path)
        }
        booked = [e["amount"] for name in KINDS for e in coop.entries(name) if e["kind"] == "deviation"]
        assert sum(map(Decimal, booked)) == sum(map(Decimal, readings.values()))


def test_the_books_stay_right(api, database):
    books = Books(api, seed=database)
    steps = (
        [books.amend, books.read] * 12 + [books.settle] * 9 + [books.void, books.transfer, books.invoice] * 5
    )
    books.chance.shuffle(steps)
    for step in steps:
        step()
        books.the_ledger_sums_to_zero_and_each_charge_is_on_at_most_one_invoice()
    books.the_export_verifies_and_each_reading_is_booked_once()
    assert min(books.happened[step] for step in ("void", "reading", "invoice")) > 1, books.happened


@pytest.mark.parametrize("seed", range(40))
def test_no_settlement_costs_a_member_more_than_was_reserved(seed):
    """With known positions, and with only their bounds, as when the last auction has not settled."""
    positions, bounds = Positions.none(), {}
    for documents, periods, later in random_chain(seed):
        documents = with_limits(seed, documents, periods) if seed % 2 else documents
        positions, bids = positions.shifted(later, keep=100), bids_of(documents, periods)
        bounds = {(key, period - later): high for (key, period), high in bounds.items()}
        rows = zip(positions.holding, positions.period, positions.quantity, strict=True)
        held = {(holding_key(positions.holdings[n]), period): quantity for n, period, quantity in rows}
        exact, loose = Counter(), Counter()
        for each in (each for each in bids if not isinstance(each, Limit)):
            key = holding_key(each)
            known, high = (
                np.array([table.get((key, t), 0.0) for t in range(periods)]) for table in (held, bounds)
            )
            exact[each.stakeholder] += most_cost(each, PositionRange(known, known), Tariff(), 2).units
            cost = most_cost(each, PositionRange(np.zeros(periods), high), Tariff(), 2)
            loose[each.stakeholder] += cost.units
            bounds |= {(key, t): most for t, most in enumerate(cost.after.high)}

        result = clear(bids, periods, positions=positions)

        for statement in result.settlements:
            assert -100 * statement.amount <= exact[statement.stakeholder] <= loose[statement.stakeholder]
        positions = result.positions
