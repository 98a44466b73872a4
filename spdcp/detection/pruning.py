"""Backward pruning with a two-sample test, for independent matrices."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from spdcp.arrays import Floats, Ints
from spdcp.detection.scan import local_maximizers


@dataclass(frozen=True)
class Pruned:
    """The cuts that survive, their family-wise p-values, and the p-value of "no change"."""

    cuts: Ints
    p_values: Floats
    p_value: float


def select_by_pruning(vectors: Floats, curve: Floats, bandwidth: int, alpha: float) -> Pruned:
    """Drop the weakest cut until each one separates its two neighbouring segments.

    The candidates are the scan's maximizers within h/2. Before each round every cut moves to its
    best place between its neighbours. P-values are Bonferroni-corrected for all such places.
    """
    radius = max(2, bandwidth // 2)

    @cache
    def p_value(start: int, cut: int, stop: int) -> float:
        return len(curve) * welch_p_value(vectors[start:cut], vectors[cut:stop])

    @cache
    def best_cut(start: int, stop: int) -> int:
        low, high = max(bandwidth, start + radius), min(len(vectors) - bandwidth, stop - radius)
        return _best_cut(vectors, start, stop, low, high)

    candidates = np.sort(local_maximizers(curve, radius)) + bandwidth
    bounds, smallest = [0, *candidates.tolist(), len(vectors)], 1.0
    while len(bounds) > 2:
        for i in range(1, len(bounds) - 1):
            bounds[i] = best_cut(bounds[i - 1], bounds[i + 1])
        p_values = np.array([p_value(*bounds[i : i + 3]) for i in range(len(bounds) - 2)])
        if p_values.max() <= alpha:
            return Pruned(np.array(bounds[1:-1]), p_values, float(p_values.min()))
        smallest = min(smallest, float(p_values.max()))
        del bounds[1 + int(p_values.argmax())]
    return Pruned(np.zeros(0, np.int64), np.zeros(0), smallest)


def welch_p_value(first: Floats, second: Floats) -> float:
    """P-value for equal means, from the sum over coordinates of Welch's t².

    With independent coordinates the sum is χ² on d degrees of freedom. Those of real matrices
    are correlated, which fattens its tail, so the χ² is rescaled to match (Satterthwaite).
    """
    from scipy.special import chdtrc

    sizes = len(first), len(second)
    if min(sizes) < 2:
        return 1.0
    shift = first.mean(axis=0) - second.mean(axis=0)
    a, b = (part.var(axis=0, ddof=1) / len(part) for part in (first, second))
    rounding = 1e-11 * max(np.abs(first).max(), np.abs(second).max())
    noisy = a + b > rounding**2
    if (np.abs(shift[~noisy]) > rounding).any():
        return 0.0
    if not noisy.any():
        return 1.0
    shift, a, b = shift[noisy], a[noisy], b[noisy]
    freedom = (a + b) ** 2 / (a**2 / (sizes[0] - 1) + b**2 / (sizes[1] - 1))
    # Wallace's transformation makes each t² very nearly χ² on one degree of freedom.
    total = np.sum((freedom - 0.5) * np.log1p(shift**2 / (a + b) / freedom))
    residuals = np.vstack([part - part.mean(axis=0) for part in (first, second)])[:, noisy]
    inflation = _correlation_inflation(residuals, sum(sizes) - 2)
    return float(chdtrc(len(shift) / inflation, total / inflation))


def _correlation_inflation(residuals: Floats, freedom: int) -> float:
    """tr(R²)/d for the coordinates' correlation matrix R, less what sampling noise adds."""
    d = residuals.shape[1]
    unit = residuals / np.linalg.norm(residuals, axis=0)
    gram = unit.T @ unit if d < len(unit) else unit @ unit.T
    return float(np.clip(np.vdot(gram, gram) / d - (d - 1) / freedom, 1, d))


def _best_cut(vectors: Floats, start: int, stop: int, low: int, high: int) -> int:
    """The least-squares cut of vectors[start:stop] among low … high."""
    segment = vectors[start:stop]
    sums = np.cumsum(segment - segment.mean(axis=0), axis=0)
    before = np.arange(low, high + 1) - start
    gain = (sums[before - 1] ** 2).sum(axis=1) / (before * (len(segment) - before))
    return low + int(gain.argmax())
