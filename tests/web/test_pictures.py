"""What the pictures draw, against answers worked out by hand."""

import html
import re
from itertools import combinations

import numpy as np
import pytest

from app.market.market import Node
from app.store import tables
from app.web.layout import positions
from tests.api.harness import CASES, answer, case, items, offer
from tests.web.pages import (
    BUYER,
    FARM,
    MILK,
    NAME,
    SELLER,
    auction_path,
    awkward_market,
    charts,
    path,
    run_path,
    text,
)


def series(response):
    return {each["name"]: each["values"] for each in charts(response)[0]["series"]}


def test_each_picture_of_a_run_and_of_its_scenario(api, console):
    venue, operator = awkward_market(api), console(api, api.backend.secret)
    run = run_path(venue)
    assert series(operator.get(f"{run}/prices")) == {FARM: [5, 6], NAME: [None, 8]}
    [heat] = charts(operator.get(f"{run}/heat-map"))
    assert (heat["nodes"], heat["prices"]) == ([FARM, NAME], [[5, 6], [None, 8]])
    assert heat["time"]["labels"][1].startswith("Mon 1 Mar 2027, 07:00 CET")
    assert series(operator.get(f"{run}/production")) == {SELLER: [4, 0]}
    assert series(operator.get(f"{run}/storage")) == {FARM: [4, 0]}
    assert "Nothing was carried" in text(operator.get(f"{run}/flows?period=0"))
    assert "set out along 1 lane" in text(operator.get(f"{run}/flows"))
    assert charts(operator.get(f"{run}/flows?period=1"))[0]["lanes"] == [{"from": 0, "to": 1, "quantity": 4}]
    # The tank offers at yesterday's 5 plus its fee of 1, and the lane asks the town's 8 less its fee of 2.
    [steps] = charts(operator.get(f"{run}/steps", params={"node": FARM, "period": 1}))
    assert [side["prices"] for side in steps["sides"]] == [[6, 90], [6]]

    scenario = run_path(venue, scenario={"changes": [{"select": {"kind": "storage"}, "set_price": 3}]})
    [steps] = charts(operator.get(f"{scenario}/steps", params={"node": FARM, "period": 1}))
    assert [side["prices"] for side in steps["sides"]] == [[8, 90], [8]]
    assert series(operator.get(f"{scenario}/comparison")) == {"Base run": [5, 6], "This run": [5, 8]}
    assert series(operator.get(scenario + path("members", SELLER, "bids", "tank")))["Bid price"] == [3]
    assert f"07:00–08:00 Take 4 <u>l of {MILK} at {NAME}" in text(
        operator.get(run + path("members", BUYER, "schedule"))
    )
    for query in ("period=2", "period=x", "by=size", "node=%00", "page=0"):
        assert "Error 422" in text(operator.get(f"{run}/steps?{query}"))


@pytest.mark.parametrize(
    "name", sorted(file.stem for file in CASES.glob("*.json") if file.stem != "expected")
)
def test_pictures_agree_with_the_api_and_every_link_opens(sqlite_api, console, name):
    venue, operator = sqlite_api.submit(case(name)), console(sqlite_api, sqlite_api.backend.secret)
    run = run_path(venue)
    for report in items(sqlite_api.operator, f"/v1{run}/products"):
        for picture, figure in (("production", "made"), ("storage", "stored")):
            drawn = charts(operator.get(f"{run}/{picture}", params={"product": report["product"]}))
            total = sum(sum(each["values"]) for chart in drawn for each in chart["series"])
            assert total == pytest.approx(sum(period[figure] for period in report["periods"]), rel=1e-5)
    links = {html.unescape(link) for link in re.findall(r'href="(/runs/[^"]*)"', operator.get(run).text)}
    assert f"{run}/prices" in links
    assert any("xlsx" in link for link in links)
    assert {link for link in links if operator.get(link).status_code != 200} == set()


def test_a_long_horizon_is_averaged_to_what_can_be_drawn(api, console):
    venue = api.open_auction(periods=2400)
    bids = [offer(price=list(range(2400))), offer("2", kind="demand", price=9999, capacity=1)]
    answer(venue.members["ann"].post(venue.bids, json=bids), 201)
    run, member = run_path(venue, final=True), console(api, venue.members["ann"].key)
    [heat] = charts(member.get(f"{run}/heat-map"))
    assert heat["prices"] == [[5.5 + 12 * block for block in range(200)]]
    assert series(member.get(f"{run}/prices")) == {"a": [0.5 + 2 * block for block in range(1200)]}


def test_an_empty_run_and_a_failed_one_say_what_to_do(sqlite_api, console):
    venue, operator = sqlite_api.open_auction(), console(sqlite_api, sqlite_api.backend.secret)
    run, member = run_path(venue, final=True), console(sqlite_api, venue.members["ann"].key)
    for page in (
        "",
        "prices",
        "heat-map",
        "production",
        "storage",
        "flows",
        "steps",
        "settlements",
        "comparison",
    ):
        assert 'class="empty"' in operator.get(f"{run}/{page}".rstrip("/")).text, page
    assert "No bid cleared" in text(member.get(f"{run}/members/ann/statement"))
    with sqlite_api.backend.engine.begin() as connection:
        this = tables.runs.update().where(tables.runs.c.id == run.removeprefix("/runs/"))
        connection.execute(this.values(status="failed", error="the time limit passed"))
    assert re.search("The time limit passed.*Start another final run", text(operator.get(f"{run}/flows")))
    assert "Your bids stand" in text(member.get(run))
    assert "time limit" not in member.get(run).text


def test_nodes_are_placed_by_coordinates_and_kept_apart_without_them():
    north, south = Node(id="n", latitude=1, longitude=179), Node(id="s", latitude=-1, longitude=-179)
    points = positions([north, south, Node(id="?")], [(0, 1), (1, 2)])
    assert points[1] - points[0] == pytest.approx([2, -2])
    assert np.linalg.norm(points[2] - points[1]) < np.linalg.norm(points[2] - points[0])

    star_ring_and_pair = [*((0, n) for n in range(1, 9)), (9, 10), (10, 11), (11, 9), (12, 13)]
    points = positions([Node(id=str(n)) for n in range(14)], star_ring_and_pair)
    assert min(np.linalg.norm(a - b) for a, b in combinations(points, 2)) > 0.5


def test_an_empty_book_says_so_and_suggests_only_real_choices(sqlite_api, console):
    market = {"nodes": [{"id": "a"}], "products": [{"id": "x"}]}
    venue, operator = sqlite_api.open_auction(market=market), console(sqlite_api, sqlite_api.backend.secret)
    assert "is empty, so nothing will trade" in text(operator.get(auction_path(venue, "final")))
    run = run_path(venue)
    assert "book was empty" in text(operator.get(run))
    for picture in ("prices", "heat-map", "production", "storage"):
        assert "Choose another" not in text(operator.get(f"{run}/{picture}"))
    for picture in ("flows", "steps"):
        assert "Choose another period." in text(operator.get(f"{run}/{picture}"))


def test_a_bid_that_a_scenario_dropped_says_why_it_did_not_clear(sqlite_api, console):
    run = run_path(awkward_market(sqlite_api), scenario={"quasi_steady_state": True})
    page = console(sqlite_api, sqlite_api.backend.secret).get(run + path("members", SELLER, "bids", "tank"))
    assert (page.status_code, "The scenario dropped this bid" in text(page)) == (200, True)
