"""The cohort's figures of how many changes there are, and when."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.ticker import MaxNLocator

from spdcp.analyses.summary.summary import Summary
from spdcp.arrays import Floats
from spdcp.cohort.cohort import Cohort
from spdcp.groups import group_by
from spdcp.report.figures import style
from spdcp.report.figures.style import BLUE, GREY, INK, RED, Figure
from spdcp.result import Event


@dataclass(frozen=True)
class TimeAxis:
    """Seconds if every run's times are known, else frames."""

    key: str
    title: str
    end: float

    @classmethod
    def from_cohort(cls, cohort: Cohort) -> "TimeAxis":
        """The axis that all the cohort's runs fit on."""
        runs = cohort.runs.values()
        if all(run.clock.known for run in runs):
            return cls("onset", "Time (s)", max(r.clock.position(r.total_frames) for r in runs))
        return cls("frame", "Frame", max(run.total_frames for run in runs))


def counts_figure(summary: Summary) -> Figure:
    """The share of runs with each J, beside the share of surrogates."""
    figure = style.new_figure(2.4)
    axes = figure.subplots()
    rows = summary.counts
    counts = np.arange(len(rows))
    offset = 0 if summary.J_expected is None else 0.19
    keys = [
        axes.bar(counts - offset, [r.percent for r in rows], 0.38, color=BLUE, label="these runs")
    ]
    if offset:
        null = [row.null_percent or 0 for row in rows]
        keys.append(axes.bar(counts + offset, null, 0.38, color="#C3C8CF", label="with no change"))
    axes.xaxis.set_major_locator(MaxNLocator(14, integer=True, min_n_ticks=1))
    axes.set(
        xlabel="Change points in a run (J)", ylabel="Runs (%)", xlim=(-0.6, max(len(rows), 3) - 0.4)
    )
    style.legend(figure, keys)
    return figure


def timeline_figure(cohort: Cohort) -> Figure:
    """One row of change points for each subject, under their histogram."""
    runs = len(cohort.runs)
    axis = TimeAxis.from_cohort(cohort)
    height = float(np.clip(0.14 * runs, 0.5, 2.8))
    figure = style.new_figure(1.7 + height)
    above, axes = figure.subplots(2, sharex=True, height_ratios=(0.9, height))
    points = [
        (getattr(point, axis.key), row, cohort.is_significant(point))
        for row, run in enumerate(cohort.runs.values(), 1)
        for point in run.change_points
    ]
    other = "not significant" if cohort.settings.surrogates else "change point"
    keys = style.marked_points(axes, points, other, float(np.clip(900 / runs, 3, 24)))
    keys += _ring_gradual_points(axes, cohort, axis)
    times = [[time for time, _, strong in points if strong == wanted] for wanted in (True, False)]
    above.hist(times, _bins(cohort, axis), stacked=True, color=[RED, GREY])
    above.set_ylabel("Change points")
    above.set_ylim(0, max(1, above.get_ylim()[1]))
    above.yaxis.set_major_locator(MaxNLocator(3, integer=True))
    if axis.key == "onset":
        common = _common_events(cohort)
        by_row = [common] if common else [run.events for run in cohort.runs.values()]
        keys += style.shade_events(axes, *by_row)
    style.name_rows(axes, list(cohort.runs))
    axes.set(xlabel=axis.title, xlim=(0, axis.end), ylim=(runs + 0.5, 0.5))
    style.legend(figure, keys)
    return figure


def group_figure(summary: Summary) -> Figure | None:
    """The cohort test's curve, its threshold and its peaks."""
    if not summary.group_scan:
        return None
    cohort = summary.cohort.only(summary.included)
    axis = TimeAxis.from_cohort(cohort)
    figure = style.new_figure(2.5)
    axes = figure.subplots()
    curve = {getattr(point, axis.key): point.statistic for point in summary.group_scan}
    keys: list[object] = [*axes.plot(list(curve), list(curve.values()), color=BLUE, label="cohort")]
    if summary.critical_value is not None:
        name = f"threshold at α = {cohort.settings.alpha:g}"
        keys.append(axes.axhline(summary.critical_value, label=name, **style.DOTTED))
    if times := [getattr(change, axis.key) for change in summary.group]:
        heights = [curve[time] for time in times]
        keys += axes.plot(times, heights, "D", color=RED, ms=4.5, label="shared change")
    keys += style.shade_events(axes, _common_events(cohort))
    axes.set(
        xlabel=axis.title,
        ylabel="Agreement (z)" if summary.by_direction else "Mean contrast (z)",
        xlim=(0, axis.end),
    )
    style.legend(figure, keys)
    return figure


def locations(cohort: Cohort, key: str) -> dict[int, Floats]:
    """For each J above 0, the `key` of each change point, of shape (runs with that J, J)."""
    by_count = group_by((run.change_points for run in cohort.runs.values()), len)
    return {
        J: np.array([[getattr(point, key) for point in points] for points in by_count[J]], float)
        for J in sorted(by_count)
        if J
    }


def locations_figure(cohort: Cohort) -> Figure | None:
    """The mean place of the first, second, … change point among the runs with each J."""
    axis = TimeAxis.from_cohort(cohort)
    if not (by_count := locations(cohort, axis.key)):
        return None
    figure = style.new_figure(min(1.0 + 0.3 * len(by_count), 8))
    axes = figure.subplots()
    for row, times in enumerate(by_count.values()):
        spread = times.std(axis=0, ddof=1) if len(times) > 1 else None
        # Neighbours are set a little apart, so that their bars do not run together.
        rows = row + 0.07 * (-1) ** np.arange(times.shape[1])
        key = axes.errorbar(times.mean(axis=0), rows, None, spread, "o", color=BLUE, ms=4, lw=1)
    key.set_label("mean ± s.d.")
    axes.set_yticks(range(len(by_count)), [f"J = {J} (n = {len(t)})" for J, t in by_count.items()])
    axes.set(xlabel=axis.title, xlim=(0, axis.end), ylim=(len(by_count) - 0.4, -0.6))
    style.legend(figure, [key, *style.shade_events(axes, _common_events(cohort))])
    return figure


def _common_events(cohort: Cohort) -> list[Event]:
    return style.common_events({name: run.events for name, run in cohort.runs.items()})


def _ring_gradual_points(axes: Axes, cohort: Cohort, axis: TimeAxis) -> list[PathCollection]:
    """Draw a ring around each gradual change, and return its key if there is any."""
    points = [
        (getattr(point, axis.key), row)
        for row, run in enumerate(cohort.runs.values(), 1)
        for point in run.change_points
        if point.gradual
    ]
    if not points:
        return []
    size = float(np.clip(2700 / len(cohort.runs), 10, 72))
    times, rows = np.transpose(points)
    return [axes.scatter(times, rows, size, fc="none", ec=INK, lw=0.7, label="gradual")]


def _bins(cohort: Cohort, axis: TimeAxis) -> Floats:
    """Each as wide as a whole number of frames, or the bars would show a false rhythm."""
    frames = max(run.total_frames for run in cohort.runs.values())
    width = -(-frames // 70)
    return (np.arange(0, frames + width, width) - 0.5) * (axis.end / frames)
