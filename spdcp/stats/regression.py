"""Orthonormal columns, on which a series is regressed by one product."""

import numpy as np

from spdcp.arrays import Floats, Reals


def orthonormal_basis(columns: Reals) -> Floats:
    """A basis of the space that `columns` span, whatever their units."""
    norms = np.linalg.norm(columns, axis=0)
    units = columns[:, norms > 0] / norms[norms > 0]
    basis, singular_values, _ = np.linalg.svd(units, full_matrices=False)
    return basis[:, singular_values > 1e-7]


def regress_out(values: Reals, basis: Reals) -> Floats:
    """`values` less their part in an orthonormal `basis`."""
    return np.asarray(values - basis @ (basis.T @ values))


def leading_series(values: Floats, count: int) -> Floats:
    """The principal time series of `values` (frames, columns), orthonormal and strongest first.

    There are `count` of them, or as many as have any variance.
    """
    wide = values.shape[1] > len(values)
    variances, vectors = np.linalg.eigh(values @ values.T if wide else values.T @ values)
    leading = np.flatnonzero(variances > 1e-10 * variances[-1])[::-1][:count]
    return (
        vectors[:, leading] if wide else values @ vectors[:, leading] / np.sqrt(variances[leading])
    )
