"""How many periods make a day, as far as the bids show."""

import numpy as np

from app.clearing.book import Book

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
