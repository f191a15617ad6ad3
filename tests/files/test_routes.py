"""Sheets in and files out, through the API."""

import csv
import io
import re

import openpyxl
import pyarrow.parquet as pq
import pytest

from tests.api.harness import answer, case, items
from tests.cli.shell import ROOT, isoclear
from tests.files.sheets import HEADER, workbook

SHEET = f"{HEADER}\n007,supply,a,x,5,10\nNA,demand,b,y,2.5,4\n"


@pytest.fixture
def venue(sqlite_api):
    return sqlite_api.open_auction()


def upload(venue, content, who="ann", **query):
    client = venue.members[who] if who else venue.operator
    return client.post(f"{venue.auction}/sheet", content=content, params=query)


def places(problem):
    return [(fault["row"], fault["column"]) for fault in problem["errors"]]


def test_a_dry_run_shows_the_bids_that_an_upload_then_stores(api):
    venue = api.open_auction()
    rehearsal = answer(upload(venue, SHEET, dry_run=True), 200)
    assert items(venue.operator, venue.bids) == []
    assert answer(upload(venue, SHEET), 201)["count"] == 2
    assert items(venue.operator, venue.bids) == rehearsal["bids"]
    assert [(bid["stakeholder"], bid["id"]) for bid in rehearsal["bids"]] == [("ann", "007"), ("ann", "NA")]


def test_a_form_can_be_retried_and_carries_nothing_but_its_file(venue):
    def send(**more):
        file = {"file": ("bids.xlsx", workbook([HEADER.split(","), ["s", "supply", "a", "x", 5, 10]]))}
        return lambda: venue.members["ann"].post(f"{venue.auction}/sheet", files=file, **more)

    assert "query" in answer(send(data={"dry_run": "true"})(), 422)["detail"]
    retry = send(headers={"Idempotency-Key": "once"})
    assert answer(retry(), 201) == answer(retry(), 201)
    assert len(items(venue.operator, venue.bids)) == 1


@pytest.mark.parametrize("dry_run", [False, True])
def test_every_kind_of_refusal_names_its_rows_and_stores_nothing(venue, dry_run):
    def refused(sheet, status, who="ann"):
        return places(answer(upload(venue, sheet, who, dry_run=dry_run), status))

    answer(upload(venue, f"{HEADER}\nNA,supply,a,x,1,1\n"), 201)
    answer(venue.operator.put(f"{venue.market}/stakeholders/bob/permissions", json={"nodes": ["a"]}))
    assert refused(SHEET + "\nc,supply,z,x,free,1\n", 422) == [(5, "node"), (5, "price")]
    assert refused(SHEET, 409) == [(3, "id")]
    assert refused(SHEET, 403, "bob") == [(3, "node")]
    assert refused(SHEET, 422, None) == [(2, "stakeholder"), (3, "stakeholder")]
    for other in ("bob", "nobody"):
        assert refused(f"{HEADER},stakeholder\ns,supply,a,x,1,1,{other}\n", 403) == [(2, "stakeholder")]
    assert len(items(venue.operator, venue.bids)) == 1


def test_a_long_refusal_counts_the_faults_that_it_does_not_list(venue):
    sheet = "\n".join([HEADER, *(f"{n},supply,a,x,1,1" for n in range(300))])
    answer(upload(venue, sheet), 201)
    detail = answer(upload(venue, sheet), 409)["detail"]
    assert detail.startswith("row 2, column id")
    assert detail.endswith("(and 299 more)")


def test_options_go_in_the_query_and_a_misspelt_one_is_refused(venue):
    sheet = f"{HEADER}\ns,supply,a,x,1.500,1\n".replace(",", ";")
    assert "`decimal`" in answer(upload(venue, sheet), 422)["detail"]
    answer(upload(venue, sheet, decimal="comma", dryrun=True), 422)
    answer(upload(venue, sheet, None, decimal="comma", stakeholder="bob"), 201)
    assert [(bid["stakeholder"], bid["price"]) for bid in items(venue.operator, venue.bids)] == [
        ("bob", 1500)
    ]


def test_a_closed_gate_is_the_first_thing_that_a_sheet_hears(venue):
    answer(venue.operator.post(f"{venue.auction}/gate/close"))
    for sheet in (SHEET, "nonsense"):
        assert answer(upload(venue, sheet), 409)["code"] == "gate_closed"


