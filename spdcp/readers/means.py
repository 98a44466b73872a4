"""Region means over valid voxels or vertices, from data that arrive in blocks."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from spdcp.arrays import Bools, Floats, Ints, Reals
from spdcp.atlas.labels import Labels, SurfaceAtlas
from spdcp.atlas.parcels import choose
from spdcp.errors import RunError, Warn, short_list
from spdcp.readers.columns import check_size, without_blanks
from spdcp.series import RegionSeries, whole_run
from spdcp.settings import Settings

# (first frame, first member, values of shape (frames, members))
Block = tuple[int, int, Reals]

_RAW_LEVEL = 0.75  # a voxel whose mean is above this share of its maximum is not centred


@dataclass(frozen=True)
class Members:
    """The voxels or vertices of the chosen regions, in the order of the file."""

    names: list[str]
    places: Ints  # among the file's voxels or rows
    region_index: Ints  # the index in `names` of each
    sizes: Floats  # how many each region would have if the file held it whole


def choose_labels(names: dict[int, str], settings: Settings) -> list[int]:
    """The labels of the regions that the settings ask for, in their order."""
    ids = list(names)
    return [ids[place] for place in choose(list(names.values()), settings.wanted_regions, ids)]


def locate_members(labels: Labels, ids: list[int]) -> tuple[Ints, Ints]:
    """The places in `labels` that hold one of `ids`, and the index in `ids` of each."""
    places = np.flatnonzero(np.isin(labels, ids))
    order = np.argsort(ids)
    return places, order[np.searchsorted(ids, labels[places], sorter=order)]


def surface_members(atlas: SurfaceAtlas, labels: Labels, settings: Settings) -> Members:
    """The members of the chosen regions, given the label of each vertex in the run's file."""
    ids = choose_labels(atlas.names, settings)
    places, region_index = locate_members(labels, ids)
    return Members([atlas.names[number] for number in ids], places, region_index, atlas.sizes(ids))


def region_means(
    blocks: Callable[[], Iterable[Block]],
    members: Members,
    frames: int,
    settings: Settings,
    warn: Warn,
    zero_tolerance: float = 0.0,
) -> tuple[RegionSeries, Bools]:
    """The means over the members that hold data in every frame, and which members those are.

    A value within `zero_tolerance` of 0 counts as 0. One pass is enough unless some frames are
    blank, or an invalid member has added to the sums. A region that may be skipped is all NaN.
    """
    check_size(frames, len(members.names), settings)
    _coverage(members, np.ones(len(members.places), bool), settings)
    totals = _accumulate(blocks(), members, frames, zero_tolerance)
    # A run with no data at all has empty regions, not blank frames.
    blank = ~totals.has_data & totals.has_data.any()
    if blank.any():
        totals = _accumulate(blocks(), members, frames, zero_tolerance, blank=blank)
    has_signal = totals.largest > zero_tolerance
    # Centred data cross zero now and then. Raw BOLD is near its peak or, where lost, exactly zero.
    level = np.abs(totals.total) / np.maximum(frames - blank.sum() - totals.zeros, 1)
    has_dropouts = (totals.zeros > 0) & (level > _RAW_LEVEL * totals.largest)
    intermittent = has_signal & (has_dropouts | ~totals.finite)
    valid = has_signal & ~intermittent
    if intermittent.any() and not valid.any():
        raise RunError(
            "every voxel or vertex is zero or NaN in some frames. Check how it was made."
        )
    coverage, unusable = _coverage(members, valid, settings)
    if intermittent.any():
        warn(
            f"{intermittent.sum():,} of the regions' voxels or vertices are zero or NaN in some "
            "frames only. They were dropped from all frames, since a moving mask would look like "
            "a change."
        )
    if totals.largest[~valid].any():
        totals = _accumulate(blocks(), members, frames, zero_tolerance, valid=valid)
    counts = np.bincount(members.region_index[valid], minlength=len(unusable))
    means = totals.sums / np.where(unusable, np.nan, counts)
    series = whole_run(means, members.names, coverage=coverage)
    return without_blanks(series, blank, warn), valid


