"""What a release stored opens whole."""

import json
import shutil

import psycopg
import pytest

from app.market.rules import ENTRY
from app.service.book.vetting import version_of
from app.store import auctions, tables
from app.store.database import reading
from tests.api.harness import answer, items, serving
from tests.cli.shell import isoclear
from tests.releases import daily
from tests.releases.conftest import RELEASES
from tests.releases.record import MARKET, OPERATOR_KEY


def within(then, now):
    """`now` cut down to the fields that `then` has: later versions may add fields."""
    if isinstance(then, dict) and isinstance(now, dict):
        return {name: within(value, now[name]) for name, value in then.items() if name in now}
    if isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        return [within(*pair) for pair in zip(then, now, strict=True)]
    return now


@pytest.fixture
def upgraded(request, release, database, tmp_path):
    """Today's service on the release's database, and what the release answered."""
    url = None
    if database == "sqlite":
        shutil.copytree(release / "data", tmp_path, dirs_exist_ok=True)
        assert "is at schema" in isoclear("migrate", "--data-dir", tmp_path).out
    else:
        url = request.getfixturevalue("postgres").new_database()
        with psycopg.connect(url) as connection:
            connection.execute((release / "postgres.sql").read_text())
    with serving(tmp_path, database_url=url, operator_key=OPERATOR_KEY) as api:
        yield api, json.loads((release / f"{database}.json").read_text())


def answering_as_recorded(api, recorded):
    clients = {name: api.client(key) for name, key in recorded["keys"].items()}
    for name, answers in recorded["answers"].items():
        assert len(answers) > 10
        for path, then in answers.items():
            assert within(then, answer(clients[name].get(path))) == then, path
    return clients


def test_a_released_database_answers_as_it_did_and_trades_on(upgraded, tmp_path):
    api, recorded = upgraded
    clients = answering_as_recorded(api, recorded)
    answer(clients["gone"].get(MARKET), 401)

    for balance in items(api.operator, f"{MARKET}/balances")[:-1]:
        statement = answer(api.operator.get(f"{MARKET}/stakeholders/{balance['stakeholder']}/statement"))
        booked = items(api.operator, f"{MARKET}/stakeholders/{balance['stakeholder']}/ledger")
        assert balance["balance"] == statement["amount"]
        assert [(e["run"], e["date"]) for e in booked] == [
            (line["run"], line["date"]) for line in statement["lines"]
        ]

    auction, settled = f"{MARKET}/auctions/open", f"/v1/runs/{recorded['runs'][0]}"
    bid = {"id": "late", "kind": "supply", "node": "town", "product": "milk", "price": 800, "capacity": 1}
    answer(clients["haulier"].post(f"{auction}/bids", json=[bid]), 403)
    answer(clients["farm"].post(f"{auction}/bids", json=[bid]), 201)
    run = f"/v1/runs/{answer(api.operator.post(f'{auction}/runs', json={'final': True}), 202)['id']}"
    assert answer(api.operator.get(run, params={"wait": 100}))["status"] == "succeeded"
    # The open auction has the settled one's book, and the late bid is too dear to matter.
    then = recorded["answers"]["operator"][f"{settled}/settlements"]["items"]
    assert within(then, items(api.operator, f"{run}/settlements")) == then

    (tmp_path / "run.json").write_bytes(api.operator.get(f"{settled}/export").content)
    assert isoclear("verify", tmp_path / "run.json", "--json").json["passed"]
    assert answer(api.operator.post(f"{MARKET}/invoices", json={"through": "2100-01-01"}), 201)["items"]
    (tmp_path / "ledger.json").write_bytes(api.operator.get(f"{MARKET}/ledger/export").content)
    assert isoclear("verify", tmp_path / "ledger.json", tmp_path / "run.json", "--json").json["passed"]


with_a_daily_market = pytest.mark.parametrize(
    "release", [each for each in RELEASES if (each / "ledger.json").exists()], ids=lambda folder: folder.name
)


@with_a_daily_market
def test_a_released_series_answers_as_it_did_and_goes_on_as_it_would_have(
    upgraded, release, database, tmp_path
):
    api, recorded = upgraded[0], json.loads((release / f"{database}-daily.json").read_text())
    answering_as_recorded(api, recorded)
    runs, later = daily.trade_on(api.operator)
    assert within(recorded["later"], later) == recorded["later"]

    exports = [f"{daily.MARKET}/ledger", *recorded["runs"], *runs]
    files = [tmp_path / f"{number}.json" for number in range(len(exports))]
    for file, path in zip(files, exports, strict=True):
        file.write_bytes(api.operator.get(f"{path}/export").content)
    assert isoclear("verify", *files, "--json").json["passed"]


def test_a_released_export_verifies(release):
    exports = list(release.glob("*-export.json"))
    assert len(exports) >= 2
    for export in exports:
        assert isoclear("verify", export, "--json").json["passed"], export.name


@with_a_daily_market
def test_a_released_ledger_verifies_with_its_runs(release):
    runs = (release / f"{name}-export.json" for name in ("excluding", "following"))
    assert isoclear("verify", release / "ledger.json", *runs, "--json").json["passed"]


def test_a_released_entry_gets_the_columns_of_one_that_is_sent_today(upgraded):
    api, _ = upgraded
    with reading(api.backend.engine) as connection:
        rows = connection.execute(tables.bids.select()).all()
        assert len({row.kind for row in rows}) >= 4
        for row in rows:
            book = auctions.by_pk(connection, row.auction_pk)
            today = version_of(ENTRY.validate_json(row.document), json.loads(row.document), book)
            for name in ("standing", "uses_limits", "duration", "node"):
                assert getattr(row, name) == getattr(today, name), (name, row.document)
            assert (row.to_node or row.node) == (today.to_node or today.node)
            assert row.product in (None, today.product)
            assert row.has_profile >= today.has_profile
            assert (row.form_version is None) == (row.names is None)
