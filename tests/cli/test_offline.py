"""`isoclear clear` and `isoclear verify`."""

import csv
import json
import re
import subprocess
import sys

import pytest

from app.files.exports.run import digest_of
from tests.cli.shell import ROOT, isoclear

CASES = ROOT / "tests" / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())
DAIRY = ROOT / "examples" / "dairy.csv"
HEADER = "id,kind,node,product,price,capacity"


def write(folder, name, text, encoding="utf-8"):
    (folder / name).write_text(text, encoding)
    return folder / name


@pytest.mark.parametrize("name", EXPECTED)
def test_a_case_file_clears_and_its_export_verifies(name, tmp_path):
    result = isoclear("clear", CASES / f"{name}.json", "--json", "--out", tmp_path).json
    assert list(result) == ["summary", "certificate", "prices", "allocations", "settlements"]
    assert result["summary"]["surplus"] == pytest.approx(EXPECTED[name]["surplus"])
    with (tmp_path / "settlements.csv").open() as file:
        assert list(csv.DictReader(file)) == result["settlements"]
    assert isoclear("verify", tmp_path / "run.json", "--json").json["passed"]


def test_tables_go_to_standard_output_and_progress_to_standard_error():
    outcome = isoclear("clear", CASES / "marginal-seller.json")
    assert "Total surplus: 60 USD" in outcome.out
    assert "solving" in outcome.err
    assert "solving" not in outcome.out


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_case_file_saved_on_windows(encoding, tmp_path):
    path = write(tmp_path, "case.txt", (CASES / "marginal-seller.json").read_text(), encoding)
    assert isoclear("clear", path, "--json").json["summary"]["surplus"] == 60


