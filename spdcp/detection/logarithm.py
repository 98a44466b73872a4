"""The logarithms of many small matrices, from matrix products in place of eigendecompositions.

With Z = (S − cI)(S + cI)⁻¹, log S = log c · I + 2 atanh Z, and atanh has a Chebyshev series that
converges fast on the spectra that sliding windows have. It is summed to rounding error, in Paterson
and Stockmeyer's way. Matrices that it does not suit go to `spd.log`.
"""

import math
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from spdcp import spd
from spdcp.arrays import Bools, Floats
from spdcp.errors import NotPositiveDefiniteError

_FEWEST, _SAMPLED = 128, 12  # matrices
_LARGEST = 12  # regions; with more, the products cost as much as LAPACK
_ERROR = 1e-13
_MARGIN = 1.4  # beyond the sampled eigenvalues, at each end
_STEP = 6  # the terms that are formed; the series goes on in powers of the last
_MOST_OCTAVES = 12  # between the ends of the spectrum; beyond that LAPACK is as fast


def fast_log(matrices: Floats) -> Floats:
    """`spd.log`, to within rounding."""
    size = matrices.shape[-1]
    stack = matrices.reshape(-1, size, size)
    if len(stack) < _FEWEST or size > _LARGEST:
        return spd.log(matrices)
    sampled = np.linalg.eigvalsh(stack[:: len(stack) // _SAMPLED])
    low, high = sampled.min() / _MARGIN, sampled.max() * _MARGIN
    if not 0 < high < low * 2**_MOST_OCTAVES:
        return spd.log(matrices)
    half_octaves = math.ceil(2 * math.log2(high / low))
    logs, beyond = _sum(stack, math.sqrt(low * high), *_series(half_octaves))
    if beyond.any():
        try:
            logs[beyond] = spd.log(stack[beyond])
        except NotPositiveDefiniteError:
            return spd.log(matrices)  # which says where among all of them
    return np.asarray(logs.reshape(matrices.shape))


def _sum(stack: Floats, centre: float, reach: float, weights: Floats) -> tuple[Floats, Bools]:
    """The series, and the matrices whose spectra lie beyond its reach."""
    identity = np.eye(stack.shape[-1])
    # Z over its reach, whose spectrum then lies within ±1.
    z = np.linalg.inv(stack + centre * identity)
    z *= -2 * centre / reach
    z += identity / reach

    terms = np.empty((_STEP + 1, *stack.shape))  # Tₖ(2z² − 1)
    terms[0] = identity
    np.matmul(z, 2 * z, out=terms[1])
    terms[1] -= identity
    double = 2 * terms[1]
    for k in range(2, _STEP + 1):
        np.matmul(double, terms[k - 1], out=terms[k])
        terms[k] -= terms[k - 2]
    # Clenshaw's recurrence in the last term, with sums of the others for coefficients.
    parts = (weights @ terms[:-1].reshape(_STEP, -1)).reshape(-1, *stack.shape)
    np.multiply(terms[-1], 2, out=double)
    for k in range(len(parts) - 2, -1, -1):
        parts[k] += (double if k else terms[-1]) @ parts[k + 1]
        if k + 2 < len(parts):
            parts[k] -= parts[k + 2]
    logs = z @ parts[0]
    logs += math.log(centre) * identity

    # A Chebyshev polynomial stays within ±1 on the reach, and grows fast beyond it.
    return logs, ~(np.einsum("nij,nij->n", terms[-1], terms[-1]) <= len(identity))


@cache
def _series(half_octaves: int) -> tuple[float, Floats]:
    """The reach r of Z for such a spectrum, and the weights of 2 atanh(r z) / z.

    Weight [j, k] belongs to Tⱼ(T_STEP(w)) · Tₖ(w), where w = 2z² − 1.
    """
    root = 2 ** (half_octaves / 4)
    reach, rate = (root - 1) / (root + 1), (math.sqrt(root) - 1) / (math.sqrt(root) + 1)
    rows = max(2, math.ceil(math.log(_ERROR) / math.log(rate**2) / _STEP))
    w = chebyshev.chebpts1(rows * _STEP)
    z = np.sqrt((w + 1) / 2)
    giant = chebyshev.chebvander(np.cos(_STEP * np.arccos(w)), rows - 1)
    basis = giant[:, :, None] * chebyshev.chebvander(w, _STEP - 1)[:, None, :]
    weights = np.linalg.solve(basis.reshape(len(w), -1), 2 * np.arctanh(reach * z) / z)
    return reach, weights.reshape(rows, _STEP)
