"""`isoclear clear --window`: a case replayed as a rolling market, beside the same case cleared at once."""

from typing import TYPE_CHECKING, Any

from app.cli.output import print_json
from app.cli.tables import print_items
from app.cli.terminal import figure, note, progress, say

if TYPE_CHECKING:
    from app.market.case import Case
    from app.market.outcome import Method
    from app.market.scenario import Scenario


def replay_case(
    case: "Case",
    scenario: "Scenario | None",
    window: int,
    step: int,
    method: "Method",
    time_limit: int | None,
) -> dict[str, Any]:
    from app.clearing.deadline import Deadline
    from app.clearing.engine import clear
    from app.clearing.replay import horizons, replay

    periods, digits, deadline = case.auction.periods, case.market.digits, Deadline(time_limit)
    kept, warnings = scenario.apply(case.bids, periods) if scenario else (dict(enumerate(case.bids)), [])
    bids, count = list(kept.values()), len(horizons(periods, window, step))
    auctions: list[dict[str, Any]] = []
    with progress("Replaying") as show:
        for horizon, result in replay(
            bids, periods, window, step, digits=digits, method=method, time_limit=time_limit
        ):
            auctions.append(
                {
                    "first_period": horizon.start,
                    "periods": len(horizon),
                    "surplus": result.summary.surplus,
                    "undone": int((result.allocations.quantity < 0).sum()),
                }
            )
            show(f"cleared auction {len(auctions)} of {count}")
        show("clearing the whole horizon at once")
        whole = clear(bids, periods, digits=digits, method=method, time_limit=deadline.remaining())
    surplus = sum(auction["surplus"] for auction in auctions)
    return {
        "surplus": surplus,
        "perfect_foresight": whole.summary.surplus,
        "auctions": auctions,
        "warnings": warnings + whole.warnings,
    }


def print_replay(outcome: dict[str, Any], currency: str, *, as_json: bool) -> None:
    for line in outcome["warnings"]:
        note(f"Warning: {line}", style="yellow")
    if as_json:
        print_json(outcome)
        return
    surplus, best = outcome["surplus"], outcome["perfect_foresight"]
    lost = round(max(best - surplus, 0.0), 6)
    say(f"Total surplus: {figure(surplus)} {currency}", style="bold")
    say(f"With perfect foresight: {figure(best)} {currency}, which is {figure(lost)} more")
    say()
    print_items("Auctions", outcome["auctions"])
