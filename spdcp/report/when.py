"""The cohort's figures of how many changes there are, and when."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from spdcp.arrays import Floats
from spdcp.clock import Clock
from spdcp.cohort.members import Cohort
from spdcp.report import style
from spdcp.report.style import BLUE, GREY, INK, RED, Figure
from spdcp.result import Event

_MOST_NAMED = 40
_SAME_ONSET = 1.0  # seconds


@dataclass(frozen=True)
class TimeAxis:
    """Seconds if every run's times are known, else frames."""

    key: str
    title: str
    end: float

    @classmethod
    def of(cls, cohort: Cohort) -> "TimeAxis":
        """The axis that all the cohort's runs fit on."""
        records = cohort.results.values()
        if all(Clock.of(record).known for record in records):
            return cls(
                "onset", "Time (s)", max(Clock.of(r).position(r["total_frames"]) for r in records)
            )
        return cls("frame", "Frame", max(record["total_frames"] for record in records))


def counts_figure(cohort: Cohort) -> Figure:
    """The share of runs with each J, beside the share of surrogates."""
    figure = style.new_figure(2.4)
    axes, rows = figure.subplots(), cohort.counts
    counts, tested = np.arange(len(rows)), rows[0].null_percent is not None
    keys = [
        axes.bar(
            counts - 0.19 * tested, [r.percent for r in rows], 0.38, color=BLUE, label="these runs"
        )
    ]
    if tested:
        null = [row.null_percent or 0 for row in rows]
        keys.append(axes.bar(counts + 0.19, null, 0.38, color="#C3C8CF", label="with no change"))
    axes.xaxis.set_major_locator(MaxNLocator(14, integer=True, min_n_ticks=1))
    axes.set(
        xlabel="Change points in a run (J)", ylabel="Runs (%)", xlim=(-0.6, max(len(rows), 3) - 0.4)
    )
    style.legend(figure, keys)
    return figure


def timeline_figure(cohort: Cohort) -> Figure:
    """One row of change points for each subject, under their histogram."""
    runs, axis = len(cohort.results), TimeAxis.of(cohort)
    height = float(np.clip(0.16 * runs, 0.5, 4.0))
    figure = style.new_figure(1.7 + height)
    above, axes = figure.subplots(2, sharex=True, height_ratios=(0.9, height))
    points = [
        (point[axis.key], row, cohort.significant(point))
        for row, record in enumerate(cohort.results.values(), 1)
        for point in record["change_points"]
    ]
    times, rows, strong = np.array(points, dtype=np.float64).reshape(-1, 3).T
    size = float(np.clip(900 / runs, 3, 24))
    weak = "not significant" if cohort.settings["surrogates"] else "change point"
    keys: list[object] = []
    for chosen, name, look in (
        (strong == 0, weak, {"color": GREY, "marker": "o", "s": size * 0.7}),
        (strong == 1, "significant", {"color": RED, "marker": "D", "s": size}),
    ):
        if chosen.any():
            axes.scatter(times[chosen], rows[chosen], lw=0, rasterized=runs > 1000, **look)
            keys.append(axes.scatter([], [], lw=0, label=name, **(look | {"s": 24})))
    above.hist(
        [times[strong == 1], times[strong == 0]],
        _bins(cohort, axis),
        stacked=True,
        color=[RED, GREY],
    )
    above.set_ylabel("Change points")
    above.yaxis.set_major_locator(MaxNLocator(3, integer=True))
    if axis.key == "onset":
        keys += _events_by_row(axes, cohort)
    name_rows(axes, list(cohort.results))
    axes.set(xlabel=axis.title, xlim=(0, axis.end), ylim=(runs + 0.5, 0.5))
    style.legend(figure, keys)
    return figure


def name_rows(axes: Axes, names: list[str]) -> None:
    """Label the rows 1, 2, … of one subject each."""
    if len(names) <= _MOST_NAMED:
        axes.set_yticks(range(1, len(names) + 1), map(style.label, names), fontsize=7)
    else:
        axes.set_ylabel("Subject, in order of name")


