"""The OpenAPI document, and the tools that work from it."""

import importlib
import json
import re
import shutil
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator
from playwright.sync_api import sync_playwright

from app.api import examples
from tests.api.harness import answer, openapi, operations
from tests.support.needs import need

COMMITTED = Path(__file__).parents[2] / "docs" / "openapi.json"


def test_the_committed_document_is_current():
    assert json.loads(COMMITTED.read_text()) == openapi(), "run: python -m app.api > docs/openapi.json"


def test_operation_ids_are_plain_words_and_bids_a_discriminated_union():
    assert len(operations()) == sum(len(methods) for methods in openapi()["paths"].values())
    assert all(re.fullmatch(r"[a-z]+(_[a-z]+){1,3}", name) for name in operations())
    kinds = openapi()["components"]["schemas"]["Bid"]["discriminator"]["mapping"]
    assert set(kinds) == {"supply", "demand", "transport", "storage", "technology"}


@pytest.mark.parametrize("name", operations())
def test_each_body_and_answer_has_an_example_that_fits_its_schema(name):
    operation = operations()[name]
    assert operation["description"]
    successes = [response for status, response in operation["responses"].items() if status < "300"]
    for part in (operation.get("requestBody", {}), *successes):
        shown = [content for content in part.get("content", {}).values() if "example" in content]
        assert shown or "content" not in part
        for content in shown:
            schema = content["schema"] | {"components": openapi()["components"]}
            Draft202012Validator(schema).validate(content["example"])


def test_no_optional_field_of_a_body_has_what_makes_typescript_require_it():
    schemas = openapi()["components"]["schemas"]
    texts, sent = [json.dumps([each.get("requestBody") for each in operations().values()])], set()
    while texts:
        for name in set(re.findall(r"schemas/(\w+)", texts.pop())) - sent:
            sent.add(name)
            texts.append(json.dumps(schemas[name]))
    fields = {
        (name, key): field for name in sent for key, field in schemas[name].get("properties", {}).items()
    }
    assert [key for key, field in fields.items() if "default" in field] == []
    assert (
        fields["TransportBid", "delay"]["x-default"],
        fields["StorageBid", "efficiency"]["x-default"],
    ) == (0, 1)


def test_a_generated_client_bids_clears_and_reads_a_settlement(sqlite_api, tmp_path, monkeypatch):
    (tmp_path / "config.yml").write_text("post_hooks: []")
    options = ["--meta=none", "--output-path=generated", "--config=config.yml", "--fail-on-warning"]
    command = [
        sys.executable,
        "-m",
        "openapi_python_client",
        "generate",
        f"--url={sqlite_api.url}/openapi.json",
    ]
    subprocess.run([*command, *options], cwd=tmp_path, check=True)
    monkeypatch.syspath_prepend(tmp_path)
    models, venue = importlib.import_module("generated.models"), sqlite_api.open_auction()
    where = venue.market_id, venue.auction_id

    def call(operation, key, *path, **options):
        with importlib.import_module("generated").AuthenticatedClient(sqlite_api.url, key) as client:
            return importlib.import_module(f"generated.api.{operation}").sync(*path, client=client, **options)

    ann, bob, operator = venue.members["ann"].key, venue.members["bob"].key, venue.operator.key
    supply = models.SupplyBid(id="1", kind="supply", node="a", product="x", price=[5, 6], capacity=10)
    demand = models.DemandBid(id="1", kind="demand", node="a", product="x", price=20, capacity=4)
    assert call("bids.submit_bids", ann, *where, body=[supply]).count == 1
    assert call("bids.submit_bids", bob, *where, body=[demand]).count == 1
    assert isinstance(call("bids.get_bid", bob, *where, "1"), models.DemandBid)
    run = call("runs.request_run", operator, *where, body=models.RunRequest(final=True))
    assert call("runs.get_run", operator, run.id, wait=100).summary.surplus == 116
    assert call("results.get_settlement", ann, run.id, "ann").amount == "44.00"
    assert "ann,44.00," in call("files.export_settlements", ann, run.id)
    assert call("bids.submit_bids", ann, *where, body=[supply]).code == "gate_closed"


def one_load(venue):
    """Of a product of its own, which the fuzzer's changes to milk leave alone."""
    operator, auction = venue.operator, f"{venue.market}/auctions/haul"
    answer(operator.post(f"{venue.market}/nodes", json=[{"id": "mill"}]), 201)
    answer(operator.post(f"{venue.market}/products", json=[{"id": "hay", "dispatch": True}]), 201)
    answer(operator.post(f"{venue.market}/auctions", json={"id": "haul", "periods": 1}), 201)
    hay = {"stakeholder": "farm", "product": "hay", "price": 1, "capacity": 9}
    bids = [
        hay | {"id": "barn", "kind": "supply", "node": "valley"},
        hay | {"id": "cart", "kind": "transport", "from_node": "valley", "to_node": "mill"},
        hay | {"id": "stable", "kind": "demand", "node": "mill", "price": 5},
    ]
    answer(operator.post(f"{auction}/bids", json=bids), 201)
    run = answer(operator.post(f"{auction}/runs", json={"final": True}), 202)
    answer(operator.get(f"/v1/runs/{run['id']}", params={"wait": 100}))
    return answer(operator.get(f"{venue.market}/consignments"))["items"][0]["id"]


