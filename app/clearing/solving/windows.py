"""Cutting the horizon into days and windows. Boundary t is the one just before period t."""

from itertools import pairwise

import numpy as np

from app.clearing.arrays import Ints, Mask
from app.clearing.model.book import Book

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


_DAYS = (24, 48, 96, 288)
"""In periods of an hour, and of 30, 15 and 5 minutes."""

_CLEARLY = 1.5
"""A longer day makes dearer pivots, so it must fit this many times better."""


def day_length(book: Book) -> int:
    """The shortest of the usual lengths after which prices and capacities about repeat."""
    days = [day for day in _DAYS if 2 * day <= book.horizon]
    if len(days) < 2:
        return _DAYS[0]
    misfit = np.zeros(len(days))
    for block in book.blocks:
        if block.length < 2 * days[-1] or not book.sign[block.bid[0]]:
            continue
        for figures in (block.cost, block.capacity):
            if figures.strides[1]:  # Otherwise each row is a view of one number.
                size = np.abs(figures).max(axis=1, keepdims=True)
                scaled = figures / np.where(size > 0, size, 1)
                misfit += [np.abs(scaled[:, day:] - scaled[:, :-day]).mean(axis=1).sum() for day in days]
    return days[int(np.argmax(misfit <= _CLEARLY * misfit.min()))]
