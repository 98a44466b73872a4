"""The cohort's figures of what changed, as matrices."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from spdcp.analyses.summary.summary import Summary
from spdcp.arrays import Floats
from spdcp.cohort.cohort import Cohort
from spdcp.cohort.regions import MatrixMean, common_regions, expand_matrix
from spdcp.errors import InputError, counted
from spdcp.findings.networks import Grouping
from spdcp.report.anatomy import Anatomy
from spdcp.report.figures import matrices, style
from spdcp.report.figures.regions import regions_figure
from spdcp.report.figures.style import Figure
from spdcp.stats.covariance import correlation, correlation_matrix
from spdcp.store.tables import read_numbers

_MOST_VALUES = 16_000_000  # read for one figure; beyond it, evenly spaced runs stand for all
_MOST_SHARED = 12
_FEWEST_FRAMES = 10  # on each side of a shared change


@dataclass(frozen=True)
class Changes:
    """Correlations, and how far they moved at the runs' own change points."""

    regions: list[str]
    runs: int
    moved: Floats  # the mean absolute change
    panels: Floats  # the mean and that change as they are drawn: by network, if there are networks
    names: list[str]  # of the panels' rows
    points: int
    significant: bool  # whether those points are the significant ones, or for want of any, all


def run_changes(summary: Summary) -> Changes | None:
    """From the segment matrices of the runs that have the usual regions, or most of them."""
    cohort = summary.cohort
    regions, names = _comparable(cohort)
    significant = any(cohort.runs[name].J_significant for name in names)
    rows = Grouping.from_networks(regions, cohort.networks).names or regions
    mean = MatrixMean(len(regions))
    moved = MatrixMean(len(regions))
    moved_panel = MatrixMean(len(rows))
    runs = points = 0
    for name in _sample(names, len(regions) ** 2 * (1 + round(summary.mean_J or 0))):
        run = cohort.runs[name]
        size = len(run.regions)
        values = read_numbers(
            summary.store.folder(name) / "segment_matrices.tsv", range(2, 2 + size)
        )
        if values is None or values.shape != (run.n_segments * size, size):
            continue
        segments = correlation(values.reshape(-1, size, size))
        mean.add(expand_matrix(segments.mean(axis=0), run.regions, regions))
        runs += 1
        moves = np.diff(segments, axis=0)[run.segments_before]
        for point, move in zip(run.change_points, moves, strict=True):
            if not significant or cohort.is_significant(point):
                points += 1
                move = expand_matrix(move, run.regions, regions)
                moved.add(np.abs(move))
                if cohort.networks:  # signed within a network, so that the pairs' noise cancels
                    [means], _ = matrices.by_network(move[None], regions, cohort.networks)
                    moved_panel.add(np.abs(means))
    if not runs or len(regions) < 2:
        return None
    panels = matrices.by_network(np.array([mean.value, moved.value]), regions, cohort.networks)[0]
    if cohort.networks:
        panels[1] = moved_panel.value
    return Changes(regions, runs, np.nan_to_num(moved.value), panels, rows, points, significant)


def matrices_figure(changes: Changes) -> Figure:
    """The mean correlations, and their mean absolute change."""
    figure = style.new_figure(2.9, matrices=True)
    caption = f"The mean correlations of {counted(changes.runs, 'run')}"
    if changes.significant:
        caption += (
            f", and how far they moved at {counted(changes.points, 'significant change point')}"
        )
    elif changes.points:
        points = counted(changes.points, "change point")
        caption += f", and how far they moved at {points}, none of them shown to be more than noise"
    figure.set_label(f"{caption}.")
    axes = style.panels(figure, 2 if changes.points else 1, 2)
    image = matrices.draw_matrix(axes[0], changes.panels[0], changes.names, vmin=-1, vmax=1)
    figure.colorbar(image, label="Mean correlation (r)", shrink=0.8)
    if changes.points:
        image = matrices.draw_matrix(
            axes[1], changes.panels[1], changes.names, rows=False, cmap="Oranges", vmin=0
        )
        figure.colorbar(image, label="Mean absolute change (|Δr|)", shrink=0.8)
    return figure


def shared_figure(summary: Summary) -> Figure | None:
    """After minus before, at the strongest shared changes."""
    changes = summary.group
    if not changes:
        return None
    cohort = summary.cohort.only(summary.included)
    regions, names = _comparable(cohort)
    frames = [change.frame for change in changes]
    means = [MatrixMean(len(regions)) for _ in changes]
    runs = np.zeros(len(changes), int)
    for name in _sample(names, cohort.runs[names[0]].total_frames * len(regions)):
        with suppress(InputError):  # the test of the mean contrast does not need the series
            for run in cohort.series(name, regions):
                stretches = np.split(run.observed, np.searchsorted(run.start + run.frames, frames))
                for k, (before, after) in enumerate(pairwise(stretches)):
                    if min(len(before), len(after)) >= _FEWEST_FRAMES:
                        means[k].add(
                            run.expand(correlation_matrix(after) - correlation_matrix(before))
                        )
                        runs[k] += 1
    shown = sorted(sorted(np.flatnonzero(runs), key=lambda k: -changes[k].statistic)[:_MOST_SHARED])
    if not shown or len(regions) < 2:
        return None
    figure = style.new_figure(matrices.panel_height(len(shown)), matrices=True)
    panels = matrices.by_network(
        np.array([means[k].value for k in shown]), regions, cohort.networks
    )
    titles = [matrices.moment(changes[k].frame, changes[k].onset) for k in shown]
    matrices.draw_panels(figure, *panels, titles, "After − before (Δr)")
    strongest = f", for the {len(shown)} strongest" if len(shown) < len(changes) else ""
    figure.set_label(f"They are averaged over {counted(int(runs.max()), 'run')}{strongest}.")
    return figure


def _comparable(cohort: Cohort) -> tuple[list[str], list[str]]:
    """The common regions, and the runs that have most of them."""
    regions, unlike = common_regions(cohort.runs)
    return regions, [name for name in cohort.runs if name not in unlike]


def _sample(names: list[str], values_each: int) -> list[str]:
    return names[:: max(1, -(-len(names) * values_each // _MOST_VALUES))]


def brain_figure(changes: Changes, anatomy: Anatomy) -> Figure:
    """How far each region's correlations moved, on average."""
    title = "at significant changes" if changes.significant else "at changes that may be noise"
    panels = {title: changes.moved.sum(axis=0) / (len(changes.regions) - 1)}
    return regions_figure(panels, changes.regions, anatomy, "Mean absolute change (|Δr|)")
