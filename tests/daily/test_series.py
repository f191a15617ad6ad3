"""Series and their standing bids."""

from datetime import UTC, datetime, timedelta

import pytest

from app.store import tables
from tests.api.harness import answer, items, serving
from tests.daily.market import Cooperative, bid, minutes_from_now
from tests.support.waiting import until


@pytest.fixture(scope="module")
def quick(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("quick"), sweep_seconds=0.03) as api:
        yield api


def opened(coop, count):
    """The series' first auctions, each shut so that the next one opens."""
    found = []
    for _ in range(count):
        found.append(answer(coop.operator.post(f"{coop.auction(coop.next_auction())}/gate/close")))
    return found


def stand(coop):
    answer(coop.farm.post(coop.standing, json=[bid("milk", "supply", 5, 10, periods=[6, 18])]), 201)
    answer(coop.tank.post(coop.standing, json=[bid("tank", "storage", 0.1, 10)]), 201)
    answer(coop.dairy.post(coop.standing, json=[bid("vats", "demand", 20, 10, periods=[2, 9])]), 201)


def test_stock_is_carried_over_midnight_with_no_step_from_any_member(coop):
    coop.start_series()
    stand(coop)

    runs = [coop.settle(coop.next_auction()) for _ in range(2)]

    held = coop.figures(runs[1], "positions")
    assert [held[f"tank/tank/{hour}"] for hour in (-1, 0, 1)] == [10, 10, 10]
    assert held["dairy/vats/2"] == 10
    assert {int(key.split("/")[-1]) for key in coop.figures(runs[1], "allocations")} <= set(range(18, 48))
    listed = items(coop.farm, f"{coop.path}/auctions")
    assert [(a["id"], a.get("follows"), a["bids"]) for a in listed[:2]] == [
        ("daily-2035-03-05", None, 1),
        ("daily-2035-03-06", "daily-2035-03-05", 1),
    ]
    with coop.api.backend.engine.connect() as connection:
        own = (
            tables.bids.join(tables.auctions)
            .join(tables.markets)
            .select()
            .where(tables.markets.c.id == coop.id)
        )
        assert len(connection.execute(own).all()) == 3


def test_a_bid_in_one_auction_takes_a_standing_bids_place_there(coop):
    coop.start_series(open_auctions=2)
    answer(coop.farm.post(coop.standing, json=[bid("milk", "supply", 5, 10)]), 201)
    first, second = (f"{coop.auction(name)}/bids" for name in coop.series()["open"])

    def capacities():
        return [
            [each["capacity"] for each in items(coop.farm, book)] for book in (first, second, coop.standing)
        ]

    assert "standing bid" in answer(coop.farm.delete(f"{first}/milk"), 409)["detail"]
    answer(coop.farm.put(f"{first}/milk", json=bid("milk", "supply", 5, 6)))
    assert capacities() == [[6], [10], [10]]
    answer(coop.farm.post(second, json=[bid("milk", "supply", 5, 7)]), 201)
    answer(coop.farm.delete(f"{first}/milk"), 204)
    assert capacities() == [[10], [7], [10]]


def test_a_standing_bid_changes_only_the_auctions_whose_gate_is_open(coop):
    coop.start_series()
    answer(coop.farm.post(coop.standing, json=[bid("milk", "supply", 5, 10)]), 201)
    [shut] = opened(coop, 1)

    answer(coop.farm.put(f"{coop.standing}/milk", json=bid("milk", "supply", 7, 10)))

    prices = [
        answer(coop.farm.get(f"{coop.auction(name)}/bids/milk"))["price"]
        for name in (shut["id"], coop.next_auction())
    ]
    assert prices == [5, 7]


def test_a_change_between_the_gate_and_the_sweep_is_not_in_the_auction(tmp_path):
    with serving(tmp_path, sweep_seconds=3600) as api:
        coop = Cooperative(api)
        name = coop.start_series()["open"][0]
        answer(coop.farm.post(coop.standing, json=[bid(each, "supply", 5, 10) for each in "ab"]), 201)
        answer(
            api.operator.put(
                f"{coop.auction(name)}/gate", json={"gate_closes_at": datetime.now(UTC).isoformat()}
            )
        )
        answer(coop.farm.delete(f"{coop.standing}/a"), 204)
        answer(coop.farm.post(coop.standing, json=[bid("c", "supply", 5, 10)]), 201)

        assert [each["id"] for each in items(coop.farm, f"{coop.settle(name)}/bids")] == ["a", "b"]


