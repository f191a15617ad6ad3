"""Bad input gets a problem document that names its place, and changes nothing."""

import base64
import json

import pytest

from tests.api.harness import answer, items, offer

LANE = {
    "id": "bad",
    "kind": "transport",
    "from_node": "a",
    "to_node": "b",
    "product": "x",
    "price": 1,
    "capacity": 1,
}


@pytest.fixture(scope="module")
def untouched(sqlite_api):
    return sqlite_api.open_auction()


def with_raw(field, text):
    return json.dumps(offer("bad", **{field: "<raw>"})).replace('"<raw>"', text)


@pytest.mark.parametrize(
    ("bid", "field"),
    [
        *(
            (with_raw("price", text), "price")
            for text in ("NaN", "Infinity", "-Infinity", "1e999", "true", '"5"', "null", "2e9", "[1]", "[]")
        ),
        pytest.param(with_raw("price", "9" * 5000), "price", id="5000 digits"),
        pytest.param(with_raw("periods", f"[{'9' * 90}]"), "periods[0]", id="90 digits"),
        (with_raw("price", "[1, NaN]"), "price[1]"),
        (with_raw("price", '1, "price": 2'), "price"),
        (with_raw("capacity", "-1"), "capacity"),
        (with_raw("node", '"nowhere"'), "node"),
        (with_raw("node", r'"a\u0000"'), "node"),
        (with_raw("node", r'"\ud800"'), "node"),
        (with_raw("kind", r'"\ud800"'), "kind"),
        (with_raw("kind", "[]"), "kind"),
        (with_raw("stakeholder", "7"), "stakeholder"),
        (with_raw("periods", "[0, 0]"), "periods"),
        (with_raw("periods", "[2]"), "periods"),
        (with_raw("periods", "[true]"), "periods[0]"),
        (with_raw("byproducts", '{"y": 0}'), "byproducts.y"),
        (with_raw("byproducts", '{"z": 1}'), "byproducts.z"),
        (with_raw("colour", '"red"'), "colour"),
        (json.dumps(LANE | {"efficiency": 1.5}), "efficiency"),
        (json.dumps(LANE | {"price": -1}), "price"),
        (json.dumps(LANE | {"delay": 2}), "delay"),
    ],
)
def test_a_bad_bid_is_named_with_its_field_and_sinks_its_batch(untouched, bid, field):
    ann = untouched.members["ann"]
    refusal = answer(ann.post(untouched.bids, content=f"[{json.dumps(offer())}, {bid}]"), 422)
    assert [(fault["bid"], fault["field"]) for fault in refusal["errors"]] == [("bad", field)]
    assert f"bid 'bad', field {field!r}" in refusal["detail"]
    assert items(ann, untouched.bids) == []


def test_every_fault_of_a_batch_comes_at_once(untouched):
    batch = [offer("p", price="x"), offer("ok"), offer("n", node="z"), 7, offer("ok")]
    refusal = answer(untouched.members["ann"].post(untouched.bids, json=batch), 422)
    assert [(fault["index"], fault.get("field")) for fault in refusal["errors"]] == [
        (0, "price"),
        (2, "node"),
        (3, None),
        (4, "id"),
    ]


@pytest.mark.parametrize(
    ("bid", "fields"),
    [
        (offer(price="x", node="z", capacity=[1, 2, 3]), ["price", "node", "capacity"]),
        (offer(None, byproducts={"z": 1}, colour="red"), ["id", "colour", "byproducts.z"]),
        (offer(inputs={"x": 1}, periods=[5]), ["inputs", "periods"]),
        (LANE | {"price": -1, "from_node": 7, "to_node": "z"}, ["price", "from_node", "to_node"]),
        # How long the series should be is not known, and neither is whether the lane has a delay.
        (offer(periods=[-1], price=[1]), ["periods[0]"]),
        (LANE | {"delay": "1", "to_node": "a", "price": [1]}, ["delay"]),
    ],
)
def test_one_fault_of_a_bid_neither_hides_another_nor_echoes(untouched, bid, fields):
    refusal = answer(untouched.members["ann"].post(untouched.bids, json=[bid]), 422)
    assert [fault["field"] for fault in refusal["errors"]] == fields


@pytest.mark.parametrize(
    "body",
    [
        b"",
        b"{",
        b"null",
        b'"\\ud800"',
        b"\xff\xfe[\x00]\x00",
        b'{"\\ud800": 1, "\\ud800": 2}',
        b'{"id": "\\ud800", "\\udfff": NaN, "timezone": "\\ud800", "start": "\\ud800"}',
        b'{"id": "a\\u0000", "timezone": "\\u0000", "gate_closes_at": "\\u0000", "nodes": ["\\u0000"]}',
        b'[{"id": "\\ud800", "kind": "supply", "\\ud800": 1, "byproducts": {"\\ud800": 1}}]',
        b'[{"id": "a", "name": "\\u0000"}]',
    ],
)
def test_no_route_chokes_on_a_body(untouched, body):
    market, auction = untouched.market, untouched.auction
    posts = [
        "/v1/markets",
        untouched.bids,
        *(f"{market}/{p}" for p in ("nodes", "products", "stakeholders", "auctions")),
    ]
    puts = [
        f"{untouched.bids}/1?stakeholder=ann",
        f"{market}/stakeholders/ann/permissions",
        f"{auction}/gate",
    ]
    for path in posts + ([f"{auction}/runs"] if body else []):
        answer(untouched.operator.post(path, content=body), 422)
    for path in puts:
        answer(untouched.operator.put(path, content=body), 422)


