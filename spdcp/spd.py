"""Log-Euclidean geometry of symmetric positive definite (SPD) matrices.

Every function takes arrays of shape (..., m, m) and broadcasts over the leading axes. Matrices
are taken to be symmetric. Sections are those of Lin, Kong and Sun (2019), arXiv:1907.03385.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from spdcp.arrays import Floats, Ints
from spdcp.errors import NotPositiveDefiniteError

__all__ = [
    "basis",
    "coordinates",
    "distance",
    "exp",
    "exp_differential",
    "frechet_mean",
    "from_coordinates",
    "log",
    "log_differential",
    "power",
    "product",
    "riemannian_exp",
]

# An eigenvalue this far below the largest is rounding error, and so would its logarithm be.
_SMALLEST_RATIO = 1e-13


def log(matrices: ArrayLike) -> Floats:
    """The matrix logarithm, P log(Λ) Pᵀ (section 3.2).

    Raises `NotPositiveDefiniteError` rather than clip an eigenvalue.
    """
    return _compose(*_log_spectrum(matrices))


def exp(symmetric: ArrayLike) -> Floats:
    """The matrix exponential, P exp(Λ) Pᵀ."""
    values, vectors = _spectrum(symmetric)
    return _compose(np.exp(values), vectors)


def power(matrices: ArrayLike, exponent: float) -> Floats:
    """S to a real power, exp(exponent · log S)."""
    logs, vectors = _log_spectrum(matrices)
    return _compose(np.exp(exponent * logs), vectors)


def exp_differential(symmetric: ArrayLike, direction: ArrayLike) -> Floats:
    """exp′ at A applied to U: the derivative of exp(A + tU) at t = 0.

    This is the sum of the series in section 3.2. In A's eigenbasis it multiplies entry (i, j)
    of U by the divided difference of exp at eigenvalues i and j.
    """
    values, vectors = _spectrum(symmetric)
    return _scale_in_basis(direction, vectors, _exp_divided_differences(values))


def log_differential(matrices: ArrayLike, direction: ArrayLike) -> Floats:
    """log′ at S applied to U: the inverse of exp′ at log S (section 3.2)."""
    logs, vectors = _log_spectrum(matrices)
    return _scale_in_basis(direction, vectors, 1 / _exp_divided_differences(logs))


def riemannian_exp(matrices: ArrayLike, tangent: ArrayLike) -> Floats:
    """Exp_S U = exp(log S + log′_S U) (section 2)."""
    return exp(log(matrices) + log_differential(matrices, tangent))


def distance(first: ArrayLike, second: ArrayLike) -> Floats:
    """The geodesic distance ‖log S₁ − log S₂‖ in the Frobenius norm, of shape (...)."""
    return np.asarray(np.linalg.norm(log(first) - log(second), axis=(-2, -1)))


def frechet_mean(matrices: ArrayLike) -> Floats:
    """The minimiser of the summed squared distances, exp(mean log Sᵢ) (section 3.1).

    Takes (..., n, m, m) to (..., m, m).
    """
    return exp(log(matrices).mean(axis=-3))


def product(first: ArrayLike, second: ArrayLike) -> Floats:
    """The group product S₁ ⊙ S₂ = exp(log S₁ + log S₂) (the paper's appendix)."""
    return exp(log(first) + log(second))


def basis(size: int) -> Floats:
    """The orthonormal basis φ of section 3.2, of shape (d, m, m) with d = m(m + 1)/2."""
    return from_coordinates(np.eye(size * (size + 1) // 2))


def coordinates(symmetric: ArrayLike) -> Floats:
    """The coefficients ⟨A, φₖ⟩, of shape (..., d). Their norm is A's Frobenius norm."""
    array = np.asarray(symmetric, dtype=np.float64)
    size = array.shape[-1]
    rows, columns, weights = _lower_triangle(size)
    flat = array.reshape(*array.shape[:-2], size**2)
    return np.asarray(flat.take(rows * size + columns, axis=-1) * weights)


def from_coordinates(coefficients: ArrayLike) -> Floats:
    """The symmetric matrices Σ cₖ φₖ: the inverse of `coordinates`."""
    array = np.asarray(coefficients, dtype=np.float64)
    size = math.isqrt(2 * array.shape[-1])
    rows, columns, weights = _lower_triangle(size)
    symmetric = np.empty((*array.shape[:-1], size, size))
    symmetric[..., rows, columns] = symmetric[..., columns, rows] = array / weights
    return symmetric


@cache
def _lower_triangle(size: int) -> tuple[Ints, Ints, Floats]:
    rows, columns = np.tril_indices(size)
    return rows, columns, np.where(rows == columns, 1.0, math.sqrt(2))


def _spectrum(symmetric: ArrayLike) -> tuple[Floats, Floats]:
    return np.linalg.eigh(np.asarray(symmetric, dtype=np.float64))


def _log_spectrum(matrices: ArrayLike) -> tuple[Floats, Floats]:
    values, vectors = _spectrum(matrices)
    positive = values[..., 0] > _SMALLEST_RATIO * np.abs(values[..., -1])
    if not positive.all():
        raise NotPositiveDefiniteError(tuple(np.argwhere(~positive)[0].tolist()))
    return np.log(values), vectors


def _compose(values: Floats, vectors: Floats) -> Floats:
    return (vectors * values[..., None, :]) @ vectors.swapaxes(-1, -2)


def _scale_in_basis(direction: ArrayLike, vectors: Floats, factors: Floats) -> Floats:
    inverse = vectors.swapaxes(-1, -2)
    return vectors @ (factors * (inverse @ np.asarray(direction, np.float64) @ vectors)) @ inverse


def _exp_divided_differences(values: Floats) -> Floats:
    """(eᵃ − eᵇ)/(a − b) for every pair, in a form that stays exact as a nears b."""
    a, b = values[..., :, None], values[..., None, :]
    gap = np.abs(a - b)
    ratio = np.divide(-np.expm1(-gap), gap, out=np.ones_like(gap), where=gap > 0)
    return np.asarray(np.exp(np.maximum(a, b)) * ratio)
