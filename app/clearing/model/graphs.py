"""Which points the columns of a matrix join. A column leads from what it takes to what it gives."""

import numpy as np
from scipy.sparse import coo_array, csc_array, csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from app.clearing.arrays import Ints, Mask, entry_columns


def linked(one: Ints, other: Ints, size: int) -> Ints:
    """Label `size` things so that each pair (one, other) has one label."""
    return connected_components(_graph(one, other, size), directed=False)[1].astype(np.int64)


def parts(matrix: csc_array) -> tuple[Ints, Ints]:
    """Label the rows and the columns, so that those joined by any chain of entries have one label."""
    rows = matrix.shape[0]
    label = linked(*_arrows(matrix), sum(matrix.shape))
    return label[:rows], label[rows:]


def loops(matrix: csc_array) -> tuple[Ints, Ints]:
    """Label the rows and the columns by the loop that they lie on, or -1. Loops that meet count as one."""
    rows = matrix.shape[0]
    label = connected_components(_graph(*_arrows(matrix), sum(matrix.shape)), connection="strong")[1]
    loop = np.where(np.bincount(label)[label] > 1, label, -1).astype(np.int64)
    return loop[:rows], loop[rows:]


def downstream(matrix: csc_array, start: Mask) -> Mask:
    """The rows that can be reached from the `start` rows, and those too. Negate the matrix to go upstream."""
    tail, head = _arrows(matrix)
    source, first = sum(matrix.shape), np.flatnonzero(start)
    graph = _graph(np.r_[tail, np.full(len(first), source)], np.r_[head, first], source + 1)
    reached = np.zeros(source + 1, dtype=np.bool_)
    reached[breadth_first_order(graph, source, return_predecessors=False)] = True
    return reached[: matrix.shape[0]]


def _arrows(matrix: csc_array) -> tuple[Ints, Ints]:
    """Tails and heads, with columns numbered after rows. An entry of 0 both takes and gives."""
    row, column = matrix.indices, matrix.shape[0] + entry_columns(matrix)
    takes, gives = matrix.data <= 0, matrix.data >= 0
    return np.r_[row[takes], column[gives]], np.r_[column[takes], row[gives]]


def _graph(tail: Ints, head: Ints, size: int) -> csr_array:
    return coo_array((np.ones(len(tail)), (tail, head)), shape=(size, size)).tocsr()
