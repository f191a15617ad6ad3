"""Where an auction of a series ends, if the calendar has moved its start."""

from zoneinfo import ZoneInfo

import pytest

from app.market.series import Series

BERLIN = ZoneInfo("Europe/Berlin")


@pytest.mark.parametrize(
    ("terms", "periods"),
    [
        (
            {"start": "2035-01-31T00:00+01:00", "period": "P1D", "every": "P1M", "horizon": "P1M"},
            [28, 31, 30],
        ),
        (
            {"start": "2035-01-31T00:00+01:00", "period": "P1D", "every": "P1M", "horizon": "P2M"},
            [59, 61, 61],
        ),
        (
            {"start": "2035-01-30T00:00+01:00", "period": "P1D", "every": "P1D", "horizon": "P1M"},
            [29, 28, 28],
        ),
        ({"start": "2035-03-24T02:30+01:00", "every": "P1D", "horizon": "P1D"}, [24, 23, 24]),
        ({"start": "2035-03-24T02:30+01:00", "every": "P1D", "horizon": "P2D"}, [47, 47, 48]),
    ],
)
def test_a_horizon_of_whole_steps_ends_where_a_later_auction_starts(terms, periods):
    series = Series(id="s", gate_before="P1D", **terms)
    assert [series.periods(series.nth_start(n, BERLIN), BERLIN) for n in range(3)] == periods
