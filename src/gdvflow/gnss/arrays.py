"""Short names for array types, the RMS, and row-wise vector algebra on arrays of shape (n, 3)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def rms(values: ArrayLike) -> float:
    return float(np.sqrt(np.mean(np.square(np.asarray(values)))))


def dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("...i,...i->...", a, b)


def cross(a: Floats, b: Floats) -> Floats:
    """As ``numpy.cross``, which spends most of its time on its arguments."""
    (ax, ay, az), (bx, by, bz) = a.T, b.T
    return np.ascontiguousarray(np.array([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx]).T)


def length(vectors: Floats) -> Floats:
    x, y, z = vectors.T
    return np.sqrt(x * x + y * y + z * z)


def unit(vectors: Floats) -> Floats:
    return vectors / np.sqrt(dot(vectors, vectors))[..., None]
