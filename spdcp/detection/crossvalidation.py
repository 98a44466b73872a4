"""The number of change points by K-fold cross-validation (section 3.3 of the paper)."""

import bisect
from functools import cache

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

    @cache
    def error(start: int, stop: int) -> float:
        return _segment_error(vectors[start:stop], folds, order[start:stop])

    cuts = [0, len(vectors)]
    totals = [error(*cuts)]
    for cut in candidates.tolist():
        place = bisect.bisect(cuts, cut)
        start, stop = cuts[place - 1], cuts[place]
        totals.append(totals[-1] - error(start, stop) + error(start, cut) + error(cut, stop))
        cuts.insert(place, cut)
    # A segment of one point cannot be validated, nor can any later choice that contains it.
    return np.where(np.isnan(totals), np.inf, totals)


def _segment_error(vectors: Floats, folds: int, order: Ints) -> float:
    n = len(vectors)
    if n < 2:
        return np.inf
    folds = min(folds, n)
    members = np.zeros((folds, n))
    members[np.arange(n) % folds, np.argsort(order)] = 1
    centred = vectors - vectors.mean(axis=0)
    sums, sizes = members @ centred, members.sum(axis=1)
    # The centred points sum to zero, so the mean outside a fold is −sum / (n − size).
    excess = np.einsum("kd,kd->k", sums, sums) * (2 * n - sizes) / (n - sizes) ** 2
    return float(np.vdot(centred, centred) + excess.sum())
