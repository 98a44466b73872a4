"""A linear model for each measure, and Freedman and Lane's permutation test over all of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spdcp.arrays import Floats, Ints

PERMUTATIONS = 4999
_VALUES_AT_ONCE = 1 << 21


@dataclass(frozen=True)
class Test:
    """One column's effect on one measure, over the rows that have it.

    Each block has a mean of its own, and rows are exchanged only within a block. Between people
    there is one block, and within people each person is one.
    """

    rows: Ints
    blocks: Ints  # sorted
    residuals: Floats  # of the measure, without the tested column
    tested: Floats  # what the other columns leave of it
    basis: Floats  # orthonormal, of the other columns
    freedom: int

    @classmethod
    def of(cls, values: Floats, tested: Floats, others: Floats, blocks: Ints) -> "Test | None":
        """None if the measure, which is NaN where it is missing, leaves nothing to test."""
        rows = np.flatnonzero(~np.isnan(values))
        rows = rows[np.bincount(blocks[rows])[blocks[rows]] > 1] if len(rows) else rows
        if not len(rows):
            return None
        both = np.column_stack([values, tested])[rows]
        basis = span(centred(others[rows], blocks[rows]))
        left = centred(both, blocks[rows])
        left -= basis @ (basis.T @ left)
        freedom = len(rows) - len(np.unique(blocks[rows])) - basis.shape[1] - 1
        if freedom < 2 or (np.abs(left).max(axis=0) <= 1e-9 * np.abs(both).max(axis=0)).any():
            return None
        return cls(rows, blocks[rows], left[:, 0], left[:, 1], basis, freedom)

    def estimate(self, residuals: Floats) -> tuple[Floats, Floats]:
        """The least-squares effect and its standard error, for (..., rows) in place of its own."""
        size, total = self.tested @ self.tested, self.residuals @ self.residuals
        effect = residuals @ self.tested / size
        rest = total - np.square(residuals @ self.basis).sum(axis=-1) - effect**2 * size
        return effect, np.sqrt(np.maximum(rest, 1e-12 * total) / self.freedom / size)


def permutation_p_values(tests: Sequence[Test], rows: int, seed: int) -> tuple[Floats, Floats]:
    """Two-sided p-values, alone and against the largest |t| of all the tests."""
    seen = np.array([np.abs(np.divide(*test.estimate(test.residuals))) for test in tests])
    seen *= 1 - 1e-9  # counts give ties, which rounding must not break
    rng, alone, together = (
        np.random.default_rng([seed, 4]),
        np.ones(len(tests)),
        np.ones(len(tests)),
    )
    step = max(1, _VALUES_AT_ONCE // rows)
    for done in range(0, PERMUTATIONS, step):
        # One random key for each row orders any subset of them, so the tests stay correlated.
        keys, orders, found = rng.random((min(step, PERMUTATIONS - done), rows)), {}, []
        for test in tests:
            if (subset := test.rows.tobytes()) not in orders:
                orders[subset] = np.argsort(keys[:, test.rows] + test.blocks, axis=1)
            found.append(np.abs(np.divide(*test.estimate(test.residuals[orders[subset]]))))
        alone += (np.array(found) >= seen[:, None]).sum(axis=1)
        together += (np.max(found, axis=0) >= seen[:, None]).sum(axis=1)
    return alone / (PERMUTATIONS + 1), together / (PERMUTATIONS + 1)


def centred(columns: Floats, blocks: Ints) -> Floats:
    """`columns` less their mean within each block. What is only rounding is exactly zero."""
    sums = np.zeros((blocks.max() + 1, columns.shape[1]))
    np.add.at(sums, blocks, columns)
    left = columns - sums[blocks] / np.bincount(blocks)[blocks, None]
    return np.where(np.abs(left).max(axis=0) > 1e-10 * np.abs(columns).max(axis=0), left, 0)


def span(columns: Floats) -> Floats:
    """An orthonormal basis of what `columns` span, whatever their units."""
    norms = np.linalg.norm(columns, axis=0)
    basis, strengths, _ = np.linalg.svd(
        columns[:, norms > 0] / norms[norms > 0], full_matrices=False
    )
    return np.asarray(basis[:, strengths > 1e-7])
