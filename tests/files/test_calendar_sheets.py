"""Sheets whose rows are days, weeks or months, and sheets that mix lengths of period."""

import io
from datetime import date, timedelta
from pathlib import Path

import openpyxl
import pytest

from app.files.sheets.destination import Destination
from app.market.auction import Auction
from app.market.rules import Setting
from app.market.zones import zone
from tests.api.harness import answer
from tests.cli.shell import isoclear
from tests.files.sheets import HEADER, bids, destination, faults, places, read

SAMPLES = Path(__file__).parent / "samples"
CLOCK_CHANGES = [
    ("Europe/Berlin", "2027-03-28"),
    ("Europe/Berlin", "2027-10-31"),
    ("America/Chicago", "2027-03-14"),
    ("America/Chicago", "2027-11-07"),
    ("Australia/Lord_Howe", "2027-04-04"),
    ("Australia/Lord_Howe", "2027-10-03"),
    ("America/Havana", "2025-03-09"),
    ("America/Havana", "2025-11-02"),
]


def rows(*times, id="s"):
    return "".join(f"{id},supply,a,x,1,2,{time}\n" for time in times)


def timed(*bid_rows):
    return f"{HEADER},time\n" + "".join(bid_rows)


@pytest.mark.parametrize(
    ("name", "starts"),
    [
        (
            "daily-dst",
            ["2027-03-27T00:00:00+01:00", "2027-03-28T00:00:00+01:00", "2027-03-29T00:00:00+02:00"],
        ),
        ("monthly", ["2027-01-01T00:00:00+01:00", "2027-02-01T00:00:00+01:00", "2027-03-01T00:00:00+01:00"]),
    ],
)
def test_milk_waits_one_period_in_the_tank(name, starts, tmp_path):
    options = ("--timezone", "Europe/Berlin", "--json", "--out", tmp_path)
    result = isoclear("clear", SAMPLES / f"{name}.csv", *options).json
    assert result["summary"]["surplus"] == pytest.approx(10 * (130 - 100 - 2))
    assert [price["start"] for price in result["prices"]] == starts
    assert [line.rpartition(",")[2] for line in (tmp_path / "prices.csv").read_text().split()[1:]] == starts
    assert "Verified" in isoclear("verify", tmp_path).out


@pytest.mark.parametrize(("name", "change"), CLOCK_CHANGES)
@pytest.mark.parametrize(("period", "days", "words"), [("P1D", 1, "1 day"), ("P1W", 7, "1 week")])
def test_dates_across_a_clock_change(name, change, period, days, words, tmp_path):
    dates = [date.fromisoformat(change) + timedelta(days=days * n) for n in (-1, 0, 1, 2)]
    (tmp_path / "bids.csv").write_text(timed(rows(*dates)))
    lone = isoclear("clear", tmp_path / "bids.csv", "--timezone", name, "--json")
    assert f"Periods last {words}," in lone.err
    assert [price["start"][:10] for price in lone.json["prices"]] == [str(each) for each in dates]

    auction = Auction(id="a", periods=4, start=str(dates[0]), period=period).localised(zone(name))
    to = Destination(Setting(4), zone(name), "USD", auction, "farm")
    assert bids(timed(rows(*dates[1:])), to)[0]["periods"] == [1, 2, 3]
    assert f"periods last {words}," in faults(timed(rows(f"{dates[1]} 12:00")), to)[0].message


def test_the_length_can_be_chosen(tmp_path):
    daily = isoclear("clear", SAMPLES / "monthly.csv", "--period", "P1D", "--json")
    assert len(daily.json["prices"]) == 60
    assert "Rows are 1 month apart" in daily.err
    both = isoclear("clear", SAMPLES / "monthly.csv", "--period", "P1M", "--period-minutes", 60, status=1)
    assert "not both" in both.err


def test_two_lengths_in_one_sheet_are_refused_by_name():
    sheet = SAMPLES / "mixed-resolution.csv"
    refusal = " ".join(isoclear("clear", sheet, status=1).err.split())
    assert "1 hour apart, but those of the bid in row 4 are 15 minutes apart" in refusal
    found = faults(sheet.read_bytes(), destination(8, "2025-10-01T00:00", minutes=15))
    assert places(found) == [(2, "time")]


def test_single_deliveries_are_no_second_length():
    hourly = rows("2027-03-01 00:00", "2027-03-01 01:00")
    milkings = rows("2027-03-01 06:00", "2027-03-01 18:00", id="twice")
    mornings = rows("2027-03-01 06:00", "2027-03-02 06:00", id="daily")
    sheet = read(timed(hourly, milkings, mornings), destination(48))
    assert ([bid.periods for bid in sheet.bids], sheet.notes) == ([[0, 1], [6, 18], [6, 30]], [])


def test_a_profile_has_numbered_periods_and_no_times():
    week = Destination(Setting(168), zone("UTC"), "USD", stakeholder="farm")
    assert bids(f"{HEADER},periods\ns,supply,a,x,1,2,6-7; 167", week)[0]["periods"] == [6, 7, 167]
    assert "column `period`" in faults(timed(rows("2027-03-01")), week)[0].message


@pytest.mark.parametrize(
    ("name", "period", "start", "last"),
    [
        ("daily-dst", "P1D", "2027-03-27", "2027-03-29 00:00:00+02:00"),
        ("monthly", "P1M", "2027-01-01", "2027-03-01 00:00:00+01:00"),
    ],
)
def test_an_upload_to_a_calendar_auction(sqlite_api, name, period, start, last):
    market = {"timezone": "Europe/Berlin", "nodes": [{"id": "a"}], "products": [{"id": "milk"}]}
    venue = sqlite_api.open_auction(("ann",), market, periods=3, period=period, start=start)
    ann = venue.members["ann"]
    answer(ann.post(f"{venue.auction}/sheet", content=(SAMPLES / f"{name}.csv").read_bytes()), 201)
    run = venue.clear()
    assert answer(venue.operator.get(run))["summary"]["surplus"] == pytest.approx(280)
    assert venue.operator.get(f"{run}/export/prices").text.split()[-1].endswith(last.replace(" ", "T"))
    template = ann.get(f"{venue.auction}/sheet/template", params={"format": "xlsx"}).content
    assert list(openpyxl.load_workbook(io.BytesIO(template))["periods"].values)[-1] == (2, last)
