"""The cohort's figures of what changed: matrices, and the regions on a brain."""

import warnings
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from matplotlib.lines import Line2D

from spdcp.arrays import Floats
from spdcp.atlas import bundled
from spdcp.atlas.names import IDS
from spdcp.cohort.shared import SharedChange
from spdcp.cohort.summary import Cohort
from spdcp.detection.windows import correlation, covariance
from spdcp.errors import InputError
from spdcp.files.text import read_json
from spdcp.report import style
from spdcp.report.style import Figure

_MOST_VALUES = 8_000_000  # read for one figure; beyond it, evenly spaced runs stand for all
_MOST_SHARED = 8
_FEWEST_FRAMES = 10  # on each side of a shared change
_EDGES = 6


@dataclass(frozen=True)
class Changes:
    """Correlations, and how far they moved at the runs' own change points."""

    regions: list[str]
    runs: int
    mean: Floats
    moved: Floats  # the mean absolute change
    points: int
    significant: bool  # whether those points are the significant ones, or for want of any, all


def own_changes(cohort: Cohort) -> Changes | None:
    """From the segment matrices of the runs that have the commonest regions."""
    regions, names = _comparable(cohort, list(cohort.results))
    significant = any(cohort.results[name]["J_significant"] for name in names)
    size = len(regions) ** 2 * (1 + round(cohort.mean("J") or 0))
    means, moves = [], []
    for name in _sample(names, size):
        record = cohort.results[name]
        values = cohort.store.numbers(name, "segment_matrices.tsv", range(2, 2 + len(regions)))
        if values is None or values.shape != ((record["J"] + 1) * len(regions), len(regions)):
            continue
        matrices = correlation(values.reshape(-1, len(regions), len(regions)))
        means.append(matrices.mean(axis=0))
        for k, point in enumerate(record["change_points"]):
            if not significant or cohort.significant(point):
                moves.append(np.abs(matrices[k + 1] - matrices[k]))
    if not means or len(regions) < 2:
        return None
    moved = np.mean(moves, axis=0) if moves else np.zeros_like(means[0])
    return Changes(regions, len(means), np.mean(means, axis=0), moved, len(moves), significant)


def matrices_figure(changes: Changes) -> Figure:
    """The mean correlations, and their mean absolute change."""
    figure = style.new_figure(3.5 if len(changes.regions) < 20 else 4.0, matrices=True)
    axes = figure.subplots(1, 1 + bool(changes.points), squeeze=False)[0]
    image = style.draw_matrix(
        axes[0], _off_diagonal(changes.mean), changes.regions, vmin=-1, vmax=1
    )
    figure.colorbar(image, label="Mean correlation (r)", shrink=0.8)
    if changes.points:
        moved = _off_diagonal(changes.moved)
        image = style.draw_matrix(
            axes[1], moved, changes.regions, rows=False, cmap="Oranges", vmin=0
        )
        figure.colorbar(image, label="Mean absolute change (|Δr|)", shrink=0.8)
    return figure


def shared_figure(cohort: Cohort) -> tuple[Figure, int] | None:
    """After minus before, at the strongest shared changes; and how many runs were averaged."""
    shared = cohort.shared
    if not shared.changes:
        return None
    regions, names = _comparable(cohort, shared.included)
    length = cohort.results[names[0]]["total_frames"]
    bounds = [0, *(change.frame for change in shared.changes), length]
    total, runs = (
        np.zeros((len(shared.changes), len(regions), len(regions))),
        np.zeros(len(shared.changes)),
    )
    for name in _sample(names, length * len(regions)):
        parts = _stretches(cohort, name, bounds)
        for k, (before, after) in enumerate(pairwise(parts)):
            if before is not None and after is not None:
                total[k] += after - before
                runs[k] += 1
    strongest = sorted(np.flatnonzero(runs), key=lambda k: -shared.changes[k].statistic)
    if not strongest or len(regions) < 2:
        return None
    shown = [(shared.changes[k], total[k] / runs[k]) for k in sorted(strongest[:_MOST_SHARED])]
    return _differences(shown, regions), int(runs.max())


