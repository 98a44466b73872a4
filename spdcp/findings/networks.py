"""Correlations, summed up by network."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Self

import numpy as np

from spdcp.arrays import Floats, Ints, Reals
from spdcp.atlas.networks import OTHER
from spdcp.result import Result
from spdcp.stats.covariance import correlation


@dataclass(frozen=True)
class Grouping:
    """The networks in order of first appearance, and the one that each region is in."""

    names: list[str]
    membership: Ints

    @classmethod
    def from_networks(cls, regions: Sequence[str], networks: Mapping[str, str] | None) -> Self:
        """From the network of each region. With no networks, it has no names and no pairs."""
        listed = [networks.get(region, OTHER) for region in regions] if networks else []
        names = sorted(dict.fromkeys(listed), key=lambda name: name == OTHER)
        return cls(names, np.array([names.index(name) for name in listed]))

    def means(self, matrix: Reals) -> Floats:
        """The mean entry of each block, off the diagonal. NaN where a block has none."""
        members = np.eye(len(self.names))[self.membership]
        known = ~np.isnan(matrix) & ~np.eye(len(matrix), dtype=bool)
        sums = members.T @ np.where(known, matrix, 0) @ members
        pairs = members.T @ known @ members
        return sums / np.where(pairs > 0, pairs, np.nan)

    @cached_property
    def pairs(self) -> dict[tuple[str, str], tuple[int, int]]:
        """The place in `means` of each two networks, and of each that has two regions itself."""
        return {
            (self.names[a], self.names[b]): (a, b)
            for a, b in combinations_with_replacement(range(len(self.names)), 2)
            if a != b or sum(self.membership == a) > 1
        }

    def pair_means(self, matrix: Reals) -> Floats:
        """The `means` of the `pairs`, of shape (n_pairs,)."""
        means = self.means(matrix)
        return np.array([means[place] for place in self.pairs.values()])


def network_changes(result: Result) -> list[tuple[int, str, str, float, float]]:
    """Rows of (frame, network, network, before, after). Within a change, the largest move first."""
    grouping = Grouping.from_networks(result.regions, result.networks)
    means = [grouping.pair_means(correlation(matrix)) for matrix in result.segment_matrices]
    rows = []
    for point, segment in zip(result.change_points, result.segments_before, strict=True):
        moves = zip(grouping.pairs, *np.array(means[segment : segment + 2]).tolist(), strict=True)
        for (a, b), before, after in sorted(moves, key=lambda move: -abs(move[2] - move[1])):
            rows.append((point.frame, a, b, before, after))
    return rows
