"""Limits by the day, week and month of the market's calendar, and ramps that give way."""

import pytest

import isoclear
from tests.api.harness import answer, items
from tests.api.test_shared_limits import verified
from tests.daily.market import Cooperative, bid

SALE = bid("sale", "supply", 10, 100, uses={"day": 1})
VATS = bid("vats", "demand", 60, 100)


def limit(span, capacity=100):
    return {"id": "day", "kind": "limit", "capacity": capacity, "span": span}


def cleared(entries, **options):
    return isoclear.clear([each | {"stakeholder": "farm"} for each in entries], **options)


@pytest.mark.parametrize(
    ("span", "options", "spans"),
    [
        ("P1D", {"start": "2035-10-27T06:00", "periods": 50}, [(0, 18), (18, 25), (43, 7)]),
        ("p1d", {"start": "2035-03-25T00:00", "periods": 24}, [(0, 23), (23, 1)]),
        ("P1D", {"start": "2035-03-05T00:00", "periods": 2, "period": "P1W"}, [(0, 1), (1, 1)]),
        ("P1W", {"start": "2035-03-03T00:00", "periods": 10, "period": "P1D"}, [(0, 2), (2, 7), (9, 1)]),
        ("P1M", {"start": "2035-01-30T00:00", "periods": 31, "period": "P1D"}, [(0, 2), (2, 28), (30, 1)]),
    ],
)
def test_spans_follow_the_calendar_when_cleared_whole_and_when_replayed(span, options, spans):
    capacities = [10 * (n + 1) for n in range(len(spans))]
    result = cleared([limit(span, capacities), SALE, VATS], timezone="Europe/Berlin", **options)
    assert list(zip(result.limits.period, result.limits.periods, strict=True)) == spans
    assert result.surplus == pytest.approx(50 * sum(capacities))
    assert result.replay(max(options["periods"] // 4, 1)).surplus == pytest.approx(result.surplus)


def test_a_calendar_span_needs_a_start_and_a_capacity_for_each():
    with pytest.raises(isoclear.InputError, match="no start time"):
        cleared([limit("P1D"), SALE, VATS])
    with pytest.raises(isoclear.InputError, match="2, not 3"):
        cleared([limit("P1D", [1, 2, 3]), SALE, VATS], start="2035-03-05T12:00", periods=24)


@pytest.mark.parametrize(
    ("span", "terms", "sold"),
    [
        ("P1D", {"horizon": "P1D"}, [100, 100, 100]),
        ("P1W", {"horizon": "P1D"}, [100, 0, 100]),
        ("P1D", {"start": "2035-10-27T12:00", "horizon": "P1D"}, [200, 100, 100]),
    ],
)
def test_a_standing_limit_keeps_to_the_calendar_as_the_clocks_change(api, tmp_path, span, terms, sold):
    coop = Cooperative(api, timezone="Europe/Berlin")
    coop.start_series(**{"start": "2035-10-27T00:00"} | terms)
    assert "warnings" not in answer(coop.farm.post(coop.standing, json=[limit(span), SALE]), 201)
    answer(coop.dairy.post(coop.standing, json=[VATS]), 201)
    runs = [coop.settle(coop.next_auction()) for _ in sold]
    totals = [sum(row["quantity"] for row in items(coop.farm, f"{run}/allocations")) for run in runs]
    assert totals == pytest.approx(sold)
    verified(coop.operator, runs[1], tmp_path)


def test_a_span_of_24_gets_a_warning_only_where_the_clocks_change(api):
    for zone, warned in (("Europe/Berlin", True), ("Asia/Tokyo", False)):
        coop = Cooperative(api, timezone=zone)
        coop.open("first")
        assert ("P1D" in str(coop.bid("first", "farm", limit(24)))) == warned


def test_a_ramp_that_gives_way_is_told_to_its_owner_and_the_operator(coop):
    coop.start_series(period_minutes=1440, horizon="P1D")
    answer(coop.farm.post(coop.standing, json=[bid("coal", "supply", 30, 100, ramp_down=20)]), 201)
    answer(coop.dairy.post(coop.standing, json=[VATS]), 201)
    assert answer(coop.operator.get(coop.settle(coop.next_auction())))["warnings"] == []
    answer(coop.tank.post(coop.standing, json=[bid("wind", "supply", 0, 100)]), 201)
    [warning] = answer(coop.operator.get(coop.settle(coop.next_auction())))["warnings"]
    assert "falls by 100, against a ramp of 20" in warning
    [told] = coop.events(coop.farm, "ramp_gave_way")
    assert warning in told["message"]
    assert coop.events(coop.dairy, "ramp_gave_way") == []


def test_a_replay_names_the_ramp_that_gave_way_and_the_lane_that_fits_in_no_window():
    coal, wind = bid("coal", "supply", 30, 100, ramp_down=20), bid("wind", "supply", 0, [0, 0, 100, 100])
    lane = {"id": "slow", "kind": "transport", "from_node": "a", "to_node": "b", "product": "x", "delay": 2}
    replay = cleared([coal, wind, bid("load", "demand", 40, 100), lane | {"price": 0, "capacity": 1}]).replay(
        2
    )
    assert replay.surplus - replay.perfect_foresight == pytest.approx(1400)
    assert "'slow' of 'farm' fits in no window" in replay.warnings[-2]
    assert "'coal' of 'farm' gave way in period 2" in replay.warnings[-1]