@pytest.mark.parametrize(
    ("spoiled", "message"),
    [
        ('"price": 5, "price": 6', "field 'bids[0].price': this key is given twice"),
        ('"price": NaN', "field 'bids[0].price': NaN is not a finite number"),
        ('"price": "5"', "field 'bids[0].price': should be a number"),
        ('"price": 5,', "not valid at line 5"),
        ('"price": ' + "[" * 100_000, "nested too deeply"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_in_a_case_file_has_its_place(spoiled, message, tmp_path):
    text = (CASES / "marginal-seller.json").read_text().replace('"price": 5', spoiled, 1)
    assert message in isoclear("clear", write(tmp_path, "case.json", text), status=1).err


@pytest.mark.parametrize(
    ("rows", "flags", "periods"),
    [
        ([], [], 1),
        ([], ["--periods", 3], 3),
        (["k,storage,a,x,0,1,"], [], 2),
        (["k,storage,a,x,0,1;1;1,"], [], 4),
        (["late,supply,a,x,99,1,4"], [], 5),
    ],
)
def test_a_lone_sheet_names_its_own_horizon_and_needs_no_stakeholders(rows, flags, periods, tmp_path):
    sheet = "\n".join([f"{HEADER},periods", "007,supply,a,x,5,10,", "NA,demand,a,x,20,4,", *rows])
    result = isoclear("clear", write(tmp_path, "bids.csv", sheet), "--json", *flags).json
    assert result["summary"]["surplus"] == pytest.approx(60 * periods)
    assert {"stakeholder": "007", "amount": f"{20 * periods}.00", "profit": "0.00"} in result["settlements"]


def test_a_lone_sheet_takes_its_clock_from_its_times():
    def starts(*flags):
        return sorted({price["start"] for price in isoclear("clear", DAIRY, "--json", *flags).json["prices"]})

    assert starts() == ["2035-03-05T06:00:00Z", "2035-03-05T18:00:00Z"]
    hours = [f"2035-03-05T{hour:02}:00:00+09:00" for hour in (0, 6, 12, 18)]
    assert starts("--timezone", "Asia/Tokyo", "--start", "2035-03-05", "--period-minutes", 360) == hours


def test_a_lone_sheet_whose_rows_cannot_be_joined_is_refused(tmp_path):
    sheet = f"{HEADER},period,step\nk,storage,a,x,1,1,0,1\nk,storage,a,x,2,1,0,2\n"
    assert "a storage bid has no steps" in isoclear("clear", write(tmp_path, "bids.csv", sheet), status=1).err


def test_a_lone_sheet_points_out_names_that_look_alike(tmp_path):
    path = write(tmp_path, "bids.csv", f"{HEADER}\ns,supply,a,Milk,5,10\nd,demand,a,milk,20,4\n")
    assert "'Milk' and 'milk' look alike" in isoclear("clear", path).err


def test_an_ambiguous_sheet_clears_once_the_flag_says_which(tmp_path):
    path = write(
        tmp_path, "bids.csv", f"{HEADER}\ns,supply,a,x,0,1.500\nd,demand,a,x,2,9000\n".replace(",", ";")
    )
    assert "row 2, column capacity" in isoclear("clear", path, status=1).err
    assert isoclear("clear", path, "--decimal", "comma", "--json").json["summary"]["surplus"] == 3000


def test_ids_are_neither_markup_nor_escapes(tmp_path):
    sheet = f"{HEADER}\n[red]:smile:,supply,a,x,5,10\nd\u202e,demand,a,x,20,4\n"
    printed = isoclear("clear", write(tmp_path, "bids.csv", sheet)).out
    assert "[red]:smile:" in printed
    assert "\u202e" not in printed
    assert "\x1b" not in isoclear("clear", tmp_path / "\x1b[2J[/red].csv", status=1).err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["clear", "missing.csv"], "No such file"),
        (["clear", "."], "not a CoordinatedSupplyChains.jl case"),
        (["clear", DAIRY, "--out", DAIRY], "is not a folder"),
        (["clear", DAIRY, "--currency", "dollars"], "ISO 4217"),
        (["clear", DAIRY, "--start", "soon"], "ISO 8601"),
        (["clear", DAIRY, "--scenario", DAIRY], "JSON is not valid"),
        (["clear", CASES / "storage.json", "--periods", 9], "has its own market"),
        (["verify", CASES / "storage.json"], "not a run export"),
        (["template", DAIRY], "exists already"),
        (["template", "bids.pdf"], "should end in .csv or .xlsx"),
    ],
)
def test_a_mistake_gets_one_message(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = isoclear(*arguments, status=1)
    assert outcome.out == ""
    assert re.fullmatch(rf"(Note: .*\n)?Error: .*{re.escape(message)}.*\n", outcome.err)


def changed(value):
    match value:
        case bool():
            return not value
        case int():
            return value + 1
        case float():
            return value + 0.01
        case str() if re.fullmatch(r"-?\d+\.\d\d", value):
            return f"{float(value) + 0.01:.2f}"
    return value.replace("2035", "2036") if value.startswith("2035") else f"{value}x"


def leaves(holder, path):
    for key, value in holder.items() if isinstance(holder, dict) else enumerate(holder):
        if isinstance(value, dict | list):
            yield from leaves(value, (*path, key))
        else:
            yield holder, key, (*path, key)


def test_verify_catches_every_single_change_even_under_a_new_digest(tmp_path):
    isoclear("clear", DAIRY, "--out", tmp_path)
    run = json.loads((tmp_path / "run.json").read_text())

    def refused():
        forged = json.dumps(run | {"digest": digest_of(run)})
        return isoclear("verify", write(tmp_path, "forged.json", forged), status=1).err

    tables = ("prices", "allocations", "settlements")
    figures = [leaf for part in ("summary", *tables) for leaf in leaves(run[part], (part,))]
    figures += [leaf for leaf in leaves(run["bids"], ()) if "price" in leaf[2]]
    figures += [(run["certificate"], "passed", ()), (run["certificate"]["checks"][0], "residual", ())]
    assert len(figures) > 100
    for holder, key, _ in figures:
        kept, holder[key] = holder[key], changed(holder[key])
        refused()
        holder[key] = kept
    for table in (*tables, "bids"):
        row = run[table].pop()
        refused()
        run[table] += [row, row]
        refused()
        run[table].pop()
    run["settlements"][1]["amount"] = "4980.01"
    assert "settlement of 'farm': amount is 4980.01, but should be 4980.00" in refused()


def test_the_digest_shows_a_change_that_leaves_the_result_true_but_not_a_reformatting(tmp_path):
    isoclear("clear", DAIRY, "--out", tmp_path)
    run = json.loads((tmp_path / "run.json").read_text())
    reformatted = re.sub(r"(?<=\d)\.0\b", "", json.dumps(run, indent=4, sort_keys=True))
    isoclear("verify", write(tmp_path, "same.json", reformatted, "utf-16"))
    run["bids"][1]["capacity"] += 1
    verdict = isoclear("verify", write(tmp_path, "other.json", json.dumps(run)), "--json", status=1).json
    assert verdict["certificate"]["passed"]
    assert [problem.partition(":")[0] for problem in verdict["problems"]] == ["digest"]


def test_a_scenario_is_applied_again_by_verify(tmp_path):
    drought = ROOT / "examples" / "drought.json"
    result = isoclear("clear", DAIRY, "--scenario", drought, "--out", tmp_path, "--json").json
    assert result["summary"]["surplus"] == pytest.approx(5 * 130 + 3 * 90)
    isoclear("verify", tmp_path)


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"cvxpy", "highspy", "numpy", "sqlalchemy", "fastapi", "openpyxl", "pyarrow"}),
        (["clear", DAIRY], {"cvxpy", "httpx", "sqlalchemy", "fastapi", "openpyxl", "pyarrow", "pandas"}),
        (["verify", "run.json"], {"cvxpy", "highspy", "sqlalchemy", "openpyxl", "pyarrow"}),
    ],
)
def test_only_what_is_needed_is_loaded(arguments, unwanted, tmp_path):
    isoclear("clear", DAIRY, "--out", tmp_path)
    command = [sys.executable, "-X", "importtime", "-m", "app.cli", *arguments]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "typer" in loaded
    assert not loaded & unwanted


@pytest.mark.parametrize("command", [[], ["clear"], ["run"], ["run", "start"]])
def test_help_shows_no_type_beside_a_flag(command):
    shown = isoclear(*command, "--help").out
    assert ("--help" in shown, "<bool>" in shown) == (True, False)
