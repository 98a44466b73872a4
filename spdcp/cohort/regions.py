"""The regions that a cohort's runs have in common, when some runs lack some."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from spdcp.arrays import Floats, Ints
from spdcp.errors import InputError, short_list
from spdcp.result import Record

_MIN_OVERLAP = 2 / 3


def common_regions(runs: Mapping[str, Record]) -> tuple[list[str], list[str]]:
    """The regions that half of the runs have, and the runs whose regions are too unlike those."""
    lists = [run.regions for run in runs.values()]
    counts = Counter(region for regions in lists for region in regions)
    common = {region for region, count in counts.items() if 2 * count >= len(runs)}
    longest = max([[], *lists], key=lambda regions: (len(regions), regions))
    ordered = [region for region in longest if region in common] + sorted(common - set(longest))
    unlike = [
        name
        for name, run in runs.items()
        if len(common & set(run.regions)) < _MIN_OVERLAP * max(len(common), len(run.regions))
    ]
    return ordered, unlike


def shared_indices(first: Sequence[str], second: Sequence[str]) -> Ints:
    """For the regions that both lists have, their indices in each. Of shape (2, shared)."""
    index = {region: k for k, region in enumerate(second)}
    pairs = [(k, index[region]) for k, region in enumerate(first) if region in index]
    return np.array(pairs, dtype=np.int64).reshape(-1, 2).T


def expand_matrix(matrix: Floats, regions: Sequence[str], onto: Sequence[str]) -> Floats:
    """A matrix of `regions`, on the regions `onto`, with NaN for those that it lacks."""
    source, target = shared_indices(regions, onto)
    expanded = np.full((len(onto), len(onto)), np.nan)
    expanded[np.ix_(target, target)] = matrix[np.ix_(source, source)]
    return expanded


class MatrixMean:
    """The running mean of matrices that may each lack some of the regions."""

    def __init__(self, size: int) -> None:
        self._total, self._weight = np.zeros((2, size, size))

    def add(self, matrix: Floats, weight: float = 1) -> None:
        """Count a matrix, which has NaN for the regions that it lacks."""
        known = ~np.isnan(matrix)
        self._total += weight * np.where(known, matrix, np.float64(0))
        self._weight += weight * known

    @property
    def value(self) -> Floats:
        """NaN where no matrix had both regions."""
        return self._total / np.where(self._weight > 0, self._weight, np.nan)


def analysable_regions(place: object, runs: Mapping[str, Record]) -> list[str]:
    """The `common_regions`, for an analysis that needs two or more and takes every run."""
    regions, unlike = common_regions(runs)
    if unlike or len(regions) < 2:
        cause = f"{short_list(unlike)} have other regions than most runs"
        raise InputError(
            f"{place}: {cause if unlike else 'it has only one region'}. Analyse all runs with the "
            "same --atlas, and the same two or more --regions."
        )
    return regions