def test_limits_apply_to_what_a_sheet_unpacks_to(idle_api):
    venue = idle_api(max_body_bytes=50_000, max_batch_size=2).open_auction()
    bomb = workbook([HEADER.split(","), *([f"{n}" * 30_000] for n in range(3))])
    assert len(bomb) < 50_000
    assert "unpacks" in answer(upload(venue, bomb), 413)["detail"]
    answer(upload(venue, SHEET + "c,supply,a,x,1,1"), 413)


def test_the_template_is_a_sheet_that_the_auction_takes(venue):
    response = venue.members["ann"].get(f"{venue.auction}/sheet/template", params={"format": "xlsx"})
    assert response.headers["content-disposition"] == 'attachment; filename="bids.xlsx"'
    book = openpyxl.load_workbook(io.BytesIO(response.content))
    assert [cell.value for cell in book["names"]["B"][:3]] == ["nodes", "a", "b"]
    book["bids"].append(["s", None, "supply", "a", "x", 5, 10])
    book.save(filled := io.BytesIO())
    answer(upload(venue, filled.getvalue()), 201)


def test_the_sheets_in_the_docs_are_accepted(sqlite_api):
    names = {"nodes": ["valley", "town"], "products": ["waste", "power", "heat"]}
    market = {part: [{"id": name} for name in listed] for part, listed in names.items()}
    members = ["farm", "haulier", "plant", "town", "utility"]
    venue = sqlite_api.open_auction(members, market, periods=4, start="2027-03-01")
    sheets = re.findall(r"```csv\n(.*?)```", (ROOT / "docs" / "files.md").read_text("utf-8"), re.DOTALL)
    assert [answer(upload(venue, sheet, None), 201)["count"] for sheet in sheets] == [3, 1, 1]


def table(client, path, format, **query):
    response = client.get(path, params={"format": format, **query})
    assert response.status_code == 200
    if format == "parquet":
        return pq.read_table(io.BytesIO(response.content)).to_pylist()
    if format == "csv":
        return list(csv.DictReader(response.text.splitlines()))
    header, *rows = openpyxl.load_workbook(io.BytesIO(response.content)).active.values
    return [dict(zip(header, row, strict=True)) for row in rows]


@pytest.fixture(scope="module")
def settled(sqlite_api):
    venue = sqlite_api.submit(case("carbon-tax"))
    return venue, venue.clear(final=True)


@pytest.mark.parametrize("format", ["csv", "parquet", "xlsx"])
@pytest.mark.parametrize(
    ("name", "key", "figure"),
    [
        ("prices", "product", "price"),
        ("allocations", "stakeholder", "revenue"),
        ("settlements", "stakeholder", "amount"),
    ],
)
def test_a_file_holds_what_the_list_shows_to_the_same_key(settled, name, key, figure, format):
    venue, run = settled
    for client in (venue.operator, venue.members["town"]):
        listed, filed = items(client, f"{run}/{name}"), table(client, f"{run}/export/{name}", format)
        assert listed
        assert [(row[key], float(row[figure])) for row in filed] == [
            (r[key], float(r[figure])) for r in listed
        ]


def test_a_member_gets_its_own_statements_only(settled):
    venue, run = settled
    town, account = venue.members["town"], f"{venue.market}/stakeholders/town/statement/export"
    for path in (f"{run}/export/statements", account):
        assert [(row["stakeholder"], row["amount"]) for row in table(town, path, "csv")] == [
            ("town", "-2500.00")
        ]
    answer(town.get(f"{run}/export/statements", params={"stakeholder": "coal"}), 403)
    answer(venue.members["coal"].get(account), 403)
    answer(town.get(f"{run}/export"), 403)
    answer(town.get(f"{venue.clear()}/export/prices"), 404)


def test_an_export_holds_the_book_as_it_was_cleared_and_verifies(api, tmp_path):
    document = case("lossy-storage")
    document["market"]["timezone"], document["auction"]["start"] = "Europe/Berlin", "2027-03-28T01:00"
    venue = api.submit(document)
    run = venue.clear(scenario={"changes": [{"select": {"kind": "demand"}, "scale_capacity": 0.5}]})
    first = document["bids"][0]
    answer(venue.members[first["stakeholder"]].delete(f"{venue.bids}/{first['id']}"), 204)
    response = venue.operator.get(f"{run}/export")
    assert first in response.json()["bids"]
    (tmp_path / "run.json").write_bytes(response.content)
    isoclear("verify", tmp_path / "run.json")
    starts = [row["start"] for row in table(venue.operator, f"{run}/export/prices", "csv")]
    assert starts[:2] == ["2027-03-28T01:00:00+01:00", "2027-03-28T03:00:00+02:00"]
