"""From frames to covariance matrices, and from matrices to the vectors that are scanned."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from spdcp import spd
from spdcp.arrays import Floats, Ints
from spdcp.errors import NotPositiveDefiniteError

Embedding = Callable[[Floats], Floats]

# Windows are copied this many values at a time, which keeps them in the processor's cache.
_CHUNK_VALUES = 1 << 17


def map_windows(
    embed: Embedding,
    series: Floats,
    width: int,
    starts: Ints | None = None,
    *,
    centre: bool = True,
) -> Floats:
    """`embed` of the sample covariance of each window of `series` (..., frames, regions).

    Windows begin at `starts`, by default at every frame. Each loses its own mean before any
    product is taken, so a large baseline costs no accuracy. With `centre` off the matrices are
    second moments about zero. Returns (..., windows, *shape of one embedding).
    """
    by_region = np.ascontiguousarray(np.moveaxis(series, -2, -1))
    windows = np.moveaxis(sliding_window_view(by_region, width, axis=-1), -2, -3)
    if starts is None:
        starts = np.arange(windows.shape[-3])
    step = max(1, _CHUNK_VALUES // windows[..., 0, :, :].size)
    parts = []
    for first in range(0, len(starts), step):
        chunk = windows[..., starts[first : first + step], :, :]
        if centre:
            chunk -= chunk.mean(axis=-1, keepdims=True)
        try:
            parts.append(embed(chunk @ chunk.swapaxes(-1, -2) / (width - 1 if centre else width)))
        except NotPositiveDefiniteError as error:
            raise NotPositiveDefiniteError((int(starts[first + error.position[-1]]),)) from None
    return np.concatenate(parts, axis=series.ndim - 2)


def covariance(series: Floats) -> Floats:
    """The sample covariance of all frames of `series` (..., frames, regions)."""
    centred = series - series.mean(axis=-2, keepdims=True)
    return np.asarray(centred.swapaxes(-1, -2) @ centred / (series.shape[-2] - 1))


def variances(matrices: Floats) -> Floats:
    """The diagonals, of shape (..., m)."""
    return np.diagonal(matrices, axis1=-2, axis2=-1)


def correlation(matrices: Floats) -> Floats:
    """Covariances scaled to a unit diagonal. A constant region keeps its row of zeros."""
    diagonal = variances(matrices)
    varies = diagonal > 1e-20 * diagonal.max(axis=-1, keepdims=True)
    scale = np.divide(1, np.sqrt(np.abs(diagonal)), out=np.zeros_like(diagonal), where=varies)
    return matrices * scale[..., :, None] * scale[..., None, :]


def shrink(matrices: Floats, weight: float) -> Floats:
    """(1 − weight) S + weight · (mean variance) · I."""
    if weight == 0:
        return matrices
    level = variances(matrices).mean(axis=-1)[..., None, None]
    return np.asarray((1 - weight) * matrices + weight * level * np.eye(matrices.shape[-1]))


def prepare(matrices: Floats, kind: str, shrinkage: float) -> Floats:
    """The matrices Y that the settings ask to compare."""
    return shrink(correlation(matrices) if kind == "correlation" else matrices, shrinkage)


def vectorize(matrices: Floats, metric: str) -> Floats:
    """The vectors of the paper's three methods (section 5). The baselines take no logarithm."""
    if metric == "log-euclidean":
        return spd.coordinates(spd.log(matrices))
    if metric == "vector":
        return matrices.reshape(*matrices.shape[:-2], -1)
    rows, columns = np.tril_indices(matrices.shape[-1])
    return matrices[..., rows, columns]
