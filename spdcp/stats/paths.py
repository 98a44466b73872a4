"""Paths through hidden states whose dwell times need not be geometric.

The hidden value at each step is a state and its age: the number of steps since it began. The last
age stands for all later ones. With one age this is an ordinary hidden Markov model.

Every function takes these log-scores:

emissions : ndarray, shape (n_steps, n_runs, n_states)
    Of each step's data under each state.
switches : ndarray, shape (n_steps, n_runs, n_states, n_states)
    Of going from one state to another just before a step. The diagonal is −inf.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from spdcp.arrays import Ints, Reals


@dataclass(frozen=True)
class Dwell:
    """Log-probabilities by state and age, each of shape (n_states, n_ages)."""

    start: Reals  # at the first step
    stay: Reals
    leave: Reals


def find_switches(path: Ints) -> Ints:
    """The first step of each visit but the first."""
    return np.flatnonzero(np.diff(path)) + 1


def visit_spans(path: Ints) -> list[tuple[int, int]]:
    """The start and the stop of each visit."""
    return list(pairwise([0, *find_switches(path).tolist(), len(path)]))


def best_paths(emissions: Reals, switches: Reals, dwell: Dwell | None = None) -> Ints:
    """Viterbi's likeliest path of each run, of shape (n_steps, n_runs). A tie does not switch.

    With no `dwell`, a state's age does not matter.
    """
    dwell = dwell or Dwell(*np.zeros((3, emissions.shape[2], 1)))
    scores = _forward(emissions, switches, dwell, np.maximum.reduce, np.maximum)
    steps, count, _, ages = scores.shape
    exits = scores[:-1] + dwell.leave
    exit_ages = exits.argmax(axis=3)
    sources = (exits.max(axis=3)[..., None] + switches[1:]).argmax(axis=2)
    stayed_oldest = scores[:-1, ..., -1] + dwell.stay[:, -1] + emissions[1:] >= scores[1:, ..., -1]

    runs = np.arange(count)
    state, age = np.divmod(scores[-1].reshape(count, -1).argmax(axis=1), ages)
    paths = np.empty((steps, count), np.int64)
    paths[-1] = state
    for t in range(steps - 2, -1, -1):
        age = age - ~((age == ages - 1) & stayed_oldest[t, runs, state])
        state = paths[t] = np.where(age < 0, sources[t, runs, state], state)
        age = np.where(age < 0, exit_ages[t, runs, state], age)
    return paths


def posteriors(emissions: Reals, switches: Reals, dwell: Dwell) -> Reals:
    """The probability of each state and age given the whole run, by forward-backward.

    Returns
    -------
    ndarray, shape (n_steps, n_runs, n_states, n_ages)
    """
    scores = _forward(emissions, switches, dwell, _log_sum, np.logaddexp)
    future = np.zeros_like(scores[0])
    next_ages = np.minimum(np.arange(scores.shape[3]) + 1, scores.shape[3] - 1)
    for t in range(len(scores) - 1, 0, -1):
        future += emissions[t, ..., None]
        switched = _log_sum(switches[t] + future[:, None, :, 0], 2)[..., None] + dwell.leave
        future = _log_add(future[..., next_ages] + dwell.stay, switched)
        scores[t - 1] += future
    scores -= _log_sum(scores[0].reshape(len(future), -1), 1)[:, None, None]
    return np.exp(scores, out=scores)


def _forward(
    emissions: Reals,
    switches: Reals,
    dwell: Dwell,
    reduce: Callable[[Reals, int], Reals],
    combine: np.ufunc,
) -> Reals:
    """The score of every state and age at every step, over paths that are summed or maximised."""
    scores = np.empty((*emissions.shape, dwell.stay.shape[1]), emissions.dtype)
    scores[0] = dwell.start + emissions[0, ..., None]
    for t in range(1, len(scores)):
        exits = reduce(scores[t - 1] + dwell.leave, 2)
        stayed = scores[t - 1] + dwell.stay
        now = scores[t]
        now[..., 0] = reduce(exits[..., None] + switches[t], 1)
        now[..., 1:] = stayed[..., :-1]
        combine(now[..., -1], stayed[..., -1], out=now[..., -1])
        now += emissions[t, ..., None]
    return scores


def _log_sum(values: Reals, axis: int) -> Reals:
    largest = values.max(axis=axis, keepdims=True)
    return np.asarray(np.log(np.exp(values - largest).sum(axis=axis)) + largest.squeeze(axis))


def _log_add(first: Reals, second: Reals) -> Reals:
    """`np.logaddexp`, from functions that use vector instructions."""
    return np.asarray(np.maximum(first, second) + np.log(1 + np.exp(-np.abs(first - second))))
