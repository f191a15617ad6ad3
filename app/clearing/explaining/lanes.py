"""Why a rate card has no lane between two nodes."""

from app.clearing.model.pairs import pairs_of
from app.market.cards import RateCard, Route
from app.market.geography import Geography


def why_no_lane(card: RateCard, route: Route, geography: Geography) -> str:
    start, end = route.from_node, route.to_node
    only = card.model_copy(
        update={"from_nodes": [start], "to_nodes": [end], "max_km": None, "km_per_period": 1}
    )
    if start == end:
        cause = "a lane joins two different nodes"
    elif late := [node for node in (start, end) if node not in geography.locations]:
        cause = f"{late[0]!r} joined the market after this run"
    elif start not in (card.from_nodes or [start]):
        cause = f"it does not collect at {start!r}"
    elif end not in (card.to_nodes or [end]):
        cause = f"it does not deliver at {end!r}"
    elif not len(km := pairs_of(only, geography).km):
        cause = "the market has neither a distance nor coordinates for them"
    elif card.max_km is not None and km[0] > card.max_km:
        cause = f"they are {km[0]:,.6g} km apart, and its longest trip is {card.max_km:,.6g} km"
    else:
        cause = f"the trip of {km[0]:,.6g} km could not end inside the auction's horizon"
    return f"The card has no lane from {start!r} to {end!r}: {cause}."