def test_a_byte_order_mark_and_a_missing_content_type_are_no_fault(sqlite_api):
    venue = sqlite_api.open_auction()
    answer(venue.members["ann"].post(venue.bids, content=json.dumps([offer()]).encode("utf-8-sig")), 201)


@pytest.mark.parametrize("text", ["%00", "a%0A", "x" * 65])
def test_what_is_no_id_reaches_no_query(venue, text):
    paths = [f"/v1/markets/{text}/auctions", f"/v1/runs/{text}/prices", f"{venue.bids}?stakeholder={text}"]
    for path in [*paths, f"{venue.bids}?search=%00", f"{venue.market}/audit?bid={text}"]:
        answer(venue.operator.get(path), 422)
    answer(venue.operator.get("/v1/markets/%ED%A0%80%FF"), 404)


@pytest.mark.parametrize(
    "key",
    [
        "{}",
        '["\\u0000"]',
        '["\\ud800", "a"]',
        '["a", "\\u0000"]',
        f'["2027-01-01T00:00Z", {10**30}]',
        '["0001-01-01T00:00+23:00", 0]',
        '["9999-12-31T23:59-23:00", 0]',
    ],
)
def test_a_forged_cursor_is_refused(venue, key):
    for cursor in (base64.urlsafe_b64encode(key.encode()).decode(), "é\x00"):
        for path in ("/v1/markets", "/v1/runs", venue.bids, f"{venue.market}/audit"):
            refusal = answer(venue.operator.get(path, params={"cursor": cursor}), 422)
            assert refusal["errors"][0]["field"] == "cursor"


@pytest.mark.parametrize(
    ("path", "field"),
    [
        ("/v1/markets?limit=0", "limit"),
        ("/v1/markets?limit=10001", "limit"),
        (f"/v1/runs/r/prices?period={10**30}", "period"),
        ("/v1/runs/r?wait=nan", "wait"),
        ("/v1/runs/r?wait=-1", "wait"),
        ("/v1/markets/m/stakeholders/s/statement?from=0", "from"),
        ("/v1/markets/m/stakeholders/s/statement?since=2027-01-01", "since"),
        ("/v1/markets/m/stakeholders/s/statement/export?until=2027-01-01", "until"),
        ("/v1/runs/r/prices?node=a&node=b", "node"),
    ],
)
def test_a_bad_parameter_is_named(sqlite_api, path, field):
    assert answer(sqlite_api.operator.get(path), 422)["errors"][0]["field"] == field


def test_a_change_with_a_parameter_that_its_route_lacks_is_not_made(sqlite_api):
    venue = sqlite_api.open_auction()
    ann = venue.members["ann"]
    answer(ann.post(venue.bids, json=[offer()]), 201)
    for response, field in (
        (ann.post(f"{venue.bids}?dryrun=true", json=[offer("2")]), "dryrun"),
        (ann.delete(f"{venue.bids}/1?If-Match=x"), "If-Match"),
        (venue.operator.post(f"{venue.auction}/runs?final=true"), "final"),
    ):
        assert [fault["field"] for fault in answer(response, 422)["errors"]] == [field]
    assert [bid["id"] for bid in items(ann, venue.bids)] == ["1"]
    assert items(venue.operator, f"{venue.auction}/runs") == []


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_body_in_another_unicode_encoding_is_told_so(untouched, encoding):
    refusal = answer(untouched.operator.post(untouched.bids, content="[]".encode(encoding)), 422)
    assert f"is {encoding.upper()}" in refusal["detail"]


def test_odd_headers_do_no_harm(venue, ann):
    odd = b"\xff\xed\xa0\x80"
    answer(ann.post(venue.bids, json=[offer()], headers={"Idempotency-Key": odd, "X-Request-ID": odd}), 201)
    answer(ann.delete(f"{venue.bids}/1", headers={"If-Match": odd}), 412)
    answer(ann.get(venue.bids, headers={"Authorization": b"Bearer " + odd}), 401)


def test_unknown_routes_and_methods_get_problem_documents(sqlite_api):
    answer(sqlite_api.operator.get("/v1/nothing"), 404)
    refused = sqlite_api.operator.delete("/v1/markets")
    answer(refused, 405)
    assert refused.headers["Allow"] == "POST, GET"


def test_a_problem_has_our_title_and_its_faults_have_codes(untouched):
    bid = {
        "id": "1",
        "stakeholder": "ann",
        "kind": "storage",
        "node": "a",
        "price": "5",
        "capacity": -1,
        "x": 1,
    }
    refusal = answer(untouched.operator.post(untouched.bids, json=[bid] * 60), 422)
    assert (refusal["title"], refusal["errors_omitted"]) == ("Unprocessable Entity", 60 * 4 + 59 - 200)
    assert {fault["field"]: fault["code"] for fault in refusal["errors"][:4]} == {
        "price": "not_a_number",
        "capacity": "bad_value",
        "product": "missing",
        "x": "unknown_field",
    }


def test_a_key_that_is_given_twice_is_refused_at_its_place(untouched):
    body = '[{"id": "1", "kind": "supply", "steps": [{"price": 1, "price": 2}]}]'
    assert answer(untouched.operator.post(untouched.bids, content=body), 422)["errors"] == [
        {"message": "this key is given twice", "field": "steps[0].price", "bid": "1", "index": 0}
    ]