@pytest.mark.parametrize(
    ("zone", "day", "hours"),
    [
        ("Europe/Berlin", "2035-03-25", [0, 1, *range(3, 24)]),
        ("Europe/Berlin", "2035-10-28", [0, 1, 2, *range(2, 24)]),
        ("America/Chicago", "2035-03-11", [0, 1, *range(3, 24)]),
        ("America/Chicago", "2035-11-04", [0, 1, *range(1, 24)]),
        ("Australia/Sydney", "2035-04-01", [0, 1, 2, *range(2, 24)]),
        ("America/Havana", "2035-03-11", list(range(1, 24))),
    ],
)
def test_profiles_and_gates_follow_the_clock_when_it_changes(quick, zone, day, hours):
    coop = Cooperative(quick, timezone=zone)
    eve = (datetime.fromisoformat(day) - timedelta(days=1)).isoformat()
    coop.start_series(start=eve, horizon="P1D", gate_before="P1D", open_auctions=4)
    answer(
        coop.farm.post(coop.standing, json=[bid("milk", "supply", list(range(24)), list(range(168)))]), 201
    )

    auctions = items(coop.farm, f"{coop.path}/auctions")

    assert [each["periods"] for each in auctions] == [24, len(hours), 24, 24]
    assert auctions[2]["gate_closes_at"] == auctions[1]["start"]
    assert auctions[3]["gate_closes_at"][11:16] == "00:00"
    placed = answer(coop.farm.get(f"{coop.auction(f'daily-{day}')}/bids/milk"))
    assert placed["price"] == hours
    assert placed["capacity"] == [6 * 24 + hour for hour in hours]  # Each of these days is a Sunday.


def test_periods_can_be_months(quick):
    coop = Cooperative(quick, timezone="Europe/Berlin")
    coop.start_series(start="2036-01-01", period="P1M", every="P1M", horizon="P3M", gate_before="P5D")
    assert (
        "one number"
        in answer(coop.farm.post(coop.standing, json=[bid("1", "supply", [1, 2, 3], 1)]), 422)["detail"]
    )
    answer(coop.farm.post(coop.standing, json=[bid("1", "supply", 1, 1)]), 201)
    answer(coop.dairy.post(coop.standing, json=[bid("1", "demand", 3, 1)]), 201)

    runs = [coop.settle(coop.next_auction()) for _ in range(2)]

    assert [row["start"] for row in items(coop.farm, f"{runs[1]}/allocations")] == [
        "2036-04-01T00:00:00+02:00"
    ]


@pytest.mark.parametrize(
    ("fields", "field", "cause"),
    [
        ({"every": "PT90M"}, "every", "not a whole number of periods"),
        ({"horizon": "PT30M"}, "horizon", "not a whole number of periods"),
        ({"period_minutes": 120}, "every", "as the clocks change then"),
        ({"period": "P1W", "every": "P1M", "horizon": "P2W"}, "every", "not a whole number of periods"),
        ({"every": "PT0M"}, "every", "one period or longer"),
        ({"every": "1 day"}, "every", "ISO 8601 duration"),
        ({"gate_before": "P900Y"}, "gate_before", "at most P10Y"),
        ({"horizon": "P2Y"}, "horizon", "10,000 periods at most"),
        ({"start": "2015-03-05T00:00"}, "start", "100 auctions ago"),
        ({"start": "2035-03-25T02:30"}, "start", "does not exist"),
        ({"end": "2035-03-01T00:00"}, "end", "after the start"),
        ({"follows": "absent"}, "follows", "no auction 'absent'"),
    ],
)
def test_a_series_that_makes_no_valid_auctions_is_refused(quick, fields, field, cause):
    coop = Cooperative(quick, timezone="Europe/Berlin")
    fault = coop.start_series(status=422, **fields)["errors"][0]
    assert fault["field"] == field
    assert cause in fault["message"]
    assert items(coop.operator, f"{coop.path}/series") == coop.events() == []


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"price": [1] * 48}, "24 for a day or 168 for a week, not 48"),
        ({"periods": [168]}, "0 to 167"),
        ({"periods": [1, 2], "price": [1]}, "one value per period"),
        ({"price": [5] * 24, "exit_price": [9] * 167 + [4]}, "4 is below 5"),
    ],
)
def test_a_list_that_is_no_profile_is_refused(quick, fields, cause):
    coop = Cooperative(quick)
    coop.start_series()
    assert (
        cause
        in answer(coop.farm.post(coop.standing, json=[bid("1", "supply", 1, 1) | fields]), 422)["detail"]
    )


def test_a_sheet_gives_standing_bids_and_one_for_another_weekday_is_not_in_the_book(quick):
    coop = Cooperative(quick)
    name = coop.start_series()["open"][0]
    sheet = (
        "id,kind,node,product,price,capacity,periods\ndaily,supply,a,x,1,1,6-7\nfriday,supply,a,x,1,1,100\n"
    )

    answer(coop.farm.post(f"{coop.path}/series/daily/sheet", content=sheet), 201)

    assert [(each["id"], each["periods"]) for each in items(coop.farm, f"{coop.auction(name)}/bids")] == [
        ("daily", [6, 7, 30, 31])
    ]


