"""No book blocks an auction: it settles, or names a few bids without which it does."""

import json
from collections import Counter
from pathlib import Path

import pytest

from app.clearing import engine
from app.clearing.checking.certificate import certify
from app.clearing.deadline import Deadline
from app.clearing.engine import clear
from app.clearing.errors import NumericalError, SolverError, TimeLimitError
from app.clearing.model.book import Book
from app.clearing.recovery.restate import scaled, tightened
from app.clearing.solving import methods, sifting, whole
from app.market.case import Case
from tests.clearing.books import Dense, bids_of, demand, random_book, supply
from tests.clearing.hard_books import OUTLIER, mixed_units, with_cards, with_outlier, with_whole_loads
from tests.clearing.test_limits import limit, limited_book


def sample(name):
    case = Case.parse(json.loads((Path(__file__).parent / "inputs" / f"{name}.json").read_text()))
    return case.bids, case.auction.periods


def settled(bids, periods):
    """The result, if need be without the suspects, and those suspects."""
    try:
        return clear(bids, periods), set()
    except NumericalError as error:
        named = {(suspect.stakeholder, suspect.bid) for suspect in error.suspects}
    return clear([bid for bid in bids if (bid.stakeholder, bid.id) not in named], periods), named


def fail_if(monkeypatch, condition):
    """Make every attempt fail at a book for whose stakeholders `condition` holds."""
    real = engine.break_ties

    def break_ties(book, *rest):
        if condition({bid.stakeholder for bid in book.bids}):
            raise SolverError("injected")
        return real(book, *rest)

    monkeypatch.setattr(engine, "break_ties", break_ties)


@pytest.mark.parametrize("name", ["extreme-1", "extreme-2"])
def test_one_member_s_extreme_bids_do_not_keep_the_others_from_settling(name):
    result, named = settled(*sample(name))
    assert {member for member, _ in named} <= {"outlier"}
    assert {s.stakeholder: str(s.amount) for s in result.settlements}["seller"] == "125.00"


def test_a_book_in_mixed_units_that_defeats_both_methods_as_it_stands_settles():
    assert clear(*sample("mixed-units")).certificate.passed


@pytest.mark.parametrize("solve", [whole.solve, sifting.solve])
@pytest.mark.parametrize("restate", [tightened, scaled])
@pytest.mark.parametrize("seed", range(8))
def test_a_restated_book_has_the_optimum_and_the_prices_of_the_book_itself(seed, restate, solve):
    documents, periods = random_book(seed)
    book, lp = Book.of(bids_of(documents, periods), periods), Dense(documents, periods)
    trades, prices = restate(solve)(book, Deadline())
    assert trades.columns.cost @ trades.quantity == pytest.approx(lp.least(lp.cost), abs=1e-7)
    assert certify(book, trades, prices).passed


@pytest.mark.parametrize("seed", range(8))
def test_parts_cleared_apart_give_the_surplus_of_the_whole(seed, monkeypatch):
    documents, periods = random_book(seed)
    documents += [supply(5, 10, "island"), demand(20, 10, "island")]
    bids, lp = bids_of(documents, periods), Dense(documents, periods)
    fail_if(monkeypatch, lambda members: len(members) == len(bids))
    result = clear(bids, periods)
    assert result.summary.surplus == pytest.approx(-lp.least(lp.cost), abs=1e-7)
    assert result.settlements[-2].amount == 125 * periods


@pytest.mark.parametrize("way", ["apart", "tightened", "scaled"])
@pytest.mark.parametrize("seed", range(4))
def test_a_following_auction_with_limits_recovers_too(seed, way, monkeypatch):
    documents, periods = limited_book(seed)
    documents += [supply(5, 10, "island"), demand(20, 10, "island")]
    bids = bids_of(documents, periods)
    start = clear(bids[1::2] + [bid for bid in bids[::2] if bid.kind == "limit"], periods).positions
    best = clear(bids, periods, positions=start).summary.surplus
    if way == "apart":
        fail_if(monkeypatch, lambda members: members == {bid.stakeholder for bid in bids})
    else:
        monkeypatch.setitem(
            methods.SOLVERS, "cvxpy", {"tightened": tightened, "scaled": scaled}[way](whole.solve)
        )
    stages = []
    assert clear(bids, periods, positions=start, on_stage=stages.append).summary.surplus == pytest.approx(
        best
    )
    assert (stages.count("solving") > 1) == (way == "apart")


