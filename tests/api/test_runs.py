"""Runs and their results."""

import json
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from itertools import product

import pytest

from app.service.access import hash_key
from app.service.outcomes import results
from app.store import queue
from tests.api.harness import CASES, answer, case, items, offer

EXPECTED = json.loads((CASES / "expected.json").read_text())


@pytest.mark.parametrize("name", EXPECTED)
def test_each_worked_case_gives_its_answer(api, name):
    venue, expected = api.submit(case(name)), EXPECTED[name]
    operator, run = venue.operator, venue.clear(final=True)
    assert answer(operator.get(run))["summary"]["surplus"] == pytest.approx(expected["surplus"])
    prices = {
        "{node}/{period}/{product}".format(**p): p["price"]
        for p in items(operator, f"{run}/prices")
        if p["traded"]
    }
    assert prices == pytest.approx(expected["prices"])
    cleared = {
        "{stakeholder}/{bid}/{period}".format(**a): a["quantity"]
        for a in items(operator, f"{run}/allocations")
    }
    assert cleared == pytest.approx(expected["quantities"])
    amounts = {each["stakeholder"]: each["amount"] for each in items(operator, f"{run}/settlements", limit=2)}
    assert sum(map(Decimal, amounts.values())) == 0
    for member, amount in expected.get("amounts", {}).items():
        statement = answer(venue.members[member].get(f"{run}/settlements/{member}"))
        assert statement["amount"] == amounts.get(member, "0.00") == amount
        assert sum(Decimal(line["amount"]) for line in statement["lines"]) == Decimal(amount)


def test_a_run_reports_how_it_went(api):
    venue = api.submit(case("storage"))
    first, second = (answer(venue.operator.get(venue.clear(method=method))) for method in ("sifting", "auto"))
    assert (first["method"], second["method_requested"]) == ("sifting", "auto")
    assert second["method"] != "auto"
    assert first["certificate"]["passed"]
    assert len(first["certificate"]["checks"]) == 8
    assert first["timings"]["solving"] > 0
    assert items(venue.operator, f"{venue.auction}/runs", limit=1) == [second, first]
    answer(venue.operator.post(f"/v1/runs/{first['id']}/cancel"), 409)


def test_a_run_keeps_the_book_that_it_was_requested_on(idle_api, database_url):
    venue = idle_api(database_url=database_url).open_auction()
    ann = venue.members["ann"]
    ann.post(venue.bids, json=[offer("kept"), offer("amended"), offer("withdrawn")])
    before, book = venue.request_run(), items(ann, venue.bids)
    ann.put(f"{venue.bids}/amended", json=offer("amended", price=6))
    ann.delete(f"{venue.bids}/withdrawn")
    ann.post(venue.bids, json=[offer("withdrawn", price=7), offer("new")])
    assert items(venue.operator, f"{before}/bids") == book
    assert items(venue.operator, f"{venue.request_run()}/bids") == items(ann, venue.bids) != book


def test_amending_and_withdrawing_change_no_result(api):
    venue = api.submit(case("marginal-seller"))
    run = venue.clear()
    paths = ["", "/prices", "/allocations", "/settlements/seller", "/bids/1/explanation?stakeholder=seller"]
    before = [answer(venue.operator.get(run + path)) for path in paths]
    answer(venue.members["seller"].put(f"{venue.bids}/1", json=offer(price=19)))
    answer(venue.members["buyer"].delete(f"{venue.bids}/1"), 204)
    assert [answer(venue.operator.get(run + path)) for path in paths] == before


def test_every_filter_and_page_size_gives_its_part_of_the_whole(api):
    venue = api.open_auction(periods=3)
    for name, kind, price in (("bob", "demand", 9), ("ann", "supply", 5)):
        bids = [offer(n + p, kind=kind, node=n, product=p, price=price) for n, p in product("ba", "yx")]
        bids[0]["periods"] = [2]
        answer(venue.members[name].post(venue.bids, json=bids), 201)
    run = venue.clear()
    for listing, first, second in (
        ("prices", ("node", "b"), ("product", "x")),
        ("allocations", ("stakeholder", "bob"), ("bid", "ay")),
    ):
        whole = items(venue.operator, f"{run}/{listing}")
        assert len(whole) == {"prices": 10, "allocations": 20}[listing]
        assert whole == sorted(whole, key=lambda item: (item[first[0]], item[second[0]], item["period"]))
        for chosen in product(*([None, each] for each in (first, second, ("period", 0)))):
            filters = dict(filter(None, chosen))
            part = [item for item in whole if filters.items() <= item.items()]
            assert items(venue.operator, f"{run}/{listing}", limit=2, **filters) == part != []
    assert items(venue.operator, f"{run}/prices", node="nowhere") == []


