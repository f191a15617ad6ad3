"""The console says which bids count, and takes their periods by the clock."""

import pytest

from tests.api.harness import answer
from tests.daily.market import bid
from tests.support.waiting import until
from tests.web.pages import inputs, sent, text

MILK = {"id": "milk", "node": "a", "product": "x", "price": "5", "capacity": "10"}


@pytest.fixture
def day(coop):
    coop.start_series()
    sent(coop.phones["farm"], f"{coop.page}/series/daily/new-bid", MILK, periods="06:00")
    return f"{coop.page}/auctions/{coop.next_auction()}"


@pytest.mark.parametrize(
    ("typed", "periods"),
    [
        ("18:00, 06:00-08:00", [18, 6, 7, 42, 30, 31]),
        ("Tue 06:00", [30]),
        ("00:00-02:00, 22:00-24:00", [0, 1, 22, 23, 24, 25, 46, 47]),
    ],
)
def test_a_form_takes_clock_times_and_shows_them_again(coop, day, typed, periods):
    farm = coop.phones["farm"]
    sent(farm, f"{day}/new-bid", MILK, id="more", periods=typed)
    assert answer(coop.farm.get(f"/v1{day}/bids/more"))["periods"] == periods
    assert inputs(farm.get(f"{day}/bids/farm/more"))["periods"] == typed


def test_a_correction_is_asked_about_marked_and_withdrawn_with_its_standing_bid(coop, day):
    farm, standing = coop.phones["farm"], f"{coop.page}/series/daily/bids/farm/milk"
    assert "milk Supply Standing 10 t of x per hour at 5 USD/t a · 5 Mar, 06:00–07:00" in text(
        farm.get(coop.page)
    )
    asked = farm.send_form(f"{day}/new-bid", MILK, capacity="42")
    assert "Replace the standing bid?" in text(asked)
    sent(farm, f"{day}/new-bid", MILK, capacity="42", confirmed=inputs(asked)["confirmed"])
    assert "milk Correction" in text(farm.get(day))
    assert "Corrected in daily-2035-03-05" in text(farm.get(f"{coop.page}/series/daily"))
    page = farm.get(standing)
    assert "Also withdraw its correction from daily-2035-03-05" in text(page)
    sent(farm, f"{standing}/withdraw", etag=inputs(page)["etag"], corrections="yes")
    assert "No bids yet" in text(farm.get(day))


def test_the_sheet_is_the_book_on_the_page(coop, day):
    farm = coop.phones["farm"]
    header, *rows = farm.get(f"{day}/sheet/farm?format=csv").text.splitlines()
    assert len(rows) == 1
    checked = farm.send_form(f"{day}/upload", files={"file": header.encode()}, replace="yes")
    assert "The book will then be" in text(checked)
    assert "milk Correction Supply x a 5 USD/t 0 t" in text(checked)
    sent(farm, f"{day}/upload", inputs(checked))
    assert "milk Correction Supply x a 5 USD/t 0 t" in text(farm.get(day))


def test_a_bid_that_is_left_out_stays_in_sight(coop, day):
    farm, cause = coop.phones["farm"], "above the price cap"
    answer(coop.operator.patch(f"{coop.path}/products/x", json={"price_cap": 4}))
    until(lambda: coop.events(kind="bid_left_out"), "the screening")
    series = f"{coop.page}/series/daily"
    for address in (day, f"{day}/bids/farm/milk", series, f"{series}/bids/farm/milk"):
        assert cause in text(farm.get(address)), address
    assert "Standing Left out 5 is above" in text(farm.get(coop.page))
    run = coop.settle(day.split("/")[-1]).removeprefix("/v1")
    for address in (run, f"{run}/members/farm/bids/milk"):
        assert cause in text(farm.get(address)), address


def test_the_form_of_a_change_shows_what_is_sold(coop, day):
    answer(coop.dairy.post(coop.standing, json=[bid("vats", "demand", 9, 7)]), 201)
    coop.settle(day.split("/")[-1])
    shown = text(coop.phones["farm"].get(f"{coop.page}/auctions/{coop.next_auction()}/bids/farm/milk"))
    assert "Already traded Tuesday, 6 Mar 2035 06:00–07:00 Deliver 7 t of x at a This stays" in shown
