"""One run as one figure: its series, its scan and its segments' matrices."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.lines import Line2D

from spdcp.arrays import Floats
from spdcp.report.figures import matrices, style
from spdcp.report.figures.style import BLUE, GREY, INK, RED, Figure
from spdcp.result import Result, is_significant
from spdcp.series import split_at_joins
from spdcp.stats.covariance import correlation
from spdcp.stats.whitening import standardise

_MOST_TRACES = 12
_MOST_SEGMENTS = 16
_MOST_CHANGES = 32


def run_figure(result: Result) -> Figure:
    """The figure of `--plot` and `spdcp.plot`."""
    before = result.segments_before[:_MOST_CHANGES]
    segments = correlation(result.segment_matrices[: max([_MOST_SEGMENTS, *before]) + 2])
    shown, names = matrices.by_network(segments, result.regions, result.networks)
    titles = [f"Segment {k + 1} of {result.n_segments}" for k in range(len(shown))]
    limit = None if result.networks else 1
    parts = [(shown[:_MOST_SEGMENTS], titles, "Correlation (r)", limit)]
    if result.networks and result.J:
        titles = [matrices.moment(point.frame, point.onset) for point in result.change_points]
        parts.insert(0, (np.diff(shown, axis=0)[before], titles, "After − before (Δr)", None))
    heights = [2.2 if result.series is None else 3.8]
    heights += [matrices.panel_height(len(part[0])) for part in parts]
    with style.styled():
        figure = style.new_figure(sum(heights))
        top, *below = figure.subfigures(len(heights), squeeze=False, height_ratios=heights).flat
        _over_time(top, result)
        for panel, (stack, titles, scale, limit) in zip(below, parts, strict=True):
            matrices.draw_panels(panel, stack, names, titles, scale, limit)
    return figure


def _over_time(panel: SubFigure, result: Result) -> None:
    clock = result.clock
    ratios = (1,) if result.series is None else (3, 2)
    column = panel.subplots(len(ratios), sharex=True, height_ratios=ratios, squeeze=False)[:, 0]
    times = clock.positions(range(result.total_frames + 1))
    scan = column[-1]
    _series(column[0], result, times)
    curve = np.column_stack([times[result.scan.frame], result.scan.statistic])
    for piece in split_at_joins(curve, result.scan.frame, result.joins):
        scan.plot(*piece.T, color=BLUE, lw=1.3)
    scan.set_xlim(min(0, times[0]), times[-1])
    unit = "Matrix" if result.matrices_given else "Frame"
    scan.set_xlabel("Time (s)" if clock.known else unit)
    scan.set_ylabel("‖G‖²" if result.options.detector.sliding_windows else "Contrast (z)")

    keys: dict[str, object] = {}
    name = f"threshold at α = {result.options.alpha:g}"
    for part in result.parts_or_whole:
        if part.critical_value is not None:
            ends = times[[part.first_frame, part.last_frame]]
            level = [part.critical_value] * 2
            [keys[name]] = scan.plot(ends, level, label=name, **style.DOTTED)
    for join in result.joins:
        for axes in column:
            keys["join"] = axes.axvline(times[join], color=INK, lw=1.1, label="new run")
    for point in result.change_points:
        name = "change point" if point.p_value is None else "not significant"
        look: dict[str, Any] = {"color": GREY, "ls": "--", "lw": 1.1}
        if is_significant(point.p_value, result.options.alpha):
            name = "significant"
            look |= {"color": RED, "ls": "-"}
        if point.gradual:
            name = "significant, gradual"
            look |= {"ls": "-."}
        keys[name] = Line2D([], [], label=name, **look)
        for axes in column:
            axes.axvline(times[point.frame], **look)
        if point.frame_low is not None and point.frame_high is not None:
            span = times[point.frame_low], times[point.frame_high]
            keys["interval"] = scan.axvspan(
                *span, color=RED, alpha=0.15, lw=0, label="90% interval"
            )
    behind = scan if len(result.regions) > _MOST_TRACES else column[0]
    events = style.shade_events(behind, result.events if clock.known else [])
    column[0].set_title(style.label(result.subject, 80), loc="left", fontweight="bold")
    style.legend(panel, [*keys.values(), *events])


def _series(axes: Axes, result: Result, times: Floats) -> None:
    if result.series is None:
        return
    scores = np.full((result.total_frames, len(result.regions)), np.nan)  # censored frames are gaps
    scores[result.frames] = standardise(result.series)
    if len(result.regions) > _MOST_TRACES:
        even = np.linspace(times[0], times[-1], 2 * len(times), endpoint=False)
        carpet = scores[np.searchsorted(times, even, "right") - 1].T
        extent = (times[0], times[-1], len(result.regions) + 0.5, 0.5)
        axes.imshow(carpet, aspect="auto", cmap="gray", vmin=-2.5, vmax=2.5, extent=extent)
        axes.set_ylabel("Region (signal as z)")
        return
    offsets = -5 * np.arange(len(result.regions))
    axes.plot(times[:-1], scores + offsets, color=INK, lw=0.6)
    axes.set_yticks(offsets, [style.label(name, 24) for name in result.regions], fontsize=7)
    axes.set_ylabel("Signal (z)")
