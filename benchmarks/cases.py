"""The series of the validation study. Each case draws one run from a random stream."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from spdcp.arrays import Floats
from spdcp.simulation.scenarios import (
    FRAMES,
    REGIONS,
    TR,
    autoregression,
    bandpass,
    correlations,
    step,
    twin,
)

Rng = np.random.Generator


@dataclass(frozen=True)
class Case:
    draw: Callable[[Rng], Floats]
    changes: tuple[int, ...] = ()
    runs: int = 100
    surrogates: int = 39  # enough for an exact test at 0.05, and five times as fast as the default
    settings: dict[str, Any] = field(default_factory=dict)
    censored: bool = False
    elsewhere: bool = False  # the settings' cleaning is done before spdcp sees the run
    real: bool = False  # needs SPDCP_TEST_DATA


@cache
def real_data(name: str) -> Floats:
    return np.load(Path(os.environ["SPDCP_TEST_DATA"]) / name)["data"].astype(np.float64)


def rest(rng: Rng) -> Floats:
    runs = real_data("hcp-rest/rest_dk.npz")
    start = rng.integers(runs.shape[1] - FRAMES + 1)
    return runs[rng.integers(len(runs)), start : start + FRAMES, :REGIONS]


def drift(rng: Rng) -> Floats:
    """A linear and a quadratic trend in each region, each about as large as the signal."""
    time = np.linspace(-1, 1, FRAMES)
    return autoregression(rng) + np.column_stack([time, time**2]) @ rng.normal(0, 2, (2, REGIONS))


def spikes(rng: Rng) -> Floats:
    """Three single frames at which all regions jump by about five deviations."""
    series = autoregression(rng)
    series[rng.choice(FRAMES, 3, replace=False)] += rng.normal(6, 2, (3, REGIONS))
    return series


def burst(rng: Rng) -> Floats:
    """Fifteen frames of head motion that were not censored."""
    series, start = autoregression(rng), rng.integers(40, 220)
    series[start : start + 15] += rng.normal(0, 3, (15, 1)) * rng.normal(1, 0.5, REGIONS)
    return series


def louder(rng: Rng) -> Floats:
    """From frame 120 the first four regions have twice the amplitude."""
    series = autoregression(rng)
    series[120:, :4] *= 2
    return series


def brief(rng: Rng) -> Floats:
    return step(rng, changes=(120, 160))


def displacement(rng: Rng) -> Floats:
    """Motion above 0.5 mm in 14 bursts of 1 to 5 frames, all in the middle half of the run."""
    fd = np.full(FRAMES, 0.1)
    for start in rng.integers(60, 200, 14):
        fd[start : start + rng.integers(1, 6)] = 1
    return fd


def heavy_step(rng: Rng) -> Floats:
    states = [correlations(), correlations(block=slice(4))]
    return autoregression(rng, FRAMES, states, [120], tails=5)


FULL = {"runs": 400, "surrogates": 199}
POWER = {"surrogates": 99}
FILTER = {"high_pass": 0.01, "low_pass": 0.1, "tr": TR}
CASES = {
    "ar": Case(autoregression, **FULL),
    "bandpass": Case(bandpass, **FULL),
    "heavy": Case(lambda rng: autoregression(rng, tails=5), **FULL),
    "twin": Case(lambda rng: twin(rng, rest(rng)), real=True, **FULL),
    "step": Case(step, (120,), **FULL),
    "two": Case(lambda rng: step(rng, 600, (200, 400)), (200, 400), **FULL),
    "filtered": Case(autoregression, settings=FILTER),
    "censored": Case(autoregression, censored=True, runs=400),
    "censored-filtered": Case(autoregression, settings=FILTER, censored=True, runs=200),
    "filtered-elsewhere": Case(autoregression, settings=FILTER, censored=True, elsewhere=True),
    "drift": Case(drift),
    "spikes": Case(spikes),
    "burst": Case(burst),
    "short": Case(lambda rng: autoregression(rng, 150)),
    "long": Case(lambda rng: autoregression(rng, 1200)),
    "tr2": Case(lambda rng: bandpass(rng, tr=2.0)),
    "louder-correlation": Case(louder, settings={"kind": "correlation"}),
    "rest": Case(rest, real=True),
    "louder": Case(louder, (120,), **POWER),
    "heavy-step": Case(heavy_step, (120,), **POWER),
    "brief": Case(brief, (120, 160), **POWER),
}
