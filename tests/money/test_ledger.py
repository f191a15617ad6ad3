"""Settlements, fees, readings and payments in the ledger."""

import csv
import io
import json
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import openpyxl
import pytest
from sqlalchemy.exc import DBAPIError

from app.store.tables import invoiced, invoices, ledger
from tests.api.harness import answer, items
from tests.cli.shell import isoclear
from tests.daily.market import Cooperative, bid


def booked(coop, name):
    return [(entry["kind"], entry["amount"]) for entry in coop.entries(name)]


def test_a_final_run_books_its_settlements_and_fees_and_a_void_reverses_them(sold):
    assert sold.balances() == {"dairy": "-290.00", "farm": "270.00", "tank": "0.00", None: "20.00"}
    assert {entry["run"] for entry in sold.entries("farm")} == {sold.run.split("/")[-1]}
    sold.set_tariff(7)

    sold.void(sold.run)

    assert booked(sold, "farm") == [
        ("settlement", "280.00"),
        ("fee", "-10.00"),
        ("settlement", "-280.00"),
        ("fee", "10.00"),
    ]
    assert set(sold.balances().values()) == {"0.00"}


def test_a_fee_is_refunded_on_a_negative_change(sold):
    sold.open("second", 1, follows="first", periods=1)
    sold.bid("second", "farm", bid("milk", "supply", 14, 20))
    sold.bid("second", "tank", bid("cheap", "supply", 3, 4))

    sold.settle("second")

    assert booked(sold, "farm")[2:] == [("settlement", "-56.00"), ("fee", "2.00")]


def test_the_database_refuses_to_change_the_ledger_or_an_invoice(sold):
    sold.invoice()
    lopsided = {"market_pk": 0, "stakeholder": "x", "number": 1, "kind": "fee", "account": "clearing"}
    changes = [table.delete() for table in (ledger, invoices, invoiced)]
    changes += [table.update().values(amount=Decimal(1)) for table in (ledger, invoices)]
    for change in changes:
        with pytest.raises(DBAPIError, match="append-only"), sold.api.backend.engine.begin() as connection:
            connection.execute(change)
    with sold.api.backend.engine.begin() as connection:
        row = connection.execute(ledger.select().limit(1)).one()._asdict() | lopsided | {"pk": -1}
    with pytest.raises(DBAPIError, match="ck_ledger_account"), sold.api.backend.engine.begin() as connection:
        connection.execute(ledger.insert().values(row))


@pytest.mark.parametrize(
    ("reading", "amount"),
    [
        (("farm", "milk", 0, 8), "-30.80"),
        (("farm", "milk", 0, 8, True), "-28.00"),
        (("farm", "milk", 0, 12), "25.20"),
        (("dairy", "vats", 0, 8), "25.20"),
        (("dairy", "vats", 0, 12), "-30.80"),
    ],
)
def test_a_deviation_is_settled_at_the_traded_price_less_the_runs_margin(sold, reading, amount):
    sold.set_tariff(margin=5)
    before = sold.balances()
    assert sold.deliver("first", reading, status=200, dry_run=True)["amount"] == amount
    assert sold.balances() == before

    sold.deliver("first", reading)

    assert booked(sold, reading[0])[-1] == ("deviation", amount)
    [seen] = items(sold.members[reading[0]], f"{sold.auction('first')}/deliveries")
    assert (seen["position"], seen["quantity"], seen["amount"]) == (10, reading[3], amount)
    assert items(sold.tank, f"{sold.auction('first')}/deliveries") == []


def test_a_later_reading_replaces_an_earlier_and_racing_ones_book_once(sold):
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda _: sold.deliver("first", ("farm", "milk", 0, 8)), range(6)))
    sold.deliver("first", ("farm", "milk", 0, 9))
    sold.deliver("first", ("farm", "milk", 0, 10))

    assert [amount for _, amount in booked(sold, "farm")[2:]] == ["-30.80", "30.80", "-15.40", "15.40"]


def test_a_reading_follows_the_runs_that_come_and_go_after_it(sold):
    def deviations():
        return sum(Decimal(amount) for kind, amount in booked(sold, "farm") if kind == "deviation")

    sold.deliver("first", ("farm", "milk", 1, 6))
    assert deviations() == Decimal("-61.60")
    sold.open("second", 1, follows="first", periods=1)
    sold.bid("second", "farm", bid("milk", "supply", 14, 6, exit_price=30))
    sold.bid("second", "tank", bid("spare", "supply", 25, 3))

    second = sold.settle("second")
    assert deviations() == Decimal("-33.00")  # It has bought 3 back, and the highest price is its exit price.
    sold.deliver("second", ("farm", "milk", 0, 7))
    assert deviations() == 0

    sold.void(second)
    assert deviations() == Decimal("-46.20")
    sold.void(sold.run)
    assert set(sold.balances().values()) == {"0.00"}
    assert [each["position"] for each in items(sold.farm, f"{sold.auction('first')}/deliveries")] == [None]


def test_a_lanes_reading_is_priced_at_both_its_ends(coop):
    coop.open("first")
    coop.bid("first", "farm", bid("milk", "supply", 10, 20))
    lane = {"id": "van", "kind": "transport", "from_node": "a", "to_node": "b", "product": "x", "delay": 1}
    coop.bid("first", "tank", lane | {"price": 3, "capacity": 20})
    coop.bid("first", "dairy", bid("vats", "demand", 20, 5, node="b"))
    assert coop.deliver("first", ("tank", "van", 0, 4), status=409)["code"] == "no_result"
    coop.settle("first")

    assert coop.deliver("first", ("tank", "van", 0, 4))["amount"] == "-3.00"

    # Its start then trades again at 40, and its end does not. Mixed, the two would pay it 27 for the miss.
    coop.open("second", follows="first")
    coop.bid("second", "farm", bid("milk", "supply", 10, 0, exit_price=99))
    coop.bid("second", "tank", bid("dear", "supply", 40, 20))
    assert coop.amounts(coop.settle("second"))["farm"] == "-200.00"
    assert [each["amount"] for each in items(coop.tank, f"{coop.auction('first')}/deliveries")] == ["-3.00"]


