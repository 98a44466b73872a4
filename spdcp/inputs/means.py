"""Region means over valid voxels or vertices, from data that arrive in blocks."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from spdcp.arrays import Bools, Floats, Ints
from spdcp.atlas.labels import Labels
from spdcp.errors import some
from spdcp.inputs.reading import Reading

# (first frame, first member, values of shape (frames, members))
Block = tuple[int, int, Floats]

_STEADY = 0.75  # of its largest value, the mean level of a voxel that is not centred


@dataclass(frozen=True)
class Members:
    """The voxels or vertices of the chosen regions, in the order of the file."""

    names: list[str]
    places: Ints  # among the file's voxels or rows
    owners: Ints  # the index in `names` of each
    sizes: Floats  # how many each region would have if the file held it whole


@dataclass(frozen=True)
class Means:
    """The means, of shape (frames, regions), and what they were taken over."""

    values: Floats
    valid: Bools
    coverage: dict[str, float]


def choose_labels(names: dict[int, str], reading: Reading) -> list[int]:
    """The labels of the regions that the settings ask for, in their order."""
    ids = list(names)
    return [ids[place] for place in reading.choose(list(names.values()), ids)]


def locate_members(labels: Labels, ids: list[int]) -> tuple[Ints, Ints]:
    """The places in `labels` that hold one of `ids`, and the index in `ids` of each."""
    places = np.flatnonzero(np.isin(labels, ids))
    order = np.argsort(ids)
    return places, order[np.searchsorted(ids, labels[places], sorter=order)]


def region_means(
    blocks: Callable[[], Iterable[Block]],
    members: Members,
    frames: int,
    reading: Reading,
    zero: float = 0.0,
) -> Means:
    """Average the members that hold data in every frame. A value within `zero` of 0 is a 0.

    One pass is enough unless a member that proved invalid had already added something.
    """
    reading.check_size(frames, len(members.names))
    _coverage(members, np.ones(len(members.places), bool), reading)
    tally = _accumulate(blocks(), members, frames, zero, None)
    signal = tally.largest > zero
    # Centred data cross zero now and then. Raw BOLD is near its peak or, where lost, exactly zero.
    level = np.abs(tally.total) / np.maximum(frames - tally.zeros, 1)
    flickering = signal & (~tally.finite | ((tally.zeros > 0) & (level > _STEADY * tally.largest)))
    valid = signal & ~flickering
    if flickering.any() and not valid.any():
        raise reading.error("some of its frames are wholly zero or NaN. Cut those from the file.")
    coverage = _coverage(members, valid, reading)
    if flickering.any():
        reading.warn(
            f"{flickering.sum():,} of the regions' voxels or vertices are zero or NaN in some "
            "frames only. They were dropped from all frames, since a moving mask would look like "
            "a change."
        )
    if tally.largest[~valid].any():
        tally = _accumulate(blocks(), members, frames, zero, valid)
    return Means(tally.sums / np.bincount(members.owners[valid]), valid, coverage)


@dataclass
class _Tally:
    sums: Floats  # (frames, regions); the others have one value for each member
    finite: Bools
    zeros: Ints
    largest: Floats
    total: Floats


def _accumulate(
    blocks: Iterable[Block], members: Members, frames: int, zero: float, valid: Bools | None
) -> _Tally:
    regions, n = len(members.names), len(members.places)
    tally = _Tally(
        np.zeros((frames, regions)),
        np.ones(n, bool),
        np.zeros(n, np.int64),
        np.zeros(n),
        np.zeros(n),
    )
    groups: dict[int, tuple[Ints, Ints, Ints]] = {}  # the last span's members, sorted by region
    for first_frame, first_member, values in blocks:
        span = slice(first_member, first_member + values.shape[1])
        good = np.isfinite(values)
        if valid is not None:
            good &= valid[span]
        if not good.all():
            tally.finite[span] &= good.all(axis=0)
            values = np.where(good, values, 0)
        sizes = np.abs(values)
        if sizes.min() <= zero:
            tally.zeros[span] += (sizes <= zero).sum(axis=0)
        np.maximum(tally.largest[span], sizes.max(axis=0), out=tally.largest[span])
        tally.total[span] += values.sum(axis=0)
        if first_member not in groups:
            order = np.argsort(members.owners[span], kind="stable")
            groups = {
                first_member: (order, *np.unique(members.owners[span][order], return_index=True))
            }
        order, owners, starts = groups[first_member]
        sums = np.add.reduceat(values.take(order, axis=1), starts, axis=1)
        tally.sums[first_frame : first_frame + len(values), owners] += sums
    return tally


def _coverage(members: Members, valid: Bools, reading: Reading) -> dict[str, float]:
    counts = np.bincount(members.owners[valid], minlength=len(members.names))
    shares = dict(zip(members.names, (counts / np.maximum(members.sizes, 1)).tolist(), strict=True))
    if empty := [name for name, share in shares.items() if share == 0]:
        raise reading.error(
            f"empty region {some(empty)}: it is outside the field of view, too small for the "
            "grid, or holds only zeros and NaN. Leave it out with --regions, or check the atlas."
        )
    least = reading.settings.min_coverage
    if thin := [f"{name} ({share:.0%})" for name, share in shares.items() if share < least]:
        raise reading.error(
            f"the coverage of {some(thin)} is under {least:.0%}. Leave it out with --regions, "
            "or lower --min-coverage."
        )
    return shares
