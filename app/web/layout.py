"""Where to draw the nodes of a network: on the map if they have coordinates, else by their lanes."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, shortest_path

from app.clearing.arrays import Floats
from app.market.market import Node

_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_ROUNDS = 40
_GAP = 0.8
_ASPECT = 2.0


def is_located(node: Node) -> bool:
    return node.latitude is not None and node.longitude is not None


def positions(nodes: Sequence[Node], lanes: Sequence[tuple[int, int]]) -> Floats:
    """(x, y) of each node, in equal units. A lane is the positions in `nodes` of its two ends."""
    ends = np.array(lanes).T
    graph = coo_array((np.ones(len(lanes)), (ends[0], ends[1])), shape=(len(nodes), len(nodes))).tocsr()
    hops = shortest_path(graph, directed=False, unweighted=True)
    if sum(map(is_located, nodes)) > 1:
        return _on_map(nodes, hops)
    count, group = connected_components(graph, directed=False)
    members = sorted((np.flatnonzero(group == n) for n in range(count)), key=len, reverse=True)
    points = np.zeros((len(nodes), 2))
    points[np.concatenate(members)] = _shelved([_spread(hops[np.ix_(own, own)]) for own in members])
    return points


def _on_map(nodes: Sequence[Node], hops: Floats) -> Floats:
    """A node without coordinates goes beside its nearest neighbours that have them, or below the map."""
    located = np.array([is_located(node) for node in nodes])
    points = np.array([(node.longitude or 0, node.latitude or 0) for node in nodes], dtype=float)
    if np.ptp(points[located, 0] % 360) < np.ptp(points[located, 0]) - 1e-6:
        points[:, 0] %= 360  # The market straddles the date line.
    points[:, 0] *= max(math.cos(math.radians(points[located, 1].mean())), 0.1)
    known = points[located]
    reach = (np.ptp(known, axis=0).max() or 1) / 3
    for turn, node in enumerate(np.flatnonzero(~located), start=1):
        away = hops[node, located]
        if np.isfinite(away.min()):
            anchor = known[away == away.min()].mean(axis=0)
        else:
            anchor = np.array([known[:, 0].mean(), known[:, 1].min() - 2 * reach])
        points[node] = anchor + reach * np.array(
            [math.cos(turn * _GOLDEN_ANGLE), math.sin(turn * _GOLDEN_ANGLE)]
        )
    return points


def _spread(hops: Floats) -> Floats:
    """Stress majorisation: move the nodes of one group until their distances match their hops."""
    count = len(hops)
    squared = hops**2
    values, vectors = np.linalg.eigh(squared.mean(0) + squared.mean(1)[:, None] - squared.mean() - squared)
    scaled = vectors[:, -2:] * np.sqrt(np.maximum(values[-2:], 0) / 2)
    # As complex numbers, nudged apart, as the leaves of one hub would start on one spot.
    points = scaled[:, 1] + 1j * scaled[:, 0]
    if count > 3:
        points += 0.3 * np.exp(1j * _GOLDEN_ANGLE * np.arange(count))
        weight = np.divide(1, squared, out=np.zeros_like(hops), where=hops > 0)
        for _ in range(_ROUNDS):
            apart = points[:, None] - points
            points = (weight * (points + hops * apart / (np.abs(apart) + 1e-9))).sum(1) / weight.sum(1)
    return np.column_stack([points.real, points.imag])


def _shelved(groups: Sequence[Floats]) -> Floats:
    """Groups side by side, in rows of the width that best fills a wide picture."""
    sizes = [np.ptp(group, axis=0) + _GAP for group in groups]
    width = math.sqrt(_ASPECT * sum(size.prod() for size in sizes))
    tries = (_in_rows(groups, sizes, width * stretch) for stretch in (1, 1.15, 1.3, 1.5))
    return min(tries, key=lambda points: (np.ptp(points, axis=0) * (1, _ASPECT)).max())


def _in_rows(groups: Sequence[Floats], sizes: Sequence[Floats], width: float) -> Floats:
    placed, x, y, height = [], 0.0, 0.0, 0.0
    for group, size in zip(groups, sizes, strict=True):
        if x and x + size[0] > width:
            x, y, height = 0.0, y - height, 0.0
        placed.append(group - (group[:, 0].min() - x, group[:, 1].max() - y))
        x, height = x + size[0], max(height, size[1])
    return np.concatenate(placed)