def test_a_sheet_replaces_standing_bids_in_the_series_and_not_in_an_auction(quick):
    coop = Cooperative(quick)
    auction, series = coop.auction(coop.start_series()["open"][0]), f"{coop.path}/series/daily"
    answer(coop.farm.post(coop.standing, json=[bid("profile", "supply", list(range(24)), 1)]), 201)

    def replaced(book, more):
        sheet = coop.farm.get(f"{book}/sheet").text + f"{more},,supply,a,x,1,1\n"
        changes = answer(coop.farm.post(f"{book}/sheet?replace=true", content=sheet), 201)["changes"]
        return changes["added"], changes["changed"] + changes["withdrawn"], changes["unchanged"]

    assert replaced(auction, "own") == (["own"], [], 0)
    assert replaced(series, "flat") == (["flat"], [], 1)
    assert [each["id"] for each in items(coop.farm, f"{auction}/bids")] == ["flat", "own", "profile"]


def test_an_invalid_standing_bid_is_left_out_and_its_owner_is_told_once(coop):
    name = coop.start_series()["open"][0]
    stand(coop)

    answer(coop.operator.patch(f"{coop.path}/products/x", json={"price_cap": 15}))
    answer(coop.operator.put(f"{coop.path}/stakeholders/tank/permissions", json={"kinds": ["supply"]}))
    [told] = until(lambda: coop.events(coop.tank, "bid_left_out"), "the event")
    run = coop.settle(name)

    cause = "the operator has not allowed you the kind 'storage'"
    assert told["message"] == f"The standing bid 'tank' is left out of {name}: {cause}."
    assert [each["id"] for each in items(coop.operator, f"{run}/bids")] == ["milk"]
    assert len([each for each in coop.events(coop.dairy, "bid_left_out") if each["auction"] == name]) == 1
    assert coop.events(coop.farm, "bid_left_out") == []
    answer(coop.dairy.put(f"{coop.standing}/vats", json=bid("vats", "demand", 15, 10)))
    assert len(items(coop.dairy, f"{coop.auction(coop.next_auction())}/bids")) == 1


def test_an_auctions_own_bids_and_the_standing_ones_share_its_limit_on_size(idle_api):
    coop = Cooperative(idle_api(max_columns_per_member=100))
    name = coop.start_series()["open"][0]
    coop.bid(name, "farm", bid("own", "supply", 1, 1))
    answer(coop.farm.post(coop.standing, json=[bid("standing", "supply", 1, 1)]), 201)

    for book in (coop.standing, f"{coop.auction(name)}/bids"):
        assert (
            "144 columns" in answer(coop.farm.post(book, json=[bid("more", "supply", 1, 1)]), 413)["detail"]
        )


def test_a_timed_gate_settles_and_opens_the_next_auction(quick):
    coop = Cooperative(quick)
    name = coop.start_series()["open"][0]
    stand(coop)

    soon = datetime.now(UTC) + timedelta(seconds=1)
    answer(coop.operator.put(f"{coop.auction(name)}/gate", json={"gate_closes_at": soon.isoformat()}))
    until(lambda: coop.events(coop.farm, "settled"), "the settlement")

    assert sorted((event["auction"], event["kind"]) for event in coop.events(coop.farm)) == [
        (name, "gate_near"),
        (name, "opened"),
        (name, "settled"),
        ("daily-2035-03-06", "opened"),
    ]


def test_a_series_catches_up_in_order_and_late_auctions_wait_for_the_operator(quick):
    coop = Cooperative(quick)
    coop.start_series(start=minutes_from_now(-150), every="PT1H", horizon="PT2H", gate_before="PT40M")

    until(lambda: len(coop.events(kind="opened")) == 5, "five auctions")

    auctions = items(coop.operator, f"{coop.path}/auctions", newest_first=True, limit=2)[::-1]
    assert [each.get("follows") for each in auctions[1:]] == [each["id"] for each in auctions[:-1]]
    assert [each["gate"] for each in auctions] == ["closed"] * 4 + ["open"]
    assert [event["auction"] for event in coop.events(coop.farm, "waiting")] == [
        each["id"] for each in auctions[:3]
    ]
    assert [bool(each["final_run"]) for each in auctions] == [False, False, False, True, False]
    coop.skip(auctions[2]["id"], earlier=True)
    coop.wait(f"/v1/runs/{auctions[3]['final_run']}")


