"""`isoclear.clear`, and the pages that show it."""

import importlib
import json
import subprocess
import sys

import matplotlib
import pandas as pd
import pytest

import isoclear
from app.demo.wisconsin import VARIANTS, published_revenue
from tests.cli import shell

matplotlib.use("Agg")
CASES = shell.ROOT / "tests" / "cases"
SHEETS = [path for path in sorted((shell.ROOT / "examples").glob("*.csv")) if "kind" in path.read_text()]
SHEETS.remove(shell.ROOT / "examples" / "exchange.csv")  # Its dates are for a series only.
SPOT = {"node": "a", "product": "x"}
BIDS = [
    SPOT | {"id": "sell", "kind": "supply", "price": [20, 30, 40], "capacity": 10},
    SPOT | {"id": "<b>uy", "kind": "demand", "price": 50, "capacity": 8},
]


def python(code, folder):
    (folder / "main.py").write_text(code)
    done = subprocess.run(
        [sys.executable, "main.py"], cwd=folder, capture_output=True, text=True, timeout=100
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("path", SHEETS, ids=lambda path: path.stem)
def test_a_path_and_its_table_clear_as_the_command_does(path):
    expected = shell.isoclear("clear", path, "--json").json
    for source in (path, pd.read_csv(path)):
        result = isoclear.clear(source)
        assert result.surplus == expected["summary"]["surplus"]
        assert list(result.prices["price"]) == [row["price"] for row in expected["prices"]]


def test_tables_have_timestamps_numbers_and_each_allocations_place():
    hours = pd.date_range("2027-10-31 01:00", periods=3, freq="h", tz="Europe/Berlin")
    seller = pd.DataFrame(BIDS[0], index=hours)
    buyer = pd.DataFrame(BIDS[1], index=hours)
    result = isoclear.clear(pd.concat([seller, buyer]), timezone="Europe/Berlin")
    assert result.surplus == 480
    assert list(result.prices["start"]) == list(hours)
    assert result.settlements.set_index("stakeholder")["amount"].to_dict() == {"<b>uy": -720.0, "sell": 720.0}
    assert result.allocations.groupby(["kind", "node", "product"])["quantity"].sum().to_dict() == {
        ("demand", "a", "x"): 24,
        ("supply", "a", "x"): 24,
    }
    assert list(result.plot_prices().lines[0].get_ydata()) == [20, 30, 40]
    assert [line.get_label() for line in result.plot_quantities("x").lines] == ["demand", "supply"]
    assert "480.00 USD" in result._repr_html_()
    assert "<b>uy" not in result._repr_html_()


def test_a_result_without_trade_has_empty_tables():
    result = isoclear.clear(CASES / "no-trade.json")
    assert result.allocations["quantity"].sum() == result.compare(result).surplus == 0
    assert "Surplus 0.00" in result._repr_html_()
    assert not result.plot_storage().lines


def test_a_saved_result_verifies(tmp_path):
    isoclear.clear(BIDS).save(tmp_path / "run.json")
    assert "Verified" in shell.isoclear("verify", tmp_path / "run.json").out


@pytest.mark.parametrize("option", [{"period_minutes": 0}, {"time_limit": "soon"}])
def test_an_option_that_is_no_positive_number_is_refused(option):
    with pytest.raises(isoclear.InputError, match="above 0"):
        isoclear.clear([], **option)


def test_every_fault_is_carried():
    with pytest.raises(isoclear.InputError) as refused:
        isoclear.clear([BIDS[0] | {"capacity": -1}, BIDS[1] | {"price": "dear"}])
    assert [(each.row, each.bid, each.field) for each in refused.value.faults] == [
        (2, "sell", "capacity"),
        (3, "<b>uy", "price"),
    ]
    with pytest.raises(isoclear.Error, match="dropped"):
        isoclear.clear(BIDS, scenario={"changes": [{"select": {"bid": "sell"}, "drop": True}]}).why("sell")


@pytest.mark.parametrize("first", ["import app, worker, migrations", ""])
def test_it_works_beside_a_users_own_modules(tmp_path, first):
    (tmp_path / "migrations").mkdir()
    for name in ("app.py", "worker.py", "migrations/__init__.py"):
        (tmp_path / name).write_text("OWNER = 'user'")
    code = f"""{first}
import isoclear
print(isoclear.clear({BIDS}).why("sell")["quantity"].sum())
print(len(isoclear.wisconsin(hours=1)["market"]["nodes"]))
import app, worker, migrations
print(app.OWNER, worker.OWNER, migrations.OWNER)"""
    assert python(code, tmp_path).split() == ["24.0", "246", "user", "user", "user"]


def test_a_missing_extra_is_named(monkeypatch):
    result = isoclear.clear(BIDS)
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"needs matplotlib.*isoclear\[notebook\]"):
        result.plot_prices()
    monkeypatch.setitem(sys.modules, "pandas", None)
    assert isoclear.clear(BIDS).surplus == 480
    with pytest.raises(ImportError, match="needs pandas"):
        _ = result.settlements


