"""Lists of names reach either database as one parameter, and come back as they were."""

from tests.api.harness import answer, items, offer

AWKWARD = ["NULL", 'a"b', "a,b", "{a}", "a b", "a'b", "007", "7", "1e3", "é😀"]


def test_names_that_mean_something_in_an_array_or_in_json_stay_names(api):
    venue = api.open_auction(members=AWKWARD)
    for name in AWKWARD:
        answer(venue.operator.put(f"{venue.market}/stakeholders/{name}/credit", json={"limit": 100}))
    bids = [offer(name, stakeholder=name, kind="demand", capacity=1) for name in AWKWARD]
    answer(venue.operator.post(venue.bids, json=bids), 201)

    again = answer(venue.operator.post(venue.bids, json=bids), 409)

    assert [fault["bid"] for fault in again["errors"]] == AWKWARD
    for name, member in venue.members.items():
        assert [bid["id"] for bid in items(member, venue.bids)] == [name]
        assert answer(member.get(f"{venue.market}/stakeholders/{name}/credit"))["exposure"] == "10.00"
        answer(member.post(venue.bids, json=[offer("more", kind="demand", capacity=9.5)]), 409)