def test_a_series_passes_holidays_takes_new_terms_from_a_date_and_ends(quick):
    coop = Cooperative(quick)
    coop.start_series(holidays=["2035-03-06"], end="2035-03-13")
    path = f"{coop.path}/series/daily"
    assert "has been opened" in answer(coop.operator.patch(path, json={"from": "2035-03-05"}), 422)["detail"]
    assert (
        "skip that auction"
        in answer(coop.operator.patch(path, json={"holidays": ["2035-03-05"]}), 422)["detail"]
    )
    assert "whole number" in answer(coop.operator.patch(path, json={"every": "PT61M"}), 422)["detail"]
    answer(coop.operator.patch(path, json={"every": None}), 422)

    answer(coop.operator.patch(path, json={"from": "2035-03-08", "every": "P2D", "horizon": "P3D"}))
    assert "has been opened" in answer(coop.operator.patch(path, json={"end": "2025-03-13"}), 422)["detail"]
    both = answer(coop.operator.patch(path, json={"remind_before": "PT2H"}))
    assert (both["every"], both["remind_before"], both["change"]["remind_before"]) == ("P1D", "PT2H", "PT2H")

    found = [(each["id"][-2:], each["periods"]) for each in opened(coop, 5)]
    assert found == [("05", 48), ("07", 48), ("08", 72), ("10", 72), ("12", 72)]
    until(lambda: coop.series()["state"] == "ended", "its end")
    answer(coop.operator.post(f"{path}/resume"), 409)


def test_a_paused_series_opens_nothing_and_resumes_at_the_next_gate(quick):
    coop = Cooperative(quick)
    name = coop.start_series()["open"][0]
    path = f"{coop.path}/series/daily"
    answer(coop.operator.post(f"{path}/pause"))

    coop.settle(name)

    assert coop.series()["open"] == []
    assert "will follow" in coop.open("mine", follows=name, status=409)["detail"]
    assert answer(coop.operator.post(f"{path}/resume"))["open"] == ["daily-2035-03-06"]
    assert answer(coop.operator.post(f"{path}/end"))["next_start"] is None


def test_a_resumed_series_passes_over_the_gates_that_it_missed(idle_api):
    coop = Cooperative(idle_api())
    first = coop.start_series(start=minutes_from_now(-600), every="PT1H", horizon="PT2H", gate_before="PT90M")
    path = f"{coop.path}/series/daily"
    answer(coop.operator.post(f"{path}/pause"))
    coop.skip(items(coop.operator, f"{coop.path}/auctions")[0]["id"])

    [name] = answer(coop.operator.post(f"{path}/resume"))["open"]

    start = answer(coop.operator.get(coop.auction(name)))["start"]
    assert datetime.fromisoformat(start) - datetime.fromisoformat(first["start"]) == timedelta(hours=12)


def test_a_series_that_cannot_open_an_auction_pauses_and_tells_the_operator(tmp_path):
    with serving(tmp_path, sweep_seconds=0.03, max_periods=24) as api:
        coop = Cooperative(api, timezone="Europe/Berlin")
        coop.start_series(start="2035-10-27T00:00", horizon="P1D")

        opened(coop, 1)

        [told] = until(lambda: coop.events(kind="series_stopped"), "the event")
        assert "24 periods at most" in told["message"]
        assert coop.series()["state"] == "paused"
        assert coop.events(coop.farm, "series_stopped") == []


def test_many_processes_open_shut_and_announce_each_auction_once(tmp_path, postgres):
    shared = {"database_url": postgres.new_database(), "operator_key": "k" * 32, "sweep_seconds": 0.01}
    with serving(tmp_path, **shared) as api, serving(tmp_path, **shared), serving(tmp_path, **shared):
        coop = Cooperative(api)
        coop.start_series()
        stand(coop)
        for _ in range(4):
            gate = {"gate_closes_at": datetime.now(UTC).isoformat()}
            answer(api.operator.put(f"{coop.auction(coop.next_auction())}/gate", json=gate))
        until(
            lambda: len(coop.events(kind="settled")) >= 4 < len(coop.events(kind="opened")),
            "four settlements",
        )

        days = [f"daily-2035-03-0{day}" for day in range(5, 10)]
        assert [event["auction"] for event in coop.events(kind="opened")] == days
        assert [event["auction"] for event in coop.events(kind="settled")] == days[:4]
        assert len(items(api.operator, "/v1/runs")) == 4


def test_indicative_runs_go_once_they_are_older_than_the_market_keeps_them(quick):
    coop = Cooperative(quick)
    coop.open("first")
    old, new, final = (coop.settle("first", final=each) for each in (False, False, True))
    with quick.backend.engine.begin() as connection:
        aged = tables.runs.c.id.in_([each.split("/")[-1] for each in (old, final)])
        connection.execute(
            tables.runs.update().where(aged).values(finished_at=datetime.now(UTC) - timedelta(days=8))
        )

    answer(coop.operator.patch(f"{coop.path}/housekeeping", json={"keep_indicative_days": 7}))

    until(lambda: coop.operator.get(old).status_code == 404, "its deletion")
    assert [coop.operator.get(each).status_code for each in (new, final)] == [200, 200]
