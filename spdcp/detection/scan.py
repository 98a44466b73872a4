"""The local scan statistic and its local maximizers (section 3.3 of the paper)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from spdcp.arrays import Floats, Ints


def local_scan(vectors: Floats, bandwidth: int) -> Floats:
    """G(x, h) for x = h … n − h, of shape (n − 2h + 1, d).

    The mean of vectors x − h + 1 … x minus that of x + 1 … x + h, counted from 1.
    """
    h = bandwidth
    sums = np.zeros((len(vectors) + 1, vectors.shape[1]))
    # G ignores a common offset, and without one the running sums stay small.
    np.cumsum(vectors - vectors.mean(axis=0), axis=0, out=sums[1:])
    return (2 * sums[h:-h] - sums[: -2 * h] - sums[2 * h :]) / h


def scan(vectors: Floats, bandwidth: int) -> Floats:
    """‖G(x, h)‖² for x = h … n − h. What is only rounding error comes out as exactly zero."""
    differences = local_scan(vectors, bandwidth)
    curve: Floats = np.einsum("xd,xd->x", differences, differences)
    curve[curve < (1e-11 * np.abs(vectors).max()) ** 2] = 0
    return curve


def local_maximizers(curve: Floats, radius: int) -> Ints:
    """Positions with no larger value within `radius`, the highest first.

    Of equal values the earliest counts, and only positive values count.
    """
    edge = np.full(radius, -np.inf)
    highest = sliding_window_view(np.concatenate([edge, curve, edge]), radius).max(axis=1)
    before, after = highest[: len(curve)], highest[radius + 1 :]
    found = np.flatnonzero((curve > before) & (curve >= after) & (curve > 0))
    return found[np.argsort(-curve[found], kind="stable")]
