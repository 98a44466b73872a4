from itertools import groupby, product

import numpy as np
import pytest
from hmmlearn.hmm import GaussianHMM
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm

from spdcp.stats.paths import Dwell, best_paths, posteriors


def test_with_one_age_it_is_hmmlearns_model(rng):
    model = GaussianHMM(3, "spherical")
    model.startprob_ = rng.dirichlet(np.ones(3))
    model.transmat_ = rng.dirichlet(np.ones(3), 3)
    model.means_ = np.array([[-1.0], [0], [1]])
    model.covars_ = np.ones(3)
    values = rng.normal(size=(60, 1))
    emissions = norm.logpdf(values, model.means_.T)[:, None]
    moves = np.log(model.transmat_)
    dwell = Dwell(np.log(model.startprob_)[:, None], np.diag(moves)[:, None], np.zeros((3, 1)))
    switches = np.broadcast_to(np.where(np.eye(3), -np.inf, moves), (60, 1, 3, 3))
    assert_array_equal(best_paths(emissions, switches, dwell)[:, 0], model.predict(values))
    assert_allclose(posteriors(emissions, switches, dwell)[:, 0, :, 0], model.predict_proba(values))


@pytest.mark.parametrize("ages", [1, 2, 4])
def test_with_ages_it_equals_a_search_of_all_paths(ages, rng):
    steps, runs, states = 6, 4, 3
    emissions = rng.normal(0, 1.5, (steps, runs, states))
    switches = np.where(np.eye(states), -np.inf, rng.normal(size=(steps, runs, states, states)))
    dwell = Dwell(*rng.normal(size=(3, states, ages)))

    def score(run, path, age):
        total = dwell.start[path[0], age] + emissions[np.arange(steps), run, path].sum()
        for t in range(1, steps):
            if path[t] == path[t - 1]:
                total += dwell.stay[path[t], age]
                age = min(age + 1, ages - 1)
            else:
                total += dwell.leave[path[t - 1], age] + switches[t, run, path[t - 1], path[t]]
                age = 0
        return total

    best = best_paths(emissions, switches, dwell)
    found = posteriors(emissions, switches, dwell).sum(axis=3)
    paths = list(product(range(states), repeat=steps))
    for run in range(runs):
        scores = np.array([[score(run, path, age) for age in range(ages)] for path in paths])
        assert tuple(best[:, run]) == paths[scores.max(axis=1).argmax()]
        weights = np.exp(scores).sum(axis=1)
        expected = np.average(np.eye(states)[paths], axis=0, weights=weights)
        assert_allclose(found[:, run], expected)
    assert any(len(list(groupby(path))) > 1 for path in best.T)
