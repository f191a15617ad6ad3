"""Submitting, reading, amending and withdrawing bids."""

from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest

from tests.api.harness import answer, items, offer


def test_a_bid_comes_back_as_it_was_sent(venue, ann):
    sent = offer(price=[5, 6.5], periods=[1, 0], byproducts={"y": 0.1})
    assert answer(ann.post(venue.bids, json=[sent]), 201) == {"count": 1, "columns": 2}
    stored = sent | {"stakeholder": "ann"}
    read = answer(ann.get(f"{venue.bids}/1"))
    assert list(read.items()) == list(stored.items())
    assert type(read["capacity"]) is int
    assert items(ann, venue.bids) == [stored]
    assert answer(venue.operator.get(f"{venue.bids}/1", params={"stakeholder": "ann"})) == stored


def test_ids_in_any_script_survive_and_sort_by_code_point(venue, ann):
    names = [
        "007",
        "7",
        "NA",
        "null",
        "a b",
        "50%",
        "?x=1#",
        "Zebra",
        "été",
        "牛乳",
        "🐄",
        "'; --",
        "\\N",
        " ",
    ]
    answer(ann.post(venue.bids, json=[offer(name) for name in names]), 201)
    assert [bid["id"] for bid in items(ann, venue.bids, limit=3)] == sorted(names)
    for name in names:
        assert answer(ann.get(f"{venue.bids}/{quote(name)}"))["id"] == name


@pytest.mark.parametrize(
    ("body", "headers", "status"),
    [
        ([offer()], {}, 201),
        ([offer()], {"Idempotency-Key": "k" * 255}, 201),
        ([offer()], {"Idempotency-Key": "k" * 256}, 422),
        ([offer()], {"Idempotency-Key": ""}, 422),
        ([offer()], {"Authorization": "Bearer wrong"}, 401),
        ([offer(node="nowhere")], {}, 422),
        ({}, {}, 422),
    ],
)
def test_a_query_that_changes_nothing_gets_the_same_answer_as_none(venue, ann, bob, body, headers, status):
    plain = ann.post(venue.bids, json=body, headers=headers)
    asked = bob.post(venue.bids, json=body, headers=headers, params={"dry_run": False})
    assert plain.headers.keys() == asked.headers.keys()
    assert plain.headers["content-type"] == asked.headers["content-type"]
    assert answer(plain, status) | {"request_id": ""} == answer(asked, status) | {"request_id": ""}


def test_an_id_is_unique_only_within_its_stakeholder(venue, ann, bob):
    answer(ann.post(venue.bids, json=[offer(price=1)]), 201)
    answer(bob.post(venue.bids, json=[offer(price=2)]), 201)
    refusal = answer(ann.post(venue.bids, json=[offer("2"), offer("1")]), 409)
    assert [(fault["bid"], fault["field"], fault["index"]) for fault in refusal["errors"]] == [("1", "id", 1)]
    assert [(bid["stakeholder"], bid["price"]) for bid in items(venue.operator, venue.bids)] == [
        ("ann", 1),
        ("bob", 2),
    ]


def test_the_operator_says_whose_bid_it_is(venue):
    operator = venue.operator
    for bid in (offer(), offer(stakeholder="nobody")):
        assert answer(operator.post(venue.bids, json=[bid]), 422)["errors"][0]["field"] == "stakeholder"
    answer(operator.post(venue.bids, json=[offer()], params={"stakeholder": "bob"}), 201)
    for method in ("GET", "DELETE"):
        assert answer(operator.request(method, f"{venue.bids}/1"), 422)["errors"][0]["field"] == "stakeholder"
    answer(operator.put(f"{venue.bids}/1", json=offer(stakeholder="bob", price=7)))
    answer(operator.put(f"{venue.bids}/1?stakeholder=bob", json=offer(stakeholder="ann")), 422)
    assert items(operator, venue.bids) == [offer(stakeholder="bob", price=7)]


def test_amending_and_withdrawing(venue, ann):
    path = f"{venue.bids}/1"
    answer(ann.put(path, json=offer()), 404)
    answer(ann.post(venue.bids, json=[offer()]), 201)
    assert answer(ann.put(path, json=answer(ann.get(path)) | {"price": 9}))["price"] == 9
    assert answer(ann.put(path, json=offer("2")), 422)["errors"][0]["field"] == "id"
    assert answer(ann.put(path, json=offer(node="z")), 422)["errors"][0]["field"] == "node"
    answer(ann.put(path, json=[offer()]), 422)
    assert answer(ann.get(path))["price"] == 9
    answer(ann.delete(path), 204)
    answer(ann.get(path), 404)
    answer(ann.delete(path), 404)
    answer(ann.post(venue.bids, json=[offer(price=3)]), 201)
    assert [bid["price"] for bid in items(ann, venue.bids)] == [3]