def test_bad_readings_are_refused_by_row_and_nothing_is_stored(sold):
    rows = ["farm;milk;0;8,5", "farm;idle;0;1", "farm;absent;0;1", "farm;milk;2;1", "farm;milk;0;9"]
    path, header = f"{sold.auction('first')}/deliveries", "Member;Bid;Period;Quantity\n"

    refused = answer(sold.operator.post(path, content=header + "\n".join(rows)), 422)["errors"]

    assert [(fault["row"], fault["column"]) for fault in refused] == [
        (3, "period"),
        (4, "bid"),
        (5, "period"),
        (6, "period"),
    ]
    assert "never traded at 'b'" in refused[0]["message"]
    [fault] = answer(sold.operator.post(path, content=f"{header}{rows[0]}\nfarm;milk;1;-1"), 422)["errors"]
    assert (fault["row"], fault["column"]) == (3, "quantity")
    assert (
        sold.deliver("first", ("farm", "milk", 0, 1), ("farm", "milk", 1, -1), status=422)["errors"][0][
            "index"
        ]
        == 1
    )
    assert items(sold.operator, path) == []


def test_a_workbook_of_readings_can_give_times(sold):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["stakeholder", "bid", "start", "quantity", "excused", "Remarks"])
    book.active.append(["farm", "milk", "2035-03-05 01:00", 8, True, "A burst pipe"])
    book.save(data)

    receipt = answer(
        sold.operator.post(f"{sold.auction('first')}/deliveries", files={"file": data.getvalue()}), 201
    )

    assert [(each["period"], each["amount"]) for each in receipt["deliveries"]] == [(1, "-28.00")]


def test_payments_and_adjustments_are_exact(sold):
    assert sold.transfer("dairy", 290)["balance"] == "0.00"
    assert sold.transfer("farm", "-99999999999999999.99", "adjustments")["balance"] == "-99999999999999729.99"
    for amount in ("0.001", 0, "NaN", "1e30", "1e-999999999", True, None, "12,50"):
        assert sold.transfer("farm", amount, status=422)["errors"][0]["field"] == "amount"
    assert sum(map(Decimal, sold.balances().values())) == 0
    assert sold.entries("dairy")[-1]["reference"] == "Transfer 7"


def test_a_currency_without_decimals(api):
    coop = Cooperative(api, currency="JPY")
    coop.set_tariff(0.25)
    coop.open("first", periods=1)
    coop.bid("first", "farm", bid("milk", "supply", 14, 20))
    coop.bid("first", "dairy", bid("vats", "demand", 20, 10))
    coop.settle("first")
    assert coop.balances() == {"dairy": "-143", "farm": "137", "tank": "0", None: "6"}


def test_the_journal_balances_and_the_totals_cover_the_days_asked_for(sold):
    answer(
        sold.operator.post(
            f"{sold.member('farm')}/adjustments",
            json={"amount": 5, "reference": "=1+1", "date": "2035-04-01"},
        )
    )

    rows = list(csv.DictReader(io.StringIO(sold.operator.get(f"{sold.path}/journal/export").text)))
    march = items(sold.operator, f"{sold.path}/totals", to="2035-03-31")

    assert (
        sum(Decimal(row["debit"] or 0) for row in rows)
        == sum(Decimal(row["credit"] or 0) for row in rows)
        == 585
    )
    assert rows[-1]["reference"] == "'=1+1"
    assert [(row["stakeholder"], row["fee"], row["total"]) for row in march] == [
        ("dairy", "-10.00", "-290.00"),
        ("farm", "-10.00", "270.00"),
    ]


@pytest.mark.parametrize(
    ("forge", "problem"),
    [
        (lambda whole: whole["entries"].pop(1), "the fee of 'dairy' is -10.00, not 0.00"),
        (lambda whole: whole["entries"][0].update(amount="-1.00"), "with a balance of -1.00"),
        (lambda whole: whole["entries"][-1].update(quantity=-1), "its deviation is worth -15.40"),
        (lambda whole: whole["invoices"].pop(0), "invoice 1: missing"),
        (lambda whole: whole["runs"][0].update(void=True), "the settlement of 'farm' is 0.00"),
        (
            lambda whole: whole["runs"][0]["fee_quantities"].update(tank={"y": 1}),
            "other quantities than the run's export",
        ),
    ],
)
def test_verify_checks_a_ledger_against_its_runs(sold, tmp_path, forge, problem):
    sold.deliver("first", ("farm", "milk", 0, 8))
    sold.invoice()
    whole, run = tmp_path / "ledger.json", tmp_path / "run.json"
    whole.write_bytes(sold.operator.get(f"{sold.path}/ledger/export").content)
    run.write_bytes(sold.operator.get(f"{sold.run}/export").content)
    assert "5 entries and 2 invoices agree with 1 runs" in isoclear("verify", whole, run).out

    forge(document := json.loads(whole.read_text()))
    whole.write_text(json.dumps(document))

    assert problem in " ".join(isoclear("verify", whole, run, "--json", status=1).json["problems"])