@pytest.mark.filterwarnings("ignore:.*non-interactive")
def test_the_notebook_draws_the_papers_weeks():
    names = {}
    for cell in json.loads((shell.ROOT / "examples" / "wisconsin.ipynb").read_text())["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    for variant in VARIANTS:
        published = published_revenue(variant)
        assert names["revenue"][variant][list(published)].to_dict() == pytest.approx(published, abs=1)
    assert [len(line.get_ydata()) for line in (*names["power"].lines, *names["stored"].lines)] == [168] * 7
    assert (round(names["cheaper"].max(), 1), round(names["cheaper"].mean(), 1)) == (12.6, 3.4)
    assert (names["waste_peaks"].round(2) == 13.15).sum() > 1


def test_a_case_is_replayed_as_the_command_does():
    whole = isoclear.clear(shell.ROOT / "examples" / "rolling-stock.csv")
    rolling = whole.replay(3, 1)
    assert (rolling.surplus, rolling.perfect_foresight) == (13_940, 15_880)
    assert rolling.auctions["surplus"].tolist() == [11_940, 2_000]
    with pytest.raises(isoclear.InputError, match="from 1 to window, not 4 of 3"):
        whole.replay(3, 4)


@pytest.mark.parametrize(("bids", "cause"), [("absent.csv", "absent.csv: No such file"), (None, "not None")])
def test_what_is_no_book_is_named(bids, cause):
    with pytest.raises(isoclear.InputError, match=cause):
        isoclear.clear(bids)


def test_only_a_file_that_cannot_be_read_is_bad_input(tmp_path):
    def full_disk(stage):
        raise OSError(28, "No space left on device", "progress.log")

    with pytest.raises(isoclear.InputError, match="No such file"):
        isoclear.clear(tmp_path / "absent.csv")
    with pytest.raises(OSError, match="No space left"):
        isoclear.clear(isoclear.wisconsin(hours=2), progress=full_disk)


def test_a_replay_may_fall_back_as_the_first_clearing_could(monkeypatch):
    result, asked = isoclear.clear(isoclear.wisconsin(hours=2)), []
    replaying = importlib.import_module("isoclear._app.clearing.replay")
    monkeypatch.setattr(replaying, "replay", lambda *_, method, **__: asked.append(method) or [])
    result.replay(2)
    assert asked == ["auto"]


def test_why_answers_for_any_trip_of_a_card():
    card = {"id": "lorry", "kind": "rate_card", "products": ["x"], "from_nodes": ["a"], "price": 1}
    sell = {"id": "sell", "kind": "supply", "node": "a", "product": "x", "price": 1}
    buy = sell | {"id": "buy", "kind": "demand", "node": "b", "price": 9}
    result = isoclear.clear([each | {"capacity": 5} for each in (card, sell, buy)])
    assert list(result.why("lorry", from_node="a", to_node="b")["quantity"]) == [5]
    assert "does not collect at 'b'" in result.why("lorry", from_node="b", to_node="a")["reason"][0]
    for lane, cause in (({}, "many lanes"), ({"from_node": "a", "to_node": "c"}, "no node 'c'")):
        with pytest.raises(isoclear.Error, match=cause):
            result.why("lorry", **lane)
