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
    """Average the members that are finite in every frame and not within `zero` of 0 in all.

    One pass is enough unless a member that proved invalid had already added something.
    """
    reading.check_size(frames, len(members.names))
    _coverage(members, np.ones(len(members.places), bool), reading)
    sums, finite, largest = _accumulate(blocks(), members, frames, None)
    valid = finite & (largest > zero)
    coverage = _coverage(members, valid, reading)
    if flickering := int((~finite & (largest > zero)).sum()):
        reading.warn(
            f"{flickering:,} of the regions' voxels or vertices are NaN in some frames only. They "
            "were dropped from all frames, since a moving mask would look like a change."
        )
    if largest[~valid].any():
        sums = _accumulate(blocks(), members, frames, valid)[0]
    return Means(sums / np.bincount(members.owners[valid]), valid, coverage)


def _accumulate(
    blocks: Iterable[Block], members: Members, frames: int, valid: Bools | None
) -> tuple[Floats, Bools, Floats]:
    regions, count = len(members.names), len(members.places)
    sums, finite, largest = np.zeros((frames, regions)), np.ones(count, bool), np.zeros(count)
    for first_frame, first_member, values in blocks:
        span = slice(first_member, first_member + values.shape[1])
        good = np.isfinite(values)
        if valid is not None:
            good &= valid[span]
        if not good.all():
            finite[span] &= good.all(axis=0)
            values = np.where(good, values, 0)
        np.maximum(largest[span], np.abs(values).max(axis=0), out=largest[span])
        for frame, row in enumerate(values, first_frame):
            sums[frame] += np.bincount(members.owners[span], row, regions)
    return sums, finite, largest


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
