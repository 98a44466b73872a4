"""Warnings of what may mislead in the segments."""

from collections.abc import Iterator

from spdcp.analyses.segments.components import Components
from spdcp.analyses.segments.constants import MAX_LAG_SECONDS
from spdcp.analyses.segments.result import Segments
from spdcp.cohort.schedules import MIN_PEOPLE, key_without
from spdcp.errors import counted, short_list

_LOW_GAIN = 1 / 3  # of the cohort's typical one, which is 1
_LITTLE_EXPLAINED = 0.4  # of the shared signal
_FEW_REGIONS = 12


def of_segments(segments: Segments, components: Components) -> list[str]:
    """All that the result itself gives cause for."""
    return [
        *_of_timing(segments),
        *_of_states(segments),
        *_of_regions(segments, components),
        *_of_sessions(segments, components),
    ]


def _of_states(segments: Segments) -> Iterator[str]:
    if (share := segments.explained.get(segments.count, 1)) < _LITTLE_EXPLAINED:
        yield (
            f"The {segments.count} states explain only {share:.0%} of the shared signal, so they "
            "miss most of what people share, and each run's switches may be arbitrary. Read "
            "boundaries.tsv, or try another number of --states."
        )


def _of_regions(segments: Segments, components: Components) -> Iterator[str]:
    """Few regions may hide a task: then people show under half of the changes that they share."""
    count = len(components.standardised.regions)
    if count > _FEW_REGIONS or segments.p_value is None or segments.not_in_steps:
        return
    shared = len(segments.shared) / len(components.schedules)
    if 2 * len(segments.change_points) <= shared * len(segments.subjects):
        yield (
            f"Only {counted(count, 'region')} were analysed, and they show little of a task. More "
            "regions would help: run the batch with --method none, which takes all of them."
        )


def _of_sessions(segments: Segments, components: Components) -> Iterator[str]:
    by_task: dict[str, dict[str, str]] = {}
    for name, reference in segments.references.items():
        key = components.schedules[name].key
        by_task.setdefault(key_without(key, "ses", "run"), {}).setdefault(reference, name)
    for names in (list(own.values()) for own in by_task.values()):
        if len({components.schedules[name].key for name in names}) > 1:
            yield (
                f"The lags and gains of {short_list(names)} cannot be compared: neither their "
                "events nor their means agree, so each is measured against its own mean."
            )


def _of_timing(segments: Segments) -> Iterator[str]:
    """Of runs with little response, with a lag at the limit, or with no reference."""
    runs = segments.subjects
    gains = {run.subject: run.gain for run in runs if run.gain is not None}
    if low := sorted((name for name in gains if gains[name] < _LOW_GAIN), key=gains.__getitem__):
        yield (
            f"Little of the shared response is in {short_list(low)}: the gain is under "
            f"{_LOW_GAIN:.2f}, where 1 is typical. Check that it is this task, and look at the "
            "head motion. Such a run's lag and change points mean little."
        )
    if late := [run.subject for run in runs if abs(run.lag or 0) >= MAX_LAG_SECONDS]:
        yield (
            f"The lag of {short_list(late)} is at the limit of {MAX_LAG_SECONDS:g} s, and the true "
            "one may be larger. Check the TR and when the task started."
        )
    if alone := [
        r.subject for r in runs if r.gain is None and r.schedule not in segments.references
    ]:
        cause = f"Their schedule has under {MIN_PEOPLE} people, or no shared change."
        if segments.settings["model"]:
            cause = "The model has no schedule with their name, events and length."
        yield f"{counted(len(alone), 'run')} got no lag or gain: {short_list(alone)}. {cause}"
