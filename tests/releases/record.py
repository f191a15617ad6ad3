"""Records a release as fixtures. In a checkout of it: `python -m tests.releases.record FOLDER`.

The public Python names are those of the `isoclear` package and those that the docs import.
The records of c0b2fda and 0b11d25 also hold every name that their tests and doctests imported.
"""

import json
import re
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from tests.api.harness import answer, openapi
from tests.releases import daily, surface
from tests.support.postgres import Postgres
from tests.support.redis import Redis
from tests.support.service import Service

OPERATOR_KEY = "the-operators-key-of-a-recorded-release"
MARKET = "/v1/markets/dairy"
_IMPORT = re.compile(
    r"^\s*(?:>>> )?from ((?:app|worker|isoclear)[\w.]*) import (\([^)]+\)|.+)$", re.MULTILINE
)

_MILK = {"product": "milk", "capacity": 10}
_BIDS = {
    "farm": [
        {"id": "herd", "kind": "supply", "node": "vallée", "price": [300, 320], **_MILK},
        {"id": "tank", "kind": "storage", "node": "vallée", "price": 2, "efficiency": 0.99, **_MILK},
        {"id": "spare", "kind": "supply", "node": "vallée", "price": 900, **_MILK},
    ],
    "haulier": [
        {"id": "run", "kind": "transport", "from_node": "vallée", "to_node": "town", "price": 15, **_MILK}
    ],
    "dairy": [
        {"id": "vat", "kind": "technology", "node": "town", "price": 40, "capacity": 4}
        | {"inputs": {"milk": 1}, "outputs": {"cheese": 0.1}},
        {"id": "shop", "kind": "demand", "node": "town", "product": "cheese", "price": 5000, "capacity": 1},
        {"id": "bottles", "kind": "demand", "node": "town", "product": "milk"}
        | {"steps": [{"price": 420, "capacity": 3}, {"price": 345, "capacity": 5}]},
    ],
}


def trade(service):
    """A settled, an indicative and an open auction. Returns the keys, and what each can read."""
    nodes = [{"id": "vallée", "latitude": 43.1, "longitude": -89.4}, {"id": "town", "name": "The town"}]
    products = [{"id": "milk", "unit": "tonne"}, {"id": "cheese"}]
    market = {"id": "dairy", "currency": "EUR", "timezone": "Europe/Berlin"}
    service.post("/v1/markets", market | {"nodes": nodes, "products": products})
    members = service.post(f"{MARKET}/stakeholders", [{"id": name} for name in (*_BIDS, "gone")])
    keys = {member["id"]: member["api_key"] for member in members["items"]}
    answer(service.client.put(f"{MARKET}/stakeholders/haulier/permissions", json={"kinds": ["transport"]}))
    answer(service.client.delete(f"{MARKET}/stakeholders/gone/key"))
    for name in ("settled", "indicative", "open"):
        service.post(f"{MARKET}/auctions", {"id": name, "periods": 2, "start": "2035-03-05T06:00"})
        path = f"{MARKET}/auctions/{name}/bids"
        for member, bids in _BIDS.items():
            answer(service.client_for(keys[member]).post(path, json=bids))
        farm = service.client_for(keys["farm"])
        answer(farm.put(f"{path}/herd", json=_BIDS["farm"][0] | {"price": [290, 330]}))
        answer(farm.delete(f"{path}/spare"))
    scenario = {"changes": [{"select": {"kind": "supply"}, "scale_capacity": 0.5}]}
    runs = [
        service.ended(service.request_run(f"{MARKET}/auctions/{name}", **request))["id"]
        for name, request in (("settled", {"final": True}), ("indicative", {"scenario": scenario}))
    ]
    keys["operator"] = OPERATOR_KEY
    answers = _answers(service, {name: keys[name] for name in ("operator", "farm")}, list(_paths(runs)))
    return {"keys": keys, "runs": runs, "answers": answers}


def trade_daily(service):
    keys, runs, paths = daily.trade(service.client, service.client_for)
    readers = {"operator": OPERATOR_KEY, "farm": keys["farm"], "ada": keys["ada"]}
    return {"keys": keys | readers, "runs": runs, "answers": _answers(service, readers, paths)}


def _answers(service, keys, paths):
    clients = {name: service.client_for(key) for name, key in keys.items()}
    return {
        name: {path: response.json() for path in paths if (response := client.get(path)).is_success}
        for name, client in clients.items()
    }


def _paths(runs):
    yield from (MARKET + rest for rest in ("", "/stakeholders", "/auctions", "/audit"))
    yield f"{MARKET}/stakeholders/farm/statement"
    yield from (f"{MARKET}/auctions/{name}/bids" for name in ("settled", "indicative", "open"))
    for run in runs:
        parts = ("", "/prices", "/allocations", "/settlements", "/settlements/farm", "/bids", "/products")
        yield from (f"/v1/runs/{run}{rest}" for rest in parts)


def _public_names():
    yield from surface.package_names()
    for page in (Path("README.md"), *Path("docs").glob("*.md")):
        for found in _IMPORT.finditer(page.read_text()):
            yield from (f"{found[1]}:{name}" for name in re.findall(r"(?<!as )\b(?!as\b)\w+", found[2]))


def _save(path, document):
    path.write_text(json.dumps(document, ensure_ascii=False, separators=(",", ":")) + "\n")


def record(folder, scratch):
    """Each database is copied before the release trades on, as a later version must from that copy."""
    (folder / "data").mkdir(parents=True)
    with Service(scratch, operator_key=OPERATOR_KEY) as service:
        service.start_api()
        _save(folder / "sqlite.json", traded := trade(service))
        days = trade_daily(service)
        exports = {
            "final": f"/v1/runs/{traded['runs'][0]}",
            "scenario": f"/v1/runs/{traded['runs'][1]}",
            "excluding": days["runs"][2],
            "following": days["runs"][3],
        }
        for name, run in exports.items():
            (folder / f"{name}-export.json").write_bytes(service.client.get(f"{run}/export").content)
        (folder / "ledger.json").write_bytes(service.client.get(f"{daily.MARKET}/ledger/export").content)
        service.api.stop()
        with closing(sqlite3.connect(scratch / "data" / "isoclear.db")) as database:
            database.execute("VACUUM INTO ?", [str(folder / "data" / "isoclear.db")])
        service.start_api()
        _save(folder / "sqlite-daily.json", days | {"later": daily.trade_on(service.client)[1]})

    with Postgres() as postgres, Redis() as redis:
        url = postgres.new_database()
        with Service(scratch, operator_key=OPERATOR_KEY, database_url=url, broker_url=redis.url) as service:
            service.start_api()
            service.start_worker()
            _save(folder / "postgres.json", trade(service))
            days = trade_daily(service)
            dump = [postgres.programs / "pg_dump", "--no-owner", "--inserts", url]
            lines = subprocess.check_output(dump, text=True).splitlines()
            _save(folder / "postgres-daily.json", days | {"later": daily.trade_on(service.client)[1]})
    # Lines that start with a backslash are for psql alone. An empty line may be part of a value.
    statements = (line for line in lines if not line.startswith(("--", "\\")))
    (folder / "postgres.sql").write_text("\n".join(statements) + "\n")

    _save(folder / "openapi.json", openapi())
    names = {name: surface.parameters(name) for name in sorted(set(_public_names()))}
    _save(
        folder / "surface.json",
        {"commands": surface.commands(), "settings": surface.settings(), "python": names},
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        record(Path(sys.argv[1]).absolute(), Path(temporary))
