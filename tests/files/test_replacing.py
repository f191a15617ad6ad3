"""A member downloads its bids, edits them, and replaces them."""

import csv
import io

import pytest

from app.market.rules import as_sent
from app.offline.cases import read_case
from tests.api.harness import answer, items, offer
from tests.cli.shell import ROOT, isoclear
from tests.files.sheets import HEADER

AWKWARD = [
    offer("007", price=[1.234, -2.345], capacity=0.1 + 0.2, exit_price=[9, -1]),
    offer("Total", price=[5, 5], periods=[1, 0]),
    offer("Öko", price=None, capacity=None, steps=[{"price": 1.234, "capacity": 2.345}] * 2),
    offer(
        "NA",
        price=None,
        capacity=None,
        steps=[{"price": [1, 2], "capacity": 3}, {"price": 4, "capacity": [0, 6]}],
    ),
    offer(
        "curved", price=None, curve={"linear": 1.125, "step": 5}, byproducts={"y": 1.125}, uses={"cap": -1}
    ),
    {"id": "cap", "kind": "limit", "capacity": [1.234, 5.678]},
    {
        "id": "k",
        "kind": "storage",
        "node": "a",
        "product": "x",
        "price": [1],
        "capacity": 2,
        "efficiency": 0.9,
    },
]


@pytest.fixture
def venue(sqlite_api):
    return sqlite_api.open_auction(start="2035-03-05T06:00")


def replace(client, book, sheet, **query):
    return client.post(f"{book}/sheet", content=sheet, params={"replace": True} | query)


def summary(response, status=201):
    changes = answer(response, status)["changes"]
    return [changes[name] for name in ("added", "changed", "withdrawn", "unchanged")]


def assert_downloads_change_nothing(client, book, count, **query):
    for format in ("csv", "xlsx"):
        sheet = client.get(f"{book}/sheet", params={"format": format} | query).content
        assert summary(replace(client, book, sheet, **query)) == [[], [], [], count]


def test_a_download_that_is_sent_back_changes_nothing(venue):
    ann = venue.members["ann"]
    answer(ann.post(venue.bids, json=AWKWARD), 201)
    assert_downloads_change_nothing(ann, venue.auction, len(AWKWARD))


@pytest.mark.parametrize("name", ["dairy", "battery", "blend", "fleet", "crop"])
def test_nor_does_that_of_an_example(sqlite_api, name):
    case, _ = read_case(ROOT / "examples" / f"{name}.csv")
    venue = sqlite_api.submit(case.document())
    for owner in venue.members:
        count = sum(as_sent(bid)["stakeholder"] == owner for bid in case.bids)
        assert_downloads_change_nothing(venue.operator, venue.auction, count, stakeholder=owner)


def test_an_edited_sheet_adds_changes_and_withdraws_only_its_senders_bids(api):
    venue = api.open_auction(start="2035-03-05T06:00")
    ann, bob = venue.members.values()
    answer(bob.post(venue.bids, json=[offer("gone")]), 201)
    answer(ann.post(venue.bids, json=[offer("kept"), offer("gone"), offer("edited", price=[1, 2])]), 201)
    first, second, _, kept = csv.DictReader(io.StringIO(ann.get(f"{venue.auction}/sheet").text))
    assert second["# starts"] == "2035-03-05 07:00+00:00"
    writer = csv.DictWriter(file := io.StringIO(), first)
    writer.writeheader()
    writer.writerows([first, second | {"price": 9}, kept, kept | {"id": "new"}])
    before = items(venue.operator, venue.bids)
    expected = [["new"], ["edited"], ["gone"], 1]
    assert summary(replace(ann, venue.auction, file.getvalue(), dry_run=True), 200) == expected
    assert items(venue.operator, venue.bids) == before
    assert summary(replace(ann, venue.auction, file.getvalue())) == expected
    book = {(bid["stakeholder"], bid["id"]): bid["price"] for bid in items(venue.operator, venue.bids)}
    assert list(book) == [("ann", "edited"), ("ann", "kept"), ("ann", "new"), ("bob", "gone")]
    assert book["ann", "edited"] == [1, 9]


def test_a_refused_replacement_changes_nothing(venue):
    ann, sheet = venue.members["ann"], f"{HEADER},uses,stakeholder\nk,supply,a,x,1,1,,\n"
    limited = [offer("k", price=1, capacity=1), offer("u", uses={"cap": 1}), AWKWARD[5]]
    answer(ann.post(venue.bids, json=limited), 201)
    seen = answer(replace(ann, venue.auction, sheet, dry_run=True))["changes"]["based_on"]
    answer(ann.post(venue.bids, json=[offer("late")]), 201)
    before = items(ann, venue.bids)
    answer(replace(ann, venue.auction, sheet, based_on=seen), 412)
    answer(replace(venue.operator, venue.auction, sheet), 422)
    for client, row in ((ann, "u,supply,a,x,1,1,cap: 1,"), (venue.operator, "b,supply,a,x,1,1,,bob")):
        [fault] = answer(replace(client, venue.auction, sheet + row, stakeholder="ann"), 422)["errors"]
        assert fault["row"] == 3
    assert items(ann, venue.bids) == before
    assert summary(replace(ann, venue.auction, sheet)) == [[], [], ["cap", "late", "u"], 1]
    answer(venue.operator.post(f"{venue.auction}/gate/close"))
    answer(replace(ann, venue.auction, sheet), 409)


def test_an_id_like_a_formula_comes_only_in_a_workbook(venue):
    ann = venue.members["ann"]
    answer(ann.post(venue.bids, json=[offer("=1+1")]), 201)
    assert "xlsx" in answer(ann.get(f"{venue.auction}/sheet"), 422)["detail"]
    sheet = ann.get(f"{venue.auction}/sheet", params={"format": "xlsx"}).content
    assert summary(replace(ann, venue.auction, sheet)) == [[], [], [], 1]


def test_by_the_command(sqlite_api, venue, monkeypatch, tmp_path):
    monkeypatch.setenv("ISOCLEAR_URL", sqlite_api.url)
    monkeypatch.setenv("ISOCLEAR_KEY", venue.members["ann"].key)
    answer(venue.members["ann"].post(venue.bids, json=[offer("old")]), 201)
    where = venue.market_id, venue.auction_id, (file := tmp_path / "bids.csv")
    isoclear("bids", "download", *where)
    file.write_text(file.read_text().replace("\nold,", "\nnew,"))
    assert "1 added, 0 changed, 1 withdrawn" in isoclear("bids", "submit", *where, "--replace").out
    assert [bid["id"] for bid in items(venue.operator, venue.bids)] == ["new"]
