"""A book that is accepted can be cleared, and a run that still outgrows its memory says so once."""

import json
import subprocess
import sys

import pytest

from tests.api.harness import IdleRunner, answer, offer, serving
from tests.cli.shell import isoclear


def curve(name, steps=1000):
    """860 bytes for each step in each period."""
    return offer(name, price=None, capacity=steps, curve={"constant": 100, "linear": 1, "step": 1})


def test_a_few_bytes_that_would_take_gigabytes_are_refused_at_the_door(sqlite_api, tmp_path):
    venue, bids = sqlite_api.open_auction(periods=8760), [curve(str(n)) for n in range(8)]
    refusal = answer(venue.members["ann"].post(venue.bids, json=bids), 413)
    assert "60,269 MB of estimated solver memory in the book; the limit is 2,250" in refusal["detail"]

    market = {"id": "m", "nodes": [{"id": "a"}], "products": [{"id": "x"}]}
    case = {
        "market": market,
        "auction": {"id": "a", "periods": 8760},
        "bids": [b | {"stakeholder": "ann"} for b in bids],
    }
    (tmp_path / "case.json").write_text(json.dumps(case))
    error = isoclear("clear", tmp_path / "case.json", status=1).err
    assert "the limit is 3,000 MB" in error
    assert "'ann' (60,269 MB)" in error


@pytest.mark.parametrize(("nodes", "estimate"), [(199, "22 MB"), (200, "9 MB")])
def test_a_store_counts_more_where_it_can_make_a_year_one_program(tmp_path, nodes, estimate):
    market = {"nodes": [{"id": str(n)} for n in range(nodes)], "products": [{"id": "x"}]}
    with serving(tmp_path, IdleRunner(), max_megabytes_per_member=1) as api:
        venue = api.open_auction(market=market, periods=8760)
        sent = venue.members["ann"].post(venue.bids, json=[offer(kind="storage", node="0")])
        assert f" {estimate} of estimated solver memory" in answer(sent, 413)["detail"]


def test_a_workers_supervisor_does_without_sparse_matrices():
    script = "import sys, worker.__main__; sys.exit('scipy.sparse' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


@pytest.mark.parametrize("others", [400, 690])
def test_a_member_cannot_measure_the_others_share_of_memory(tmp_path, others):
    with serving(tmp_path, IdleRunner(), max_megabytes_per_auction=9) as api:
        venue = api.open_auction(periods=10)
        ann, bob = venue.members.values()
        answer(bob.post(venue.bids, json=[curve("1", others)]), 201)
        assert "its limit of 9 MB" in answer(ann.post(venue.bids, json=[curve("1", 698)]), 413)["detail"]
        answer(ann.post(venue.bids, json=[curve("1", 697)]), 201)
        answer(ann.delete(f"{venue.bids}/1"), 204)
        answer(ann.post(venue.bids, json=[curve("1", 697)]), 201)


def test_a_run_that_outgrows_its_memory_fails_once_and_names_the_largest_members(tmp_path):
    with serving(tmp_path, run_megabytes=450) as api:
        venue = api.open_auction(periods=1500)
        answer(venue.members["bob"].post(venue.bids, json=[curve("1")]), 201)
        answer(
            venue.members["ann"].post(venue.bids, json=[offer(kind="demand", price=600, capacity=500)]), 201
        )
        run = answer(api.operator.get(venue.request_run(), params={"wait": 100}))
        assert (run["status"], run["attempts"]) == ("failed", 1)
        assert run["error"].endswith(
            "the largest parts of the book are those of 'bob' (1,290 MB), 'ann' (2 MB)"
        )
        api.open_auction().clear()
