"""`isoclear.Client`, against a service and against a stand-in that fails."""

import re
from datetime import date
from decimal import Decimal

import httpx
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import isoclear
from tests.api.harness import case, offer, openapi, operations
from tests.cli.shell import ROOT


@pytest.fixture
def client(sqlite_api):
    with isoclear.Client(sqlite_api.url, sqlite_api.operator.key) as client:
        yield client


@pytest.fixture
def pauses(monkeypatch):
    monkeypatch.setattr("isoclear.transport.sleep", (seconds := []).append)
    return seconds


def answering(*answers):
    """A client that gets these answers in turn, and the requests that it sent."""
    sent, remaining = [], iter(answers)

    def handle(request):
        sent.append(request)
        if isinstance(answer := next(remaining), Exception):
            raise answer
        return answer

    client = isoclear.Client("http://127.0.0.1", "key")
    client._http = httpx.Client(base_url="http://127.0.0.1", transport=httpx.MockTransport(handle))
    return client, sent


def test_the_page_is_true(sqlite_api, monkeypatch):
    monkeypatch.setenv("ISOCLEAR_URL", sqlite_api.url)
    monkeypatch.setenv("ISOCLEAR_KEY", sqlite_api.operator.key)
    names = {}
    for block in re.findall(
        r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text("utf-8"), re.DOTALL
    ):
        exec(block, names)
    assert names["cleared"].surplus == names["result"].surplus


def test_no_operation_is_out_of_reach():
    client, sent = answering(httpx.Response(200, json=openapi()), *[httpx.Response(204)] * len(operations()))
    for name, operation in operations().items():
        parameters = {
            place: [each["name"] for each in operation.get("parameters", ()) if each["in"] == place]
            for place in ("path", "query", "header")
        }
        client.call(
            name, **{each.lower().replace("-", "_"): "a b" for own in parameters.values() for each in own}
        )
        request = sent[-1]
        assert (request.method, request.url.path) == (
            operation["method"],
            re.sub(r"{\w+}", "a b", operation["path"]),
        )
        assert sorted(request.url.params) == sorted(parameters["query"])
        assert all(request.headers[header] == "a b" for header in parameters["header"])


@pytest.mark.parametrize("name", ["lossy-storage", "joint-products", "congestion"])
def test_a_service_gives_the_same_tables_as_clear(sqlite_api, client, name):
    document = case(name)
    document["auction"]["start"] = "2035-03-05T00:00"
    venue = sqlite_api.submit(document)
    remote, local = client.clear(venue.market_id, venue.auction_id), isoclear.clear(document)
    for table in ("prices", "allocations", "settlements"):
        assert_frame_equal(getattr(remote, table), getattr(local, table))
    for bid in document["bids"]:
        assert_frame_equal(
            *(each.why(bid["id"], bid["stakeholder"]) for each in (remote, local)), check_like=True
        )


def test_a_member_submits_a_table_and_reads_its_own_result(sqlite_api, client):
    venue = sqlite_api.open_auction()
    where = venue.market_id, venue.auction_id
    client.submit(*where, [offer("d", kind="demand", price=90, capacity=1.234)], stakeholder="bob")
    with isoclear.Client(sqlite_api.url, venue.members["ann"].key) as ann:
        with pytest.raises(isoclear.RefusedError) as refused:
            ann.submit(*where, pd.DataFrame([offer("1", node="c"), offer("2", capacity=-1)]))
        assert (refused.value.status, [each.bid for each in refused.value.faults]) == (422, ["1", "2"])
        ann.submit(*where, pd.DataFrame([offer("007", price=[0.1, 7]), offer("2")]))
        ann.withdraw(*where, "2")
        assert ann.bids(*where)[["id", "price"]].to_numpy().tolist() == [["007", [0.1, 7]]]
        client.clear(*where, final=True, progress=None)
        result = ann.result("/".join(where))
        assert result.allocations[["bid", "quantity"]].to_numpy().tolist() == [["007", 1.234]] * 2
        assert "ann" in result._repr_html_()


def test_money_and_dates_can_be_sent_as_python_has_them(sqlite_api, client):
    payment = {"amount": Decimal("1.50"), "reference": "Bank", "date": date(2035, 3, 5)}
    entry = client.call(
        "record_payment", payment, market=sqlite_api.open_auction().market_id, stakeholder="ann"
    )
    assert (entry["amount"], entry["date"]) == ("1.50", "2035-03-05")


def test_pages_are_followed(sqlite_api, client):
    venue = sqlite_api.open_auction(market={"nodes": [{"id": f"n{n}"} for n in range(1001)], "products": []})
    assert len(client.call("list_nodes", market=venue.market_id)) == 1001
    assert len(client.call("list_nodes", market=venue.market_id, limit=2)["items"]) == 2


def test_a_post_is_retried_under_one_key_after_the_time_asked_for(pauses):
    busy = httpx.Response(429, headers={"Retry-After": "7"})
    client, sent = answering(httpx.ReadError("lost"), busy, httpx.Response(503), httpx.Response(201, json=1))
    assert client.post("/v1/markets", {}) == 1
    assert len({request.headers["Idempotency-Key"] for request in sent}) == 1
    assert pauses == [0.25, 7, 1]


@pytest.mark.parametrize(
    ("method", "answers"),
    [
        ("DELETE", [httpx.ReadError("lost")]),
        ("POST", [httpx.Response(409)]),
        ("GET", [httpx.Response(503)] * 4),
    ],
)
def test_retries_end(pauses, method, answers):
    client, sent = answering(*answers)
    with pytest.raises(isoclear.Error):
        client.send(method, "/v1/runs/1")
    assert len(sent) == len(answers)


def test_waiting_shows_each_stage_once_and_raises_with_the_run():
    states = [{"status": "running", "stage": "solving"}] * 2 + [{"status": "failed", "error": "no memory"}]
    client, _ = answering(*(httpx.Response(200, json={"id": "1"} | state) for state in states))
    with pytest.raises(isoclear.RunError, match="no memory"):
        client.wait({"id": "1", "status": "queued"}, progress=(stages := []).append)
    assert stages == ["queued", "solving"]