def brain_figure(changes: Changes) -> Figure | None:
    """The regions in a glass brain, joined where they moved most. None for another atlas."""
    if not set(changes.regions) <= set(IDS):
        return None
    from nilearn.plotting import plot_connectome

    parcels = list(dict.fromkeys(name[2:] for name in changes.regions))
    named = len(parcels) <= len(style.PALETTE)
    colours = [
        style.PALETTE[parcels.index(n[2:])] if named else style.GREY for n in changes.regions
    ]
    cut = np.sort(changes.moved[np.triu_indices(len(colours), 1)])[-_EDGES:][0]
    edges = np.where((changes.moved >= cut) & (changes.moved > 0), 1.0, 0.0)
    figure = Figure((style.WIDTH, 2.5))
    with warnings.catch_warnings(action="ignore"):
        plot_connectome(
            np.maximum(edges, edges.T),
            [bundled.centroid(name) for name in changes.regions],
            node_color=colours,
            node_size=70 if named else 12,
            edge_kwargs={"color": style.RED, "linewidth": 1.2},
            colorbar=False,
            figure=figure,
            axes=(0, 0.1 * named, 1, 1 - 0.1 * named),
        )
    if named:
        keys = [
            Line2D([], [], marker="o", ls="", color=c, label=p)
            for p, c in zip(parcels, style.PALETTE, strict=False)
        ]
        figure.legend(handles=keys, loc="lower center", ncols=4)
    return figure


def _differences(shown: list[tuple[SharedChange, Floats]], regions: list[str]) -> Figure:
    columns = min(len(shown), 4 if len(regions) <= 16 else 2)
    rows = -(-len(shown) // columns)
    figure = style.new_figure(1.5 + rows * min(2.2, 5.4 / columns), matrices=True)
    grid = figure.subplots(rows, columns, squeeze=False)
    limit = max(np.abs(difference).max() for _, difference in shown) or 1
    for k, (change, difference) in enumerate(shown):
        axes = grid.flat[k]
        image = style.draw_matrix(
            axes, _off_diagonal(difference), regions, rows=k % columns == 0, vmin=-limit, vmax=limit
        )
        axes.set_title(
            f"At frame {change.frame}" if change.onset is None else f"At {change.onset:.0f} s"
        )
        if k + columns < len(shown):
            axes.set_xticks([])
    for axes in grid.flat[len(shown) :]:
        axes.set_visible(False)
    figure.colorbar(image, ax=grid, label="After − before (Δr)", shrink=0.8)
    return figure


def _stretches(cohort: Cohort, name: str, bounds: list[int]) -> list[Floats | None]:
    """A run's correlations between each two bounds, where it has frames enough."""
    values = cohort.store.numbers(name, "timeseries.tsv")
    try:
        frames = read_json(cohort.store.folder(name) / "timeseries.json")["Frames"]
    except InputError:
        return []
    if values is None or len(values) != len(frames):
        return []
    parts = np.split(values, np.searchsorted(frames, bounds[1:-1]))
    return [
        correlation(covariance(part)) if len(part) >= _FEWEST_FRAMES else None for part in parts
    ]


def _comparable(cohort: Cohort, names: list[str]) -> tuple[list[str], list[str]]:
    regions = list(Counter(tuple(cohort.results[n]["regions"]) for n in names).most_common(1)[0][0])
    return regions, [name for name in names if cohort.results[name]["regions"] == regions]


def _sample(names: list[str], values_each: int) -> list[str]:
    return names[:: -(-len(names) * values_each // _MOST_VALUES)]


def _off_diagonal(matrix: Floats) -> Floats:
    return np.where(np.eye(len(matrix), dtype=bool), np.nan, matrix)
