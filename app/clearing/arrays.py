"""Array types, and the index arithmetic that stands in for loops over columns.

SciPy loads `scipy.sparse` at first use. A worker's supervisor needs this module, but not those 20 MB.
"""

import numpy as np
import scipy
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]


def sum_by(group: Ints, values: Floats | Mask, size: int) -> Floats:
    """The sum of `values` in each of `size` groups."""
    return np.bincount(group, values, size).astype(np.float64, copy=False)


def groups(*keys: NDArray[np.generic]) -> tuple[Ints, Ints]:
    """Number the distinct rows of `keys` in sorted order: (one row of each group, each row's group).

    >>> groups(np.array([7, 3, 7, 7]), np.array([0.5, 9.0, 0.5, 0.1]))
    (array([1, 3, 0]), array([2, 0, 2, 1]))
    """
    order = np.lexsort(keys[::-1])
    opens = np.zeros(len(order), dtype=np.bool_)
    opens[:1] = True
    for key in keys:
        opens[1:] |= key[order[1:]] != key[order[:-1]]
    group = np.empty_like(order)
    group[order] = np.cumsum(opens) - 1
    return order[opens], group


def best_of_each(group: NDArray[np.integer], merit: Floats) -> Ints:
    """The index of the greatest merit in each group, in order of group.

    >>> best_of_each(np.array([5, 0, 5]), np.array([1.0, 1.0, 2.0]))
    array([1, 2])
    """
    order = np.lexsort((-merit, group))
    best: Ints = order[np.diff(group[order], prepend=-1) != 0]
    return best


def members(group: NDArray[np.integer]) -> list[Ints]:
    """The indices that have each value of `group`, in order of value.

    >>> members(np.array([5, 0, 5]))
    [array([1]), array([0, 2])]
    """
    order = np.argsort(group, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(group[order])) + 1) if len(group) else []


def spread(counts: Ints) -> tuple[Ints, Ints]:
    """For lists of these lengths laid end to end, each item's list and its index there.

    >>> spread(np.array([2, 0, 1]))
    (array([0, 0, 2]), array([0, 1, 0]))
    """
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def distinct(indices: NDArray[np.integer], size: int) -> tuple[Ints, Ints]:
    """The values that occur among indices below `size`, sorted, and each index's rank among them."""
    rank = np.zeros(size, dtype=np.int64)
    rank[indices] = 1
    values = np.flatnonzero(rank)
    rank[values] = np.arange(len(values))
    return values, rank[indices]


def lookup(sorted_keys: Ints, keys: Ints) -> Ints:
    """The index of each of `keys` among `sorted_keys`, or -1.

    >>> lookup(np.array([2, 5]), np.array([5, 3, 9]))
    array([ 1, -1, -1])
    """
    if not len(sorted_keys):
        return np.full(len(keys), -1)
    at = np.minimum(np.searchsorted(sorted_keys, keys), len(sorted_keys) - 1)
    return np.where(sorted_keys[at] == keys, at, -1)


def entry_columns(matrix: "scipy.sparse.csc_array") -> Ints:
    """The column of each stored entry, to go with `matrix.indices` and `matrix.data`."""
    return np.repeat(np.arange(matrix.shape[1]), np.diff(matrix.indptr))


def used_rows(matrix: "scipy.sparse.csc_array") -> tuple[Ints, "scipy.sparse.csc_array"]:
    """The rows that have an entry, and the matrix cut down to them."""
    rows, indices = distinct(matrix.indices, matrix.shape[0])
    return rows, scipy.sparse.csc_array(
        (matrix.data, indices, matrix.indptr), shape=(len(rows), matrix.shape[1])
    )
