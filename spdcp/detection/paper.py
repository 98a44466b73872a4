"""The paper's detector, on sliding windows or on matrices given directly, with its null."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from spdcp import spd
from spdcp.arrays import Floats, Ints
from spdcp.detection import null
from spdcp.detection.crossvalidation import select_by_cv
from spdcp.detection.outcome import Detection, Null
from spdcp.detection.pruning import select_by_pruning
from spdcp.detection.scan import local_maximizers, scan
from spdcp.detection.windows import map_windows, prepare, vectorize
from spdcp.settings import Settings


def scan_series(
    series: Floats, frames: Ints, origin: null.Origin, settings: Settings, execution: null.Execution
) -> Detection:
    """Scan the sliding-window covariances of `series`. The null is the sieve bootstrap."""

    def embed(values: Floats, metric: str = settings.metric) -> Floats:
        return map_windows(lambda y: _vectors(y, settings, metric), values, settings.window)

    logs = embed(series, "log-euclidean")
    vectors = logs if settings.metric == "log-euclidean" else embed(series)
    order = _fold_order(len(vectors), settings)
    curve, cuts = _select(vectors, settings, order)
    if not settings.surrogates:
        return _detection(logs, curve, cuts, settings)

    def analyse(stack: Floats) -> list[tuple[Floats, Ints]]:
        return [_select(surrogate, settings, order) for surrogate in embed(stack)]

    reruns = null.on_surrogates(
        analyse, origin, frames, settings.surrogates, settings.seed, execution
    )
    if settings.select == "test":
        # Windows overlap, so only the surrogates can say which maximizers a test supports.
        bar = null.critical_value(_maxima(reruns), settings.alpha)
        reruns = [(c, k[c[k - settings.bandwidth] > bar]) for c, k in reruns]
        cuts = cuts[curve[cuts - settings.bandwidth] > bar]
    return _with_null(_detection(logs, curve, cuts, settings), reruns, settings)


def scan_matrices(matrices: Floats, settings: Settings, execution: null.Execution) -> Detection:
    """Scan independent matrices. The null is the same matrices in random order."""
    logs = _vectors(matrices, settings, "log-euclidean")
    plain = settings.metric != "log-euclidean"
    vectors = _vectors(matrices, settings, settings.metric) if plain else logs
    order = _fold_order(len(vectors), settings)

    def analyse(sequence: Floats) -> tuple[Floats, Ints]:
        curve, cuts = _select(sequence, settings, order)
        if settings.select == "test":
            cuts = select_by_pruning(sequence, curve, settings.bandwidth, settings.alpha).cuts
        return curve, cuts

    found = _detection(logs, *analyse(vectors), settings)
    if not settings.surrogates:
        return found

    rng, reruns = null.surrogate_stream(settings.seed), []
    for done in range(1, settings.surrogates + 1):
        reruns.append(analyse(rng.permutation(vectors)))
        execution.progress(done, settings.surrogates)
    if settings.select != "test":
        return _with_null(found, reruns, settings)
    pruned = select_by_pruning(vectors, found.curve, settings.bandwidth, settings.alpha)
    return replace(found, null=Null(pruned.p_value, pruned.p_values, _counts(reruns), None))


def _vectors(matrices: Floats, settings: Settings, metric: str) -> Floats:
    return vectorize(prepare(matrices, settings.kind, settings.shrinkage), metric)


def _fold_order(n: int, settings: Settings) -> Ints:
    return np.random.default_rng(settings.seed).permutation(n)


def _select(vectors: Floats, settings: Settings, order: Ints) -> tuple[Floats, Ints]:
    """The scan and its chosen cuts; for `test`, every maximizer, for the caller to test."""
    h = settings.bandwidth
    curve = scan(vectors, h)
    cuts = local_maximizers(curve, h) + h
    if settings.select == "cv":
        cuts = select_by_cv(vectors, cuts, settings.folds, order)
    elif settings.threshold is not None:
        cuts = cuts[curve[cuts - h] >= settings.threshold]
    return curve, np.sort(cuts)


def _detection(logs: Floats, curve: Floats, cuts: Ints, settings: Settings) -> Detection:
    h = settings.bandwidth
    mean_logs = [logs[a:b].mean(axis=0) for a, b in pairwise([0, *cuts, len(logs)])]
    means = spd.exp(spd.from_coordinates(mean_logs))
    return Detection(np.arange(len(curve)) + h, curve, cuts, curve[cuts - h], means)


def _with_null(
    found: Detection, reruns: list[tuple[Floats, Ints]], settings: Settings
) -> Detection:
    maxima = _maxima(reruns)
    verdict = Null(
        p_value=float(null.p_values(found.curve.max(), maxima)),
        p_values=null.p_values(found.statistics, maxima),
        counts=_counts(reruns),
        critical_value=null.critical_value(maxima, settings.alpha),
    )
    return replace(found, null=verdict)


def _maxima(reruns: list[tuple[Floats, Ints]]) -> Floats:
    return np.array([curve.max() for curve, _ in reruns])


def _counts(reruns: list[tuple[Floats, Ints]]) -> Ints:
    return np.array([len(cuts) for _, cuts in reruns])
