"""Forms store what was typed, or say beside the field what is wrong with it."""

import html
import re

import pytest

from tests.api.harness import answer, items, offer
from tests.web.pages import auction_path, text

TRADE = {"id": "1", "node": "a", "product": "x", "price": "5", "capacity": "10"}
BIDS = [
    offer(periods=[1, 0], price=[-1e-07, 0.1 + 0.2], byproducts={"y": 0.5}),
    {"kind": "demand", "node": "a", "product": "x", "steps": [{"price": [9, 8], "capacity": 0}] * 2},
    {"kind": "supply", "node": "a", "product": "x", "capacity": 9, "curve": {"linear": 2, "step": 1.5}},
    {
        "kind": "transport",
        "from_node": "a",
        "to_node": "b",
        "product": "x",
        "delay": 1,
        "price": 0,
        "capacity": 3,
    },
    {"kind": "storage", "node": "b", "product": "y", "efficiency": 0.9, "price": 1, "capacity": 1e9},
    {
        "kind": "technology",
        "node": "a",
        "inputs": {"y": 2, "x": 1},
        "outputs": {"y": 3},
        "reference": "x",
        "price": 1,
        "capacity": 4,
    },
]


@pytest.fixture
def venue(sqlite_api):
    return sqlite_api.open_auction()


@pytest.fixture
def ann(sqlite_api, venue, console):
    return console(sqlite_api, venue.members["ann"].key)


def error_beside(response, field):
    found = re.search(rf'id="{field}-error">(.*?)</p>', response.text)
    assert found, text(response)
    return html.unescape(found[1])


def test_saving_a_bid_of_any_kind_untouched_changes_nothing(sqlite_api, venue, sign_in):
    sent = [bid | {"id": f" {n}", "stakeholder": "ann"} for n, bid in enumerate(BIDS)]
    answer(sqlite_api.operator.post(venue.bids, json=sent), 201)
    page = sign_in(sqlite_api, venue.members["ann"].key, java_script_enabled=False)
    for bid in sent:
        page.goto(auction_path(venue, "bids", "ann", bid["id"]))
        page.get_by_role("button", name="Save the changes").click()
        page.get_by_text("The bid is amended.").wait_for()
    assert items(sqlite_api.operator, venue.bids) == sent


@pytest.mark.parametrize(
    ("field", "typed", "cause"),
    [
        ("price", "1,500", "a number"),
        ("price", "1 500", "a number"),
        ("price", "nan", "a number"),
        ("price", "1e999", "finite"),
        ("price", "1, 2, 3", "2, not 3"),
        ("capacity", "1; -2", "No. 2: should be greater than or equal to 0"),
        ("capacity", "", "required"),
        ("periods", "0-999999999", "from 0 to 1"),
        ("periods", "0, 0", "repeated"),
        ("id", "a/b", "cannot contain"),
    ],
)
def test_a_refused_bid_keeps_what_was_typed(venue, ann, field, typed, cause):
    response = ann.send_form(auction_path(venue, "new-bid"), TRADE | {field: typed})
    assert response.status_code == 422
    assert cause in error_beside(response, field)
    assert re.search(rf'name="{field}"[^>]* value="{re.escape(typed)}"', response.text)
    assert items(venue.operator, venue.bids) == []


def test_a_bid_that_changed_since_its_form_was_opened_is_not_overwritten(venue, ann):
    answer(venue.members["ann"].post(venue.bids, json=[offer()]), 201)
    address = auction_path(venue, "bids", "ann", "1")
    etag = html.unescape(re.search(r'name="etag" value="(.*?)"', ann.get(address).text)[1])
    answer(venue.members["ann"].put(f"{venue.bids}/1", json=offer(price=7)))
    for action in (address, f"{address}/withdraw"):
        assert ann.send_form(action, TRADE, etag=etag).status_code == 412
    assert items(venue.operator, venue.bids)[0]["price"] == 7