@dataclass
class _Totals:
    """What one pass over the data finds."""

    sums: Floats  # (frames, regions)
    has_data: Bools  # for each frame; the fields below have one value for each member
    finite: Bools  # in every frame
    zeros: Ints  # the number of frames in which it is zero
    largest: Floats  # absolute value
    total: Floats  # the sum over frames


def _accumulate(
    blocks: Iterable[Block],
    members: Members,
    frames: int,
    zero_tolerance: float,
    *,
    valid: Bools | None = None,
    blank: Bools | None = None,
) -> _Totals:
    """Sum each region's members, leaving out `blank` frames and members that are not `valid`."""
    n = len(members.places)
    totals = _Totals(
        np.zeros((frames, len(members.names))),
        np.zeros(frames, bool),
        np.ones(n, bool),
        np.zeros(n, np.int64),
        np.zeros(n),
        np.zeros(n),
    )
    sorted_from = None  # the first member of the last span that was sorted by region
    for first_frame, first_member, values in blocks:
        span = slice(first_member, first_member + values.shape[1])
        rows: slice | Ints = slice(first_frame, first_frame + len(values))
        if blank is not None:
            values = values[~blank[rows]]
            rows = first_frame + np.flatnonzero(~blank[rows])
        if not values.size:
            continue
        if valid is not None:
            values = np.where(valid[span], values, 0)
        low = values.min(axis=0)
        largest = np.maximum(values.max(axis=0), -low)
        finite = np.isfinite(largest)
        if not finite.all():
            totals.finite[span] &= finite
            values = np.where(np.isfinite(values), values, 0)
            low = values.min(axis=0)
            largest = np.abs(values).max(axis=0)
        # Of raw BOLD, these are only the few outside the brain.
        near_zero = np.flatnonzero(low <= zero_tolerance)
        zeros = np.abs(values.take(near_zero, axis=1)) <= zero_tolerance
        totals.zeros[first_member + near_zero] += zeros.sum(axis=0)
        if len(near_zero) < len(low):  # some member is positive throughout
            totals.has_data[rows] = True
        else:
            totals.has_data[rows] |= ~zeros.all(axis=1)
        np.maximum(totals.largest[span], largest, out=totals.largest[span])
        totals.total[span] += values.sum(axis=0, dtype=np.float64)
        if first_member != sorted_from:
            sorted_from = first_member
            order = np.argsort(members.region_index[span], kind="stable")
            regions, starts = np.unique(members.region_index[span][order], return_index=True)
        sums = np.add.reduceat(values.take(order, axis=1), starts, 1, np.float64)
        totals.sums[np.arange(frames)[rows, None], regions] += sums
    return totals


def _coverage(members: Members, valid: Bools, settings: Settings) -> tuple[dict[str, float], Bools]:
    """The valid share of each region, and which have too little."""
    counts = np.bincount(members.region_index[valid], minlength=len(members.names))
    shares = dict(zip(members.names, (counts / np.maximum(members.sizes, 1)).tolist(), strict=True))
    minimum = settings.min_coverage
    unusable = np.array([share == 0 or share < minimum for share in shares.values()])
    if settings.skips_unusable_regions and not unusable.all():
        return shares, unusable
    if empty := [name for name, share in shares.items() if share == 0]:
        raise RunError(
            f"empty region {short_list(empty)}: it is outside the field of view, too small for the "
            "grid, or holds only zeros and NaN. Leave it out with --regions, or check the atlas."
        )
    if low_coverage := [
        f"{name} ({share:.0%})" for name, share in shares.items() if share < minimum
    ]:
        raise RunError(
            f"the coverage of {short_list(low_coverage)} is under {minimum:.0%}. Leave it out with "
            "--regions, or lower --min-coverage."
        )
    return shares, unusable
