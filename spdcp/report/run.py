"""One run as one figure: its series, its scan and its segments' matrices."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.lines import Line2D

from spdcp.detection.windows import correlation
from spdcp.report import style
from spdcp.report.style import BLUE, GREY, INK, RED, Figure
from spdcp.result import Result

_MOST_TRACES = 12
_MATRICES_IN_ROW, _MOST_MATRICES = 5, 15


def run_figure(result: Result) -> Figure:
    """The figure of `--plot` and `spdcp.plot`."""
    rows = -(-min(result.J + 1, _MOST_MATRICES) // _MATRICES_IN_ROW)
    heights = (2.2 if result.series is None else 4.2, 1.1 + 1.4 * rows)
    with style.styled():
        figure = style.new_figure(sum(heights))
        top, bottom = figure.subfigures(2, 1, squeeze=False, height_ratios=heights).flat
        _over_time(top, result)
        _matrices(bottom, result)
    return figure


def _over_time(panel: SubFigure, result: Result) -> None:
    scale, ratios = result.tr or 1, (1,) if result.series is None else (3, 2)
    column = panel.subplots(len(ratios), sharex=True, height_ratios=ratios, squeeze=False)[:, 0]
    scan = column[-1]
    _series(column[0], result)
    scan.plot(result.scan.frame * scale, result.scan.statistic, color=BLUE, lw=1.3)
    scan.set_xlim(0, result.total_frames * scale)
    scan.set_xlabel("Time (s)" if result.tr else "Matrix" if result.series is None else "Frame")
    scan.set_ylabel("‖G‖²" if result.settings["method"] == "scan" else "Contrast (z)")

    keys: dict[str, object] = {}
    if result.critical_value is not None:
        name = f"threshold at α = {result.settings['alpha']:g}"
        keys[name] = scan.axhline(result.critical_value, color=INK, lw=0.8, ls=":", label=name)
    for point in result.change_points:
        significant = point.p_value is not None and point.p_value <= result.settings["alpha"]
        name = (
            "change point"
            if point.p_value is None
            else "significant"
            if significant
            else "not significant"
        )
        look: dict[str, Any] = {
            "color": RED if significant else GREY,
            "ls": "-" if significant else "--",
            "lw": 1.1,
        }
        keys[name] = Line2D([], [], label=name, **look)
        for axes in column:
            axes.axvline(point.frame * scale, **look)
        if point.frame_low is not None and point.frame_high is not None:
            span = point.frame_low * scale, point.frame_high * scale
            keys["interval"] = scan.axvspan(
                *span, color=RED, alpha=0.15, lw=0, label="90% interval"
            )
    events = style.shade_events(column[0], result.events) if result.tr else []
    panel.suptitle(style.label(result.subject, 80), x=0.01, ha="left", fontweight="bold")
    if handles := [*keys.values(), *events]:
        column[0].legend(
            handles=handles, loc="lower right", bbox_to_anchor=(1, 1), ncols=5, fontsize=7
        )


def _series(axes: Axes, result: Result) -> None:
    if result.series is None:
        return
    spread = result.series.std(axis=0)
    scores = np.full((result.total_frames, len(spread)), np.nan)  # censored frames stay gaps
    scores[result.frames] = (result.series - result.series.mean(axis=0)) / np.where(
        spread, spread, 1
    )
    times = np.arange(result.total_frames) * (result.tr or 1)
    if len(spread) > _MOST_TRACES:
        extent = (0, times[-1], len(spread) + 0.5, 0.5)
        axes.imshow(scores.T, aspect="auto", cmap="gray", vmin=-2.5, vmax=2.5, extent=extent)
        axes.set_ylabel("Region (signal as z)")
        return
    offsets = -5 * np.arange(len(spread))
    axes.plot(times, scores + offsets, color=INK, lw=0.6)
    axes.set_yticks(offsets, [style.label(name, 24) for name in result.regions], fontsize=7)
    axes.set_ylabel("Signal (z)")


def _matrices(panel: SubFigure, result: Result) -> None:
    shown = correlation(result.segment_matrices[:_MOST_MATRICES])
    columns = min(len(shown), _MATRICES_IN_ROW)
    grid = panel.subplots(-(-len(shown) // columns), columns, squeeze=False)
    names = result.regions if len(result.regions) <= 16 else [""] * len(result.regions)
    for k, (axes, matrix) in enumerate(zip(grid.flat, shown, strict=False)):
        image = style.draw_matrix(axes, matrix, names, rows=k % columns == 0, vmin=-1, vmax=1)
        axes.set_title(f"Segment {k + 1} of {result.J + 1}")
        if k + columns < len(shown):
            axes.set_xticks([])
    for axes in grid.flat[len(shown) :]:
        axes.set_visible(False)
    panel.colorbar(image, ax=grid, label="Correlation (r)", shrink=0.8)