def test_if_match_stops_a_lost_update(venue, ann):
    path = f"{venue.bids}/1"
    ann.post(venue.bids, json=[offer()])
    first = ann.get(path).headers["ETag"]
    second = ann.put(path, json=offer(price=6), headers={"If-Match": first}).headers["ETag"]
    assert ann.get(path).headers["ETag"] == second != first
    for stale in (first, f"W/{second}", ""):
        answer(ann.put(path, json=offer(price=7), headers={"If-Match": stale}), 412)
        answer(ann.delete(path, headers={"If-Match": stale}), 412)
    assert answer(ann.get(path))["price"] == 6
    answer(ann.put(path, json=offer(), headers={"If-Match": f"{first}, {second}"}))
    answer(ann.delete(path, headers={"If-Match": first}), 412)
    answer(ann.delete(path, headers={"If-Match": "*"}), 204)


def test_of_racing_amendments_with_one_etag_one_wins(venue, ann):
    path = f"{venue.bids}/1"
    ann.post(venue.bids, json=[offer()])
    headers = {"If-Match": ann.get(path).headers["ETag"]}
    with ThreadPoolExecutor(8) as pool:
        statuses = list(
            pool.map(lambda n: ann.put(path, json=offer(price=n), headers=headers).status_code, range(8))
        )
    assert sorted(statuses) == [200] + [412] * 7
    assert answer(ann.get(path))["price"] == statuses.index(200)


def test_a_refusal_costs_the_other_senders_of_the_moment_nothing(api):
    venue = api.open_auction([f"m{n}" for n in range(12)])

    def send(member):
        bids = [offer("1"), offer("1"), offer("bad", price="5"), offer("2"), offer("2"), offer("3")]
        return [member.post(venue.bids, json=[bid]).status_code for bid in bids]

    with ThreadPoolExecutor(12) as pool:
        assert list(pool.map(send, venue.members.values())) == [[201, 409, 422, 201, 409, 201]] * 12
    assert len(items(venue.operator, venue.bids)) == answer(venue.operator.get(venue.auction))["bids"] == 36


def test_the_auction_counts_the_book_and_tells_a_member_only_its_part(venue, ann, bob):
    def counted(client):
        auction = answer(client.get(venue.auction))
        assert items(client, f"{venue.market}/auctions") == [auction]
        return auction["bids"], auction["columns"]

    ann.post(venue.bids, json=[offer("1"), offer("2"), offer("3")])
    assert counted(bob) == (0, 0)
    bob.post(venue.bids, json=[offer()])
    ann.put(f"{venue.bids}/2", json=offer("2", periods=[1]))
    ann.delete(f"{venue.bids}/3")
    assert [counted(client) for client in (ann, bob, venue.operator)] == [(2, 3), (1, 2), (3, 5)]


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ({"kind": "demand"}, ["100%"]),
        ({"stakeholder": "bob"}, ["Tank"]),
        ({"search": "tANK"}, ["Tank"]),
        ({"search": "%"}, ["100%"]),
    ],
)
def test_filters(venue, ann, bob, query, expected):
    ann.post(venue.bids, json=[offer(), offer("100%", kind="demand")])
    bob.post(venue.bids, json=[offer("Tank", kind="storage")])
    assert [bid["id"] for bid in items(venue.operator, venue.bids, **query)] == expected


def test_a_batch_of_50000_is_accepted(venue, ann):
    batch = [offer(f"\\{n:05}\\") for n in range(50_000)]
    assert answer(ann.post(venue.bids, json=batch), 201)["count"] == 50_000
    assert items(ann, venue.bids, limit=10_000) == [bid | {"stakeholder": "ann"} for bid in batch]


def test_one_taken_id_sinks_a_large_batch(venue, ann):
    batch = [offer(f"{n:04}") for n in range(5001)]
    answer(ann.post(venue.bids, json=batch[-1:]), 201)
    assert answer(ann.post(venue.bids, json=batch), 409)["errors"][0]["index"] == 5000
    assert len(items(ann, venue.bids)) == 1
