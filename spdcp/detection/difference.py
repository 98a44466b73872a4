"""What differs between the matrices of two segments."""

import numpy as np

from spdcp import spd
from spdcp.arrays import Floats
from spdcp.detection.windows import correlation, shrink, variances

# A segment can have fewer frames than regions, and then no logarithm without this.
_SHRINKAGE = 0.05


def variance_share(before: Floats, after: Floats) -> float:
    """The part of a change, from 0 to 1, that is in the variances and not the correlations.

    It is v / (v + c), where v is the squared log-Euclidean distance between the diagonals and
    c that between the correlation matrices.
    """
    old, new = variances(before), variances(after)
    both = (old > 0) & (new > 0)
    if not both.any():
        return 1.0
    v = float(np.sum(np.log(new[both] / old[both]) ** 2))
    c = float(spd.distance(*shrink(correlation(np.array([before, after])), _SHRINKAGE))) ** 2
    return v / (v + c) if v + c else 0.0


def top_pairs(before: Floats, after: Floats, count: int) -> list[tuple[int, int, float, float]]:
    """The pairs whose correlation moved most, as (region, region, before, after)."""
    rows, columns = np.triu_indices(len(before), 1)
    old, new = correlation(np.array([before, after]))[:, rows, columns]
    best = np.argsort(-np.abs(new - old), kind="stable")[:count]
    return [(int(rows[k]), int(columns[k]), float(old[k]), float(new[k])) for k in best]