def test_a_replacement_is_previewed_with_its_clock_times(sqlite_api, console):
    venue = sqlite_api.open_auction(start="2035-03-05T06:00", periods=4)
    member = venue.members["ann"]
    answer(member.post(venue.bids, json=[offer("old"), offer("moved", price=3, capacity=1)]), 201)
    ann, address = console(sqlite_api, member.key), auction_path(venue, "upload")
    sheet = {
        "file": ("bids.csv", b"id,kind,node,product,price,capacity,time\nmoved,sell,a,x,4,1,07:00-09:00")
    }
    page = ann.send_form(address, files=sheet, replace="yes")
    for words in ("0 added, 1 changed, 1 withdrawn", "5 Mar, 07:00–09:00", "Was 5 Mar, 06:00–10:00", "was 3"):
        assert words in page.text
    confirmed = dict(re.findall(r'name="(action|replace|based_on|carried)" value="(.*?)"', page.text))
    answer(member.post(venue.bids, json=[offer("late")]), 201)
    assert ann.send_form(address, confirmed).status_code == 412
    answer(member.delete(f"{venue.bids}/late"), 204)
    ann.send_form(address, confirmed)
    assert [(bid["id"], bid["periods"]) for bid in items(member, venue.bids)] == [("moved", [1, 2])]


def test_nothing_is_taken_after_the_gate(venue, ann):
    venue.clear(final=True)
    sheet = {"file": ("bids.csv", b"id,kind,node,product,price,capacity\n1,supply,a,x,5,10\n")}
    for response in (
        ann.send_form(auction_path(venue, "new-bid"), TRADE),
        ann.send_form(auction_path(venue, "upload"), files=sheet, action="store"),
    ):
        assert (response.status_code, "gate is closed" in response.text) == (409, True)


def test_the_operators_forms_name_the_line_at_fault(sqlite_api, venue, console):
    operator, market = console(sqlite_api, sqlite_api.backend.secret), f"/markets/{venue.market_id}"
    refused = operator.send_form("/new-market", id="m", currency="XYZ", nodes="a\nb, B, 99, 0", products="x")
    assert "No. 2, latitude" in error_beside(refused, "nodes")
    assert "ISO 4217" in error_beside(refused, "currency")
    refused = operator.send_form("/new-market", id=venue.market_id, nodes="a", products="x")
    assert "already" in error_beside(refused, "id")
    refused = operator.send_form(f"{market}/members", members="cy\r\nann\tAnn")
    assert "No. 2, id: the market already has" in error_beside(refused, "members")
    refused = operator.send_form(f"{market}/new-auction", id="b", periods="2.5")
    assert "whole number" in error_beside(refused, "periods")


def test_the_book_is_searched_and_paged(venue, ann):
    answer(venue.members["ann"].post(venue.bids, json=[offer(f"lot {n:03}") for n in range(120)]), 201)
    first = ann.get(auction_path(venue), params={"search": "LOT 0"})
    second = ann.get(html.unescape(re.search(r'rel="next" href="(.*?)"', first.text)[1]))
    assert re.findall(r"lot (\d+)", text(first) + text(second)) == [f"{n:03}" for n in range(100)]
    assert "Next page" not in second.text


def test_a_stored_bid_shows_its_numbers_as_they_are_typed(venue, ann):
    answer(
        venue.members["ann"].post(venue.bids, json=[offer("2.0", price=[5.0, 10.05], capacity=100.0)]), 201
    )
    page = ann.get(auction_path(venue, "bids", "ann", "2.0")).text
    for field, typed in (("price", "5, 10.05"), ("capacity", "100")):
        assert re.search(rf'name="{field}"[^>]* value="{typed}"', page)


def test_a_monthly_auction_is_shown_in_months(sqlite_api, console):
    venue = sqlite_api.open_auction(periods=3, period="P1M", start="2027-01-01")
    answer(venue.members["ann"].post(venue.bids, json=[offer(), offer("2", kind="demand", price=99)]), 201)
    ann = console(sqlite_api, venue.members["ann"].key)
    assert "A period lasts 1 month" in text(ann.get(auction_path(venue, "new-bid")))
    run = venue.clear(final=True).removeprefix("/v1")
    assert "Mon 1 Mar" in text(ann.get(f"{run}/members/ann/bids/1"))
