"""Solving A Θ Aᵀ y = r, where that matrix is a band, on two cores.

One half is factorised from the first row down, and the other from the last row up. They overlap in a seam
as wide as the band, beyond which they do not touch. The seam is solved first, and each half from it.
"""

import ctypes
from collections.abc import Callable
from concurrent.futures import Executor
from functools import cache, partial
from typing import Literal

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve, cython_lapack
from scipy.sparse import csc_array, csr_array

from app.clearing.arrays import Floats, distinct, entry_columns, spread

_REGULARISED = 1 + 1e-13
"""Keeps the factorisation going where rows depend on each other."""


def bandwidth(matrix: csc_array) -> int:
    """Of A Aᵀ, with its diagonal. Each column has an entry, and they are sorted."""
    return int((matrix.indices[matrix.indptr[1:] - 1] - matrix.indices[matrix.indptr[:-1]]).max()) + 1


class NormalMatrix:
    """A Θ Aᵀ, for one diagonal Θ after another."""

    def __init__(self, matrix: csc_array, pool: Executor) -> None:
        self._pool, width = pool, bandwidth(matrix)
        start = (matrix.shape[0] - width) // 2
        self._seam = slice(start, start + width)
        self._halves = _Half(matrix[: start + width], width), _Half(matrix[start:][::-1], width)

    def factorise(self, diagonal: Floats) -> None:
        """Raises `LinAlgError` if rounding has left the matrix indefinite."""
        seam, _ = self._pool.map(_Half.factorise, self._halves, (diagonal, diagonal))
        top, bottom = self._halves[0].end(), self._halves[1].end()[::-1]
        # Each half has taken its own rows' share from the seam's block, so their sum has the block twice.
        self._ends = top, bottom
        self._middle = cho_factor(top @ top.T + bottom @ bottom.T - seam, lower=True, check_finite=False)

    def solve(self, right_side: Floats) -> Floats:
        seam, (top, bottom) = self._seam, self._ends
        sides = right_side[: seam.stop], right_side[seam.start :][::-1]
        down, up = self._pool.map(_Half.substituted, self._halves, sides)
        last = slice(-len(top), None)
        left = top @ down[last] + bottom @ up[last] - right_side[seam]
        middle = cho_solve(self._middle, left, check_finite=False)
        down[last], up[last] = top.T @ middle, bottom.T @ middle
        down, up = self._pool.map(partial(_Half.substituted, back=True), self._halves, (down, up))
        return np.concatenate([down, up[::-1][len(top) :]])


class _Half:
    """The band of some rows, in LAPACK's form for the lower triangle. The seam's rows come last."""

    def __init__(self, matrix: csc_array, width: int) -> None:
        matrix.sort_indices()
        column, row = entry_columns(matrix), matrix.indices.astype(np.int64)
        one, further = spread(matrix.indptr[column + 1] - np.arange(matrix.nnz))
        other = one + further
        self._band = np.empty((matrix.shape[0], width))
        self._cells, cell = distinct(row[one] * width + row[other] - row[one], self._band.size)
        products = matrix.data[one] * matrix.data[other]
        self._products = csr_array((products, (cell, column[one])), shape=(len(self._cells), matrix.shape[1]))

    def factorise(self, diagonal: Floats) -> Floats:
        """Leaves the factor L in the band. Returns the seam's lower triangle as it was before."""
        self._band[:] = 0
        self._band.ravel()[self._cells] = self._products @ diagonal
        self._band[:, 0] *= _REGULARISED
        seam = self.end()
        rows, width = self._band.shape
        _lapack("dpbtrf")(b"L", rows, width - 1, self._band, width)
        return seam

    def end(self) -> Floats:
        """The band's last square, as a lower triangle."""
        width = self._band.shape[1]
        square, (row, column) = np.zeros((width, width)), np.tril_indices(width)
        square[row, column] = self._band[column - width, row - column]
        return square

    def substituted(self, vector: Floats, *, back: bool = False) -> Floats:
        """L⁻¹ times the vector, or going `back`, L⁻ᵀ."""
        (rows, width), result = self._band.shape, vector.copy()
        _lapack("dtbtrs")(
            b"L", b"T" if back else b"N", b"N", rows, width - 1, 1, self._band, width, result, rows
        )
        return result


@cache
def _lapack(routine: Literal["dpbtrf", "dtbtrs"]) -> Callable[..., None]:
    """One of SciPy's LAPACK routines, which works in place and raises its last argument, `info`.

    SciPy's own wrappers hold Python's lock throughout. A call through ctypes does not.
    """
    capsule = cython_lapack.__pyx_capi__[routine]
    name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
    address = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )
    function = ctypes.CFUNCTYPE(None)(address(capsule, name(capsule)))
    integer = ctypes.c_int if name(capsule).endswith(b", int *)") else ctypes.c_int64

    def pointer(value: bytes | int | Floats) -> object:
        if isinstance(value, np.ndarray):
            return value.ctypes
        return ctypes.byref(integer(value)) if isinstance(value, int) else value

    def call(*arguments: bytes | int | Floats) -> None:
        info = integer(0)
        function(*map(pointer, arguments), ctypes.byref(info))
        if info.value:
            raise LinAlgError(f"{routine} returned {info.value}")

    return call
