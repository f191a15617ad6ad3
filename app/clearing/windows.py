"""Cutting the horizon into windows of periods. Boundary t is the one just before period t."""

from itertools import pairwise

import numpy as np

from app.clearing.arrays import Ints, Mask

Window = tuple[int, int]
"""Its first period, and the one after its last."""


def crossed(start: Ints, duration: Ints, horizon: int) -> Mask:
    """Which of the boundaries 0 to `horizon` some column crosses.

    >>> crossed(np.array([0, 2]), np.array([0, 2]), 5).nonzero()
    (array([3, 4]),)
    """
    opened = np.bincount(start + 1, minlength=horizon + 1)
    closed = np.bincount(start + duration + 1, minlength=horizon + 1)
    return np.cumsum(opened - closed) > 0


def evenly(horizon: int, length: int) -> list[Window]:
    return list(pairwise([*range(0, horizon, length), horizon]))


def around(periods: Ints, joined: Mask, reach: int, length: int) -> list[Window]:
    """Windows that hold `periods` and those within `reach`, and end on no `joined` boundary.

    A window is longer than `length` only if it cannot be cut.

    >>> around(np.array([3, 9]), np.arange(13) == 5, reach=1, length=4)
    [(2, 6), (8, 11)]
    """
    wanted = np.zeros(len(joined), dtype=np.bool_)
    wanted[periods] = True
    near = np.convolve(wanted, np.ones(2 * reach + 1))[reach:] > 0
    windows: list[Window] = []
    for start, end in pairwise(np.flatnonzero(~joined).tolist()):
        if near[start:end].any():
            if windows and windows[-1][1] == start and end - windows[-1][0] <= length:
                start = windows.pop()[0]
            windows.append((start, end))
    return [(start, end) for start, end in windows if wanted[start:end].any()]
