"""The log-Euclidean scan on the frames themselves, at several scales."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from spdcp.arrays import Floats, Ints
from spdcp.detection import null
from spdcp.detection.contrast import contrasts, prewhiten, whitening
from spdcp.detection.location import locate
from spdcp.detection.outcome import Detection, Null
from spdcp.detection.windows import covariance, prepare
from spdcp.settings import Settings

SCALES = (30, 40, 60, 80, 120, 160, 240, 320, 480, 640)
MIN_FRAMES = 2 * SCALES[0]
SHRINKAGE = 0.2
_CUTS_PER_WINDOW = 10
_SHORTEST_SEGMENT = 10


def scan_frames(
    series: Floats, frames: Ints, origin: null.Origin, settings: Settings, execution: null.Execution
) -> Detection:
    """The significant changes of `series`, each with a 90% interval for its place."""
    by_scale = spans_by_scale(len(series))
    spans = np.vstack(by_scale)

    def analyse(stack: Floats) -> list[Floats]:
        # The cube root of a sum of squares is close to normal, so that scales can be compared.
        return list(np.cbrt(contrasts(prewhiten(stack, frames), spans, SHRINKAGE, settings)))

    roots = analyse(series[None])
    roots += null.on_surrogates(
        analyse, origin, frames, settings.surrogates, settings.seed, execution
    )
    # The run is standardised together with its surrogates, which keeps them exchangeable.
    spread = np.std(roots, axis=0)
    scores = (roots - np.mean(roots, axis=0)) / np.where(spread > 0, spread, 1)
    maxima = scores[1:].max(axis=1)
    bar = null.critical_value(maxima, settings.alpha)

    white = _for_location(prewhiten(series, frames), settings)
    chosen, places = _changes(white, spans, scores[0], bar)
    cuts, statistics = places[:, 0], scores[0, chosen]
    counts = [
        len(_separate(spans, score, bar, lambda start, cut, stop: cut)) for score in scores[1:]
    ]
    segments = [covariance(series[a:b]) for a, b in pairwise([0, *cuts, len(series)])]
    positions, curve = _envelope(by_scale, scores[0])
    return Detection(
        positions=positions,
        curve=curve,
        cuts=cuts,
        statistics=statistics,
        means=prepare(np.array(segments), settings.kind, settings.shrinkage),
        null=Null(
            p_value=float(null.p_values(scores[0].max(), maxima)),
            p_values=null.p_values(statistics, maxima),
            counts=np.array(counts),
            critical_value=bar,
        ),
        intervals=places[:, 1:],
    )


def spans_by_scale(n: int) -> list[Ints]:
    """For each scale w, rows of (start, cut, stop): w frames on each side of every (w/10)th cut.

    Near an end of the run a side is as long as the run allows, and never shorter than the
    smallest scale.
    """
    by_scale = []
    for scale in SCALES:
        cuts = np.arange(0, n - SCALES[0] + 1, scale // _CUTS_PER_WINDOW)
        cuts = cuts[cuts >= SCALES[0]]
        if len(cuts) and scale < n:
            starts, stops = np.maximum(cuts - scale, 0), np.minimum(cuts + scale, n)
            by_scale.append(np.column_stack([starts, cuts, stops]))
    return by_scale


def _separate(
    spans: Ints, scores: Floats, bar: float, place: Callable[[int, int, int], int]
) -> dict[int, int]:
    """The significant span that shows each change, by the cut that `place` gives it.

    The strongest span is placed, every span that its change could explain is set aside, and so on.
    """
    scores, found = scores.copy(), {}
    while scores.max() > bar:
        best = int(scores.argmax())
        cut = place(*spans[best].tolist())
        found[cut] = best
        scores[(spans[:, 0] < cut) & (cut < spans[:, 2])] = -np.inf
    return found


def _changes(white: Floats, spans: Ints, scores: Floats, bar: float) -> tuple[Ints, Ints]:
    """The span that shows each change, and the change's (cut, low, high), in order of time.

    Each change is placed within its span, and then again with all the frames between its
    neighbours.
    """
    gap = _SHORTEST_SEGMENT

    def within_span(start: int, cut: int, stop: int) -> int:
        return locate(white, start, stop, start + gap, stop - gap)[0]

    found = _separate(spans, scores, bar, within_span)
    bounds = [0, *sorted(found), len(white)]
    chosen = np.array([found[cut] for cut in bounds[1:-1]], dtype=np.int64)
    places = np.zeros((len(chosen), 3), dtype=np.int64)
    for i, (first, _, last) in enumerate(spans[chosen].tolist()):
        reach = last - first
        start, stop = max(bounds[i], first - reach), min(bounds[i + 2], last + reach)
        places[i] = locate(white, start, stop, max(start, first) + gap, min(stop, last) - gap)
        bounds[i + 1] = int(places[i, 0])
    return chosen, places


def _for_location(prewhitened: Floats, settings: Settings) -> Floats:
    """Whitened frames. For correlations each region first loses its slow changes of amplitude."""
    if settings.kind == "correlation":
        box = np.ones(SCALES[0] + 1)
        power = np.apply_along_axis(np.convolve, 0, prewhitened**2, box, "same")
        power /= np.convolve(np.ones(len(power)), box, "same")[:, None]
        prewhitened = prewhitened / np.sqrt(np.where(power > 0, power, 1))
    return prewhitened @ whitening(prewhitened, settings)


def _envelope(by_scale: list[Ints], scores: Floats) -> tuple[Ints, Floats]:
    """The highest score over scales at every frame, each scale interpolated between its cuts."""
    tested = np.concatenate([spans[:, 1] for spans in by_scale])
    positions = np.arange(tested.min(), tested.max() + 1)
    parts = np.split(scores, np.cumsum([len(spans) for spans in by_scale])[:-1])
    curves = [
        np.interp(positions, spans[:, 1], part, left=-np.inf, right=-np.inf)
        for spans, part in zip(by_scale, parts, strict=True)
    ]
    return positions, np.max(curves, axis=0)
