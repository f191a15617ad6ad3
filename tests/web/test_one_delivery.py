"""One delivery through a chain, in Chromium. Every page and download must agree with the schedule."""

import csv
import re
from datetime import UTC, datetime, timedelta
from pathlib import Path

from playwright.sync_api import expect

from tests.api.harness import answer, items
from tests.daily.market import Cooperative, bid
from tests.support.waiting import until
from tests.web.test_browser import PHONE, fill, press


class Delivery:
    """The farm's milk at 06:00 tomorrow, as the farm sees it on a phone."""

    def __init__(self, coop, phone):
        self.coop, self.phone, self.home = coop, phone, coop.path.removeprefix("/v1")
        self.day = (datetime.now(UTC) + timedelta(days=1)).date()
        self.start = f"{self.day}T06:00"

    def read(self, address):
        self.phone.goto(address)
        assert self.phone.evaluate("document.documentElement.scrollWidth <= innerWidth"), address
        return " ".join(self.phone.locator("main").inner_text().split())

    def downloaded(self):
        with self.phone.expect_download() as download:
            press(self.phone, "Download CSV")
        rows = csv.DictReader(Path(download.value.path()).read_text().splitlines())
        return [row for row in rows if row["start"].startswith(self.start)]

    def is_everywhere(self, quantity, amount, run):
        """`run` is the last that binds."""
        days = {"from": str(self.day), "to": str(self.day)}
        [due] = items(self.coop.farm, f"{self.coop.member('farm')}/schedule", **days)
        assert (due["quantity"], due["amount"]) == (quantity, amount)
        duty = f"06:00–07:00 Deliver {quantity} t of x at a"

        assert duty in self.read(self.home)
        for address in (f"{self.home}/schedule", f"{run}/members/farm/schedule"):
            shown = self.read(address)
            assert re.search(rf"{duty} milk [\w ]+ {float(amount):,.2f} USD", shown), shown
            assert "Changed since" not in shown
            [row] = self.downloaded()
            assert (float(row["quantity"]), row["amount"]) == (quantity, amount)
        self.read(f"{run}/members/farm/bids/milk")
        why = self.phone.get_by_role("row").filter(has_text=f"{self.day.day} {self.day:%b}, 06:00")
        expect(why).to_contain_text(re.compile(rf"(?<![\d.]){quantity} of \d"))
        ledger = sum(
            float(each["amount"]) for each in items(self.coop.farm, f"{self.coop.member('farm')}/schedule")
        )
        assert float(self.coop.balances()["farm"]) == ledger


def test_a_correction_a_failed_exit_an_exclusion_and_a_void(api, sign_in):
    coop = Cooperative(api)
    desk, phone = sign_in(api, api.backend.secret), sign_in(api, coop.farm.key, **PHONE)
    milk = Delivery(coop, phone)
    # Four auctions, an hour apart, all reach the delivery. The first starts at midnight.
    coop.start_series(start=f"{milk.day}T00:00", every="PT1H", horizon="PT8H", gate_before="PT0M")
    answer(coop.dairy.post(coop.standing, json=[bid("vats", "demand", 400, 10, periods=[6])]), 201)
    phone.goto(f"{milk.home}/series/daily/new-bid")
    fill(phone, id="milk", node="a", product="x", price="300", capacity="10", periods="06:00")
    press(phone, "Submit the bid")
    expect(phone.get_by_text("The bid is in the book")).to_be_visible()

    def correct(capacity, exit_price, spare_at):
        name = coop.next_auction()
        coop.bid(name, "tank", bid("spare", "supply", spare_at, 50))
        phone.goto(milk.home)
        phone.get_by_label("Change milk").click()
        expect(phone.locator("section", has_text="Already traded")).to_contain_text("06:00–07:00")
        phone.locator("summary", has_text="Exit price").click()
        fill(phone, capacity=capacity, exit_price=exit_price)
        press(phone, "Save the changes")
        expect(phone.get_by_role("row").filter(has_text="milk")).to_contain_text("Correction")
        return name

    def clear(name, exclude=None):
        desk.goto(f"{milk.home}/auctions/{name}/final")
        if exclude:
            desk.locator("summary", has_text="Exclude").click()
            desk.locator("[name=others]").fill(exclude)
            desk.locator("[name='others.reason']").fill("Mistyped.")
        desk.locator("button.primary").click()
        expect(desk.locator("h1")).to_contain_text("Binding")
        return f"/runs/{answer(coop.operator.get(coop.auction(name)))['final_run']}"

    sold = clear(coop.next_auction())
    milk.is_everywhere(10, "3500.00", sold)

    failed_exit = clear(correct("6", "320", spare_at=351))
    milk.is_everywhere(10, "3500.00", failed_exit)
    assert "all of it is still due" in milk.read(f"{failed_exit}/members/farm/bids/milk")

    name = correct("7", "500", spare_at=380)
    bought_back = clear(name)
    milk.is_everywhere(7, "2360.00", bought_back)
    assert "Changed since It is now 7 t" in milk.read(f"{sold}/members/farm/schedule")
    assert [(row["quantity"], row["quantity_now"]) for row in milk.downloaded()] == [("10.0", "7.0")]

    desk.locator("summary", has_text="Void this result").click()
    fill(desk, reason="The wrong book.")
    press(desk, "Void the result")
    until(lambda: coop.events(kind="voided"), "the void")
    milk.is_everywhere(10, "3500.00", failed_exit)
    assert "None of this is due" in milk.read(f"{bought_back}/members/farm/schedule")
    assert [row["status"] for row in milk.downloaded()] == ["void"]

    excluded = clear(name, exclude="farm/milk")
    milk.is_everywhere(10, "3500.00", excluded)
    for address in (excluded, f"{milk.home}/auctions/{name}"):
        assert "Excluded Mistyped." in milk.read(address)
