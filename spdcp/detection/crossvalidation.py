"""The number of change points by K-fold cross-validation (section 3.3 of the paper)."""

import bisect

import numpy as np

from spdcp.arrays import Floats, Ints


def select_by_cv(vectors: Floats, candidates: Ints, folds: int, order: Ints) -> Ints:
    """The first k `candidates`, for the k ≥ 0 that minimises CV(k)."""
    return candidates[: int(np.argmin(cv_errors(vectors, candidates, folds, order)))]


def cv_errors(vectors: Floats, candidates: Ints, folds: int, order: Ints) -> Floats:
    """CV(k) for k = 0 … len(candidates), cutting at the first k candidates.

    `order` is a random permutation of the time points. Each segment deals its own points to
    the folds in that order, which splits it at random into equal parts.
    """
    # Each cut replaces one segment by two, so there are only 2k + 1 segments to validate.
    bounds, segments, parents = [0, len(vectors)], {(0, len(vectors)): 0}, []
    for cut in candidates.tolist():
        place = bisect.bisect(bounds, cut)
        start, stop = bounds[place - 1], bounds[place]
        parents.append(segments[start, stop])
        segments |= {(start, cut): len(segments), (cut, stop): len(segments) + 1}
        bounds.insert(place, cut)

    centred = vectors - vectors.mean(axis=0)
    dealt = np.eye(folds)[:, np.arange(len(vectors)) % folds]
    sums = np.array([dealt[:, : b - a] @ centred[a:b][order[a:b].argsort()] for a, b in segments])
    lengths = np.array([[b - a] for a, b in segments])
    sizes = (lengths - np.arange(folds) + folds - 1) // folds
    means = (sums.sum(axis=1, keepdims=True) - sums) / np.maximum(lengths - sizes, 1)[..., None]
    # Σ‖x − mean‖² over a fold, less the Σ‖x‖² that is the same however the run is cut.
    errors = np.einsum("skd,skd->s", means, sizes[..., None] * means - 2 * sums)
    steps = errors[1::2] + errors[2::2] - errors[parents]
    totals = np.cumsum([np.vdot(centred, centred) + errors[0], *steps])
    # A segment of one point cannot be validated, nor can any later choice, which contains it.
    return np.where(np.minimum.accumulate(lengths[:, 0])[::2] > 1, totals, np.inf)
