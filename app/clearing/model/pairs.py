"""The pairs of nodes that a rate card serves, as arrays. Memory follows the pairs that are in its reach."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.clearing.arrays import Floats, Ints
from app.market.cards import RateCard
from app.market.geography import EARTH_RADIUS_KM, KM_DECIMALS, Geography, chord_of

MOST_PAIRS = 2_000_000
_MARGIN = 1 + 1e-9


class TooManyPairsError(Exception):
    """They were counted, and not made."""


class Pairs(NamedTuple):
    """Sorted by origin and destination, which index `nodes`."""

    nodes: list[str]
    origin: Ints
    destination: Ints
    km: Floats
    unknown: int
    """How many further pairs have no distance, and so no lane."""


def pairs_of(card: RateCard, geography: Geography) -> Pairs:
    """Raises `TooManyPairsError`. A card that takes no account of distance serves every pair."""
    nodes = sorted(geography.locations)
    number, size = {name: n for n, name in enumerate(nodes)}, len(nodes)
    origins, destinations = (
        np.array(sorted(number[name] for name in listed or nodes if name in number), np.int64)
        for listed in (card.from_nodes, card.to_nodes)
    )
    if not card.needs_distances:
        _check(card, len(origins) * len(destinations))
        key = (origins[:, None] * size + destinations).ravel()
        key = key[key // size != key % size]
        return Pairs(nodes, key // size, key % size, np.zeros(len(key)), 0)

    on_globe = _on_globe([geography.locations[name] for name in nodes])
    located, reach = ~np.isnan(on_globe[:, 0]), np.inf if card.max_km is None else card.max_km
    given, given_km = _given(geography, number, origins, destinations)
    ends = origins[located[origins]], destinations[located[destinations]]
    near, near_km = _great_circles(card, on_globe, *ends, reach, geography.detour)
    # The first of equal keys is kept, so a distance that was given overrules the great circle.
    key, first = np.unique(np.r_[given, near], return_index=True)
    km = np.r_[given_km, near_km][first]
    served = (km <= reach) & (key // size != key % size)
    given_only = int(np.sum(~(located[given // size] & located[given % size])))
    unknown = _count(origins, destinations) - _count(*ends) - given_only
    return Pairs(nodes, key[served] // size, key[served] % size, km[served], unknown)


def _check(card: RateCard, count: int) -> None:
    if count > MOST_PAIRS:
        raise TooManyPairsError(
            f"the rate card {card.id!r} of {card.stakeholder!r} would serve more than {MOST_PAIRS:,} pairs "
            "of nodes: give it a max_km, or list its nodes"
        )


def _count(origins: Ints, destinations: Ints) -> int:
    return len(origins) * len(destinations) - len(np.intersect1d(origins, destinations))


def _on_globe(locations: Sequence[tuple[float, float] | None]) -> Floats:
    """Points on a globe of radius 1. NaN for a node without coordinates."""
    degrees = np.array([each or (np.nan, np.nan) for each in locations]).reshape(-1, 2)
    latitude, longitude = np.radians(degrees).T
    return np.column_stack(
        [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    )


def _given(
    geography: Geography, number: dict[str, int], origins: Ints, destinations: Ints
) -> tuple[Ints, Floats]:
    """The key `origin·nodes + destination` of each pair that was given in either direction, and its km."""
    one, other = np.array([(number[a], number[b]) for a, b in geography.given], np.int64).reshape(-1, 2).T
    origin, destination = np.r_[one, other], np.r_[other, one]
    wanted = np.isin(origin, origins) & np.isin(destination, destinations)
    key, first = np.unique((origin * len(number) + destination)[wanted], return_index=True)
    return key, np.tile(np.fromiter(geography.given.values(), np.float64), 2)[wanted][first]


def _great_circles(
    card: RateCard, on_globe: Floats, origins: Ints, destinations: Ints, reach: float, detour: float
) -> tuple[Ints, Floats]:
    from scipy.spatial import KDTree  # It takes 20 MB, which a market without cards can spare.

    if not len(origins) or not len(destinations):
        return np.empty(0, np.int64), np.empty(0)
    starts, ends = KDTree(on_globe[origins]), KDTree(on_globe[destinations])
    radius = _MARGIN * chord_of((reach + 10**-KM_DECIMALS) / detour)
    _check(card, int(starts.count_neighbors(ends, radius)))
    found = starts.sparse_distance_matrix(ends, radius, output_type="ndarray")
    km = 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(found["v"] / 2, 1)) * detour
    return origins[found["i"]] * len(on_globe) + destinations[found["j"]], np.round(km, KM_DECIMALS)