def test_a_suspect_in_a_following_auction_is_a_bid_and_never_its_limit(monkeypatch):
    documents = [supply(5, 10), demand(20, 4), supply(1, 2, uses={"l": 1}), limit(1, "s002")]
    start, real = clear(bids_of(documents[:2]), 1).positions, engine.break_ties

    def break_ties(book, *rest):
        if any(bid.uses for bid in book.bids):
            raise SolverError("injected")
        return real(book, *rest)

    monkeypatch.setattr(engine, "break_ties", break_ties)
    with pytest.raises(SolverError, match=r"clears without bid '1' of 's002'$"):
        clear(bids_of(documents), 1, positions=start)


def test_only_auto_turns_to_the_other_method(monkeypatch):
    def broken(*_):
        raise SolverError("injected")

    monkeypatch.setitem(methods.SOLVERS, "cvxpy", broken)
    bids = bids_of([supply(5, 10), demand(20, 4)])
    assert clear(bids, 1).method == "sifting"
    with pytest.raises(SolverError):
        clear(bids, 1, method="cvxpy")


def test_suspects_of_several_members_are_found_among_many_bids(monkeypatch):
    fail_if(monkeypatch, lambda members: members & {"s003", "s011"})
    with pytest.raises(SolverError, match=r"clears without bid '1' of 's003', bid '1' of 's011'$") as failure:
        clear(bids_of([supply(5, 10), demand(20, 4)] * 8), 1, method="sifting")
    assert [suspect.stakeholder for suspect in failure.value.suspects] == ["s003", "s011"]


def test_a_search_that_runs_out_of_time_reports_the_failure_and_names_nobody(monkeypatch):
    def no_time(*_):
        raise TimeLimitError

    fail_if(monkeypatch, bool)
    monkeypatch.setattr(engine, "_clears", no_time)
    with pytest.raises(SolverError, match=r"\(injected\)$") as failure:
        clear(bids_of([supply(5, 10), demand(20, 4)]), 1)
    assert failure.value.suspects == []


def outcomes(generate, seeds, parse=lambda documents, periods, _: bids_of(documents, periods)):
    """How many books settled at once, after retries, and without each number of suspects."""
    counts, members = Counter(), {}
    for seed in seeds:
        documents, periods = generate(seed)
        bids, stages = parse(documents, periods, seed), []
        try:
            clear(bids, periods, on_stage=stages.append)
            counts["at once" if stages.count("solving") == 1 else "after retries"] += 1
        except NumericalError:
            _, named = settled(bids, periods)
            counts[f"without {len(named)}"] += 1
            members[seed] = {member for member, _ in named}
    print(generate.__name__, dict(counts), members)
    return members


def slices(*hard):
    """For CI, a few books and some that are known to need retries. With `-m slow -s`, all and the counts."""
    return [
        pytest.param([*range(40), *hard], id="slice"),
        pytest.param(range(5000), marks=pytest.mark.slow, id="all"),
    ]


@pytest.mark.parametrize("seeds", slices())
def test_ordinary_books_in_mixed_units_settle_by_themselves(seeds):
    assert outcomes(mixed_units, seeds) == {}


@pytest.mark.parametrize(
    "seeds",
    [pytest.param(range(20, 32), id="slice"), pytest.param(range(1000), marks=pytest.mark.slow, id="all")],
)
def test_ordinary_books_with_whole_loads_and_cards_settle_by_themselves(seeds):
    def book(seed):
        documents, periods = mixed_units(seed)
        return with_whole_loads(documents, seed), periods

    assert outcomes(book, seeds, with_cards) == {}


@pytest.mark.parametrize("seeds", slices(101, 165, 196, 391, 754, 1075))
def test_only_the_member_at_the_ends_of_the_ranges_is_ever_named(seeds):
    named = outcomes(with_outlier, seeds)
    assert {seed: members for seed, members in named.items() if members != {OUTLIER}} == {}