def group_figure(cohort: Cohort) -> Figure | None:
    """The cohort test's curve, its threshold and its peaks."""
    test, clock = cohort.shared.test, cohort.shared.clock
    if test is None:
        return None
    figure = style.new_figure(2.5)
    axes, times = figure.subplots(), np.array([clock.position(f) for f in test.frames.tolist()])
    keys: list[object] = [*axes.plot(times, test.curve, color=BLUE, lw=1.4, label="cohort")]
    if np.isfinite(test.critical_value):
        name = f"threshold at α = {cohort.settings['alpha']:g}"
        keys.append(axes.axhline(test.critical_value, color=INK, lw=0.8, ls=":", label=name))
    if len(test.peaks):
        keys += axes.plot(
            times[test.peaks], test.curve[test.peaks], "D", color=RED, ms=4.5, label="shared change"
        )
    keys += style.shade_events(axes, common_events(cohort))
    end = clock.position(cohort.results[cohort.shared.included[0]]["total_frames"])
    axes.set(
        xlabel="Time (s)" if clock.known else "Frame",
        ylabel="Agreement (z)" if cohort.shared.by_direction else "Mean contrast (z)",
        xlim=(0, end),
    )
    style.legend(figure, keys)
    return figure


def locations(cohort: Cohort, key: str) -> dict[int, Floats]:
    """For each J above 0, the `key` of each change point, of shape (runs with that J, J)."""
    found: dict[int, list[list[float]]] = {}
    for record in cohort.results.values():
        found.setdefault(record["J"], []).append([point[key] for point in record["change_points"]])
    return {J: np.array(found[J], dtype=np.float64) for J in sorted(found) if J}


def locations_figure(cohort: Cohort) -> Figure | None:
    """The mean place of the first, second, … change point among the runs with each J."""
    axis = TimeAxis.of(cohort)
    if not (by_count := locations(cohort, axis.key)):
        return None
    figure = style.new_figure(min(1.0 + 0.3 * len(by_count), 8))
    axes = figure.subplots()
    for row, times in enumerate(by_count.values()):
        spread = times.std(axis=0, ddof=1) if len(times) > 1 else None
        # Neighbours are set a little apart, so that their bars do not run together.
        rows = row + 0.07 * (-1) ** np.arange(times.shape[1]) * (times.shape[1] > 1)
        key = axes.errorbar(
            times.mean(axis=0),
            rows,
            xerr=spread,
            fmt="o",
            color=BLUE,
            ms=4,
            lw=1,
            label="mean ± s.d.",
        )
    axes.set_yticks(range(len(by_count)), [f"J = {J} (n = {len(t)})" for J, t in by_count.items()])
    axes.set(xlabel=axis.title, xlim=(0, axis.end), ylim=(len(by_count) - 0.4, -0.6))
    style.legend(figure, [key, *style.shade_events(axes, common_events(cohort))])
    return figure


def common_events(cohort: Cohort) -> list[Event]:
    """The events, if every run has the same ones at about the same times."""
    first, *others = (record["events"] for record in cohort.results.values())
    for events in others:
        if len(events) != len(first) or any(
            a["trial_type"] != b["trial_type"] or abs(a["onset"] - b["onset"]) > _SAME_ONSET
            for a, b in zip(events, first, strict=True)
        ):
            return []
    return [Event(**event) for event in first]


def _events_by_row(axes: Axes, cohort: Cohort) -> list[Patch]:
    if common := common_events(cohort):
        return style.shade_events(axes, common)
    own = [
        (row, Event(**event))
        for row, record in enumerate(cohort.results.values(), 1)
        for event in record["events"]
    ]
    colours = style.event_colours([event for _, event in own])
    boxes = [
        [
            (e.onset + dx * max(e.duration, 0.5), row + dy)
            for dx, dy in ((0, -0.5), (1, -0.5), (1, 0.5), (0, 0.5))
        ]
        for row, e in own
    ]
    fills = [colours[event.trial_type] for _, event in own]
    axes.add_collection(
        PolyCollection(boxes, fc=fills, alpha=style.SHADE, lw=0, zorder=0, rasterized=True)
    )
    return style.event_keys(colours)


def _bins(cohort: Cohort, axis: TimeAxis) -> Floats:
    """Each as wide as a whole number of frames, or the bars would show a false rhythm."""
    frames = max(cohort.values("total_frames"))
    width = -(-frames // 70)
    return np.asarray((np.arange(0, frames + width, width) - 0.5) * (axis.end / frames))