def test_schemathesis_finds_no_server_error_and_no_answer_off_its_schema(postgres_api, tmp_path):
    api, market = postgres_api, {key: examples.MARKET[key] for key in ("timezone", "nodes", "products")}
    venue = api.open_auction(["farm"], market, **examples.AUCTION)
    bids = [examples.BID, examples.BID | {"id": "evening", "kind": "demand", "price": 400}]
    answer(venue.operator.post(venue.bids, json=bids), 201)
    run = venue.clear().split("/")[-1]
    known = {"market": venue.market_id, "auction": "monday", "stakeholder": "farm", "bid": "morning"}
    known |= {
        "node": "valley",
        "product": "milk",
        "run": run,
        "series": "daily",
        "invoice": 1,
        "name": "night-desk",
    }
    answer(venue.operator.post("/v1/staff", json=[{"id": "night-desk", "role": "auditor"}]), 201)
    answer(
        venue.operator.post(f"{venue.market}/stakeholders/farm/adjustments", json=examples.ADJUSTMENT), 201
    )
    answer(venue.operator.post(f"{venue.market}/invoices", json={"through": "2100-01-01"}), 201)
    answer(venue.operator.post(f"{venue.market}/series", json=examples.SERIES), 201)
    answer(venue.operator.post(f"{venue.market}/series/daily/bids", json=bids), 201)
    answer(venue.operator.post(f"{venue.market}/auctions", json={"id": "spare", "periods": 1}), 201)
    known["sweep"] = answer(venue.operator.post(f"{venue.auction}/sweeps", json={"scenarios": [{}]}), 202)[
        "id"
    ]
    known["consignment"] = one_load(venue)
    (tmp_path / "schemathesis.toml").write_text(
        "[parameters]\n"
        + "".join(f'"path.{name}" = "{value}"\n' for name, value in known.items())
        + f'"query.base" = "{run}"\n'
        # These would close the gate on the other routes, or take away their bid.
        + "[[operations]]\n"
        + 'include-operation-id = ["close_gate", "schedule_gate", "request_run", "skip_auction"]\n'
        + 'parameters = { "path.auction" = "spare" }\n'
        + "[[operations]]\n"
        + 'include-operation-id = ["withdraw_bid", "withdraw_standing_bid"]\n'
        + 'parameters = { "path.bid" = "evening", "query.stakeholder" = "farm" }\n'
        + "[[operations]]\n"
        + 'include-operation-id = "delete_run"\n'
        + f'parameters = {{ "path.run" = "{venue.clear().split("/")[-1]}" }}\n'
        + "[[operations]]\n"
        + 'include-operation-id = ["get_bid", "get_standing_bid", "explain_bid"]\n'
        + 'parameters = { "query.stakeholder" = "farm" }\n'
    )
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    command = [
        sys.executable,
        "-m",
        "schemathesis.cli",
        "run",
        f"{api.url}/openapi.json",
        f"--checks={checks}",
    ]
    options = ["--phases=examples,fuzzing", "--max-examples=5", "--seed=1", "--generation-database=none"]
    options += ["--suppress-health-check=all", "--report=har", "--report-har-path=calls.har"]
    result = subprocess.run(
        [*command, *options, f"--header=Authorization: Bearer {api.operator.key}"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout + result.stderr

    statuses = defaultdict(set)
    for entry in json.loads((tmp_path / "calls.har").read_text())["log"]["entries"]:
        statuses[entry["request"]["method"], entry["request"]["url"].partition("?")[0]].add(
            entry["response"]["status"]
        )
    for name, operation in operations().items():
        if operation["method"] == "GET":
            assert 200 in statuses["GET", api.url + operation["path"].format(**known)], (
                f"{name} was never reached"
            )


def test_the_docs_page_works_under_its_policy_and_asks_no_other_host(sqlite_api):
    chromium = need(shutil.which("chromium"), "Chromium")
    complaints, asked = [], []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
        page.on("request", lambda request: asked.append(request.url))
        response = page.goto(f"{sqlite_api.url}/docs")
        page.click("#operations-service-get_health .opblock-summary-path")
        page.click("button.try-out__btn")
        page.click("button.execute")
        assert '"ok"' in page.inner_text(".live-responses-table")
    assert "default-src 'self'" in response.headers["content-security-policy"]
    assert complaints == []
    assert [url for url in asked if not url.startswith((sqlite_api.url, "data:", "blob:"))] == []
