"""Sums along an axis of a stack, where numpy's own go through memory the slow way."""

import numpy as np

from spdcp.arrays import Floats

_WIDE = 512  # values in a slice, from which adding whole slices beats `np.cumsum`


def accumulate(values: Floats, axis: int) -> Floats:
    """`values`, overwritten by their running sums."""
    slices = np.moveaxis(values, axis, 0)
    if slices[0].size < _WIDE:
        return np.cumsum(values, axis, out=values)
    for k in range(1, len(slices)):
        slices[k] += slices[k - 1]
    return values


def centred(rows: Floats) -> Floats:
    """`rows` (..., n, d) less their mean."""
    count = rows.shape[-2]
    return np.asarray(rows - np.ones((1, count)) @ rows / count)