def test_a_whole_list_can_be_read_page_after_page(sqlite_api, monkeypatch):
    monkeypatch.setattr("app.service.backend.MAX_LIMIT", 1)
    venue = sqlite_api.submit(case("storage"))
    run, backend = venue.clear(final=True), sqlite_api.backend
    [town] = backend.identify([hash_key(venue.members["town"].key)])
    own = backend.read_all(
        lambda c, q: results.allocations(c, town, run.split("/")[-1], q), results.AllocationQuery()
    )
    assert [(item.stakeholder, item.quantity) for item in own] == [("town", 10), ("town", 30)]


def test_money_stays_exact_past_64_bits(venue, ann, bob):
    ann.post(venue.bids, json=[offer(price=2**29, capacity=2**29)])
    bob.post(venue.bids, json=[offer(kind="demand", price=10**9, capacity=2**28)])
    run = venue.clear(final=True)
    assert [each["amount"] for each in items(venue.operator, f"{run}/settlements")] == [
        f"{2**58}.00",
        f"-{2**58}.00",
    ]
    assert answer(ann.get(f"{venue.market}/stakeholders/ann/statement"))["amount"] == f"{2**58}.00"


def test_a_member_that_cleared_nothing_has_a_statement_of_zero(sqlite_api):
    venue = sqlite_api.open_auction(market={"currency": "JPY", "nodes": [], "products": []})
    run = venue.clear(final=True)
    statement = answer(venue.members["ann"].get(f"{run}/settlements/ann"))
    assert statement == {"stakeholder": "ann", "amount": "0", "profit": "0", "lines": []}
    answer(venue.operator.get(f"{run}/settlements/nobody"), 404)


def test_waiting_ends_with_the_run_or_the_time_and_holds_nothing_meanwhile(idle_api):
    api = idle_api(database_connections=1)
    venue = api.open_auction()
    run = venue.request_run()
    assert answer(venue.operator.get(run, params={"wait": 0.05}))["status"] == "queued"
    assert answer(venue.operator.get(f"{run}/prices"), 409)["code"] == "no_result"
    # More waiters than the server has threads or connections.
    with ThreadPoolExecutor(45) as pool:
        waiters = [pool.submit(venue.operator.get, run, params={"wait": 100}) for _ in range(45)]
        answer(venue.members["ann"].post(venue.bids, json=[offer()]), 201)
        assert not any(waiter.done() for waiter in waiters)
        answer(venue.operator.post(f"{run}/cancel"))
    assert {answer(waiter.result())["status"] for waiter in waiters} == {"cancelled"}


def test_a_broken_bell_loses_no_run(idle_api):
    api = idle_api()
    venue, runner = api.open_auction(), api.backend.runner
    assert venue.request_run().endswith(runner.rung[0])
    runner.up = False
    assert answer(venue.operator.get(venue.request_run()))["status"] == "queued"


def test_a_failed_final_run_tells_the_operator_why_and_a_member_only_that_it_failed(idle_api, database_url):
    api = idle_api(database_url=database_url)
    venue, engine = api.open_auction(), api.backend.engine
    run = venue.request_run(final=True)
    check = {"name": "balance", "passed": False, "residual": float("inf"), "tolerance": 1e-6}
    lease = queue.claim(engine, run.split("/")[-1], 60)
    queue.fail(engine, lease, "bob's bid broke it", certificate={"passed": False, "checks": [check]})
    assert answer(venue.operator.get(run))["error"] == "bob's bid broke it"
    seen = answer(venue.members["ann"].get(run))
    assert (seen["status"], seen["error"], seen["certificate"]) == (
        "failed",
        None,
        {"passed": False, "checks": []},
    )
    answer(venue.operator.get(f"{run}/settlements"), 409)
    venue.request_run(final=True)
