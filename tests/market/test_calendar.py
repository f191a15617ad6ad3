"""Durations, and periods that follow the market's clock."""

from datetime import datetime, timedelta
from itertools import pairwise

import pytest
from pydantic import TypeAdapter, ValidationError

from app.market.auction import Auction
from app.market.calendar import Duration, shifted
from app.market.zones import zone

at = datetime.fromisoformat
DURATION = TypeAdapter(Duration)
BERLIN = zone("Europe/Berlin")


@pytest.mark.parametrize(
    ("text", "parts"),
    [("P2W", (0, 14, 0)), ("P1Y1M", (13, 0, 0)), ("PT1M", (0, 0, 1)), ("P1DT6H", (0, 1, 360))],
)
def test_a_duration_is_read_into_parts_and_written_as_it_came(text, parts):
    duration = DURATION.validate_python(text)
    assert (duration.months, duration.days, duration.minutes) == parts
    assert DURATION.dump_python(duration, mode="json") == text
    assert {DURATION.json_schema(mode=mode)["type"] for mode in ("validation", "serialization")} == {"string"}


@pytest.mark.parametrize("text", ["", "P", "PT", "P1DT", "1D", "P1H", "P1.5D", "-P1D", "PT5S", "P1D\n", 60])
def test_a_malformed_duration_is_refused_with_examples(text):
    with pytest.raises(ValidationError, match="such as PT12H, P1D"):
        DURATION.validate_python(text)


@pytest.mark.parametrize(
    ("start", "duration", "times", "end"),
    [
        ("2027-01-31T00:00", "P1M", 1, "2027-02-28T00:00:00+01:00"),
        ("2027-01-31T00:00", "P1M", 2, "2027-03-31T00:00:00+02:00"),
        ("2027-03-27T02:30", "P1D", 1, "2027-03-28T03:30:00+02:00"),
        ("2027-03-27T02:30", "P1D", 2, "2027-03-29T02:30:00+02:00"),
        ("2027-11-01T02:30", "P1D", -1, "2027-10-31T02:30:00+02:00"),
        ("2027-10-31T02:30+01:00", "P1D", 0, "2027-10-31T02:30:00+01:00"),
        ("2027-03-28T12:00", "PT12H", -1, "2027-03-27T23:00:00+01:00"),
        ("2027-03-27T00:00", "P1DT6H", 1, "2027-03-28T07:00:00+02:00"),
    ],
)
def test_shifts(start, duration, times, end):
    assert shifted(at(start), Duration.parse(duration), BERLIN, times).isoformat() == end


@pytest.mark.parametrize(
    ("name", "first", "hours"),
    [
        ("Europe/Berlin", "2027-03-27", [24, 23, 24]),
        ("Europe/Berlin", "2027-10-30", [24, 25, 24]),
        ("America/Chicago", "2027-03-13", [24, 23, 24]),
        ("America/Chicago", "2027-11-06", [24, 25, 24]),
        ("Australia/Lord_Howe", "2027-04-03", [24, 24.5, 24]),
        ("Australia/Lord_Howe", "2027-10-02", [24, 23.5, 24]),
        # Cuba's clocks skip midnight, and repeat it.
        ("America/Havana", "2025-03-08", [24, 23, 24]),
        ("America/Havana", "2025-03-09", [23, 24, 24]),
        ("America/Havana", "2025-11-01", [24, 25, 24]),
    ],
)
def test_a_day_follows_the_clocks(name, first, hours):
    auction = Auction(id="a", periods=3, start=first, period="P1D").localised(zone(name))
    starts = [auction.period_start(period, zone(name)) for period in range(4)]
    assert [(end - start) / timedelta(hours=1) for start, end in pairwise(starts)] == hours


@pytest.mark.parametrize("length", [{"period": "P1D"}, {"period": "P1W"}, {"period": "P1M"}, {}])
def test_a_time_leads_back_to_its_period(length):
    auction = Auction(id="a", periods=3, start="2027-01-31T02:30", **length)
    for period in [*range(-100, 300), 10_000]:
        start = auction.period_start(period, BERLIN)
        before = start - timedelta(seconds=1)
        assert auction.period_starting_at(start, BERLIN) == auction.period_containing(start, BERLIN) == period
        assert auction.period_starting_at(before, BERLIN) is None
        assert auction.period_containing(before, BERLIN) == period - 1


def test_a_calendar_period_has_nominal_minutes_and_survives_a_dump():
    auction = Auction(id="b", periods=2, start="2027-01-01", period="P1W", follows="a")
    assert auction.period_minutes == 10080
    assert Auction.model_validate(auction.model_dump(mode="json")) == auction
    assert not {"period", "follows"} & Auction(id="a", periods=1).model_dump().keys()


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"start": "2027-01-01", "period": "P1D", "period_minutes": 60}, "not both"),
        ({"period": "P1D"}, "needs a `start`"),
        ({"follows": "a"}, "needs a `start`"),
        ({"start": "2027-01-01", "period": ["P1D"]}, "'P1D', 'P1W' or 'P1M'"),
    ],
)
def test_refusals(fields, cause):
    with pytest.raises(ValidationError, match=cause):
        Auction(id="b", periods=1, **fields)
