"""The sentences on the frames that were not analysed, by their cause."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from spdcp.cohort.cohort import Cohort
from spdcp.readers.stored import SIDECAR
from spdcp.report.methods.wording import count_range, number_range
from spdcp.result import Record
from spdcp.store.folder import Store
from spdcp.store.records import read_object

_NEEDED_KEYS = {"Frames", "NonSteadyStateFrames", "FramewiseDisplacement"}


def describe_dropped_frames(store: Store, cohort: Cohort) -> list[str]:
    """How many frames each cause took from a run, and how many were kept."""
    runs = {name: run for name, run in cohort.runs.items() if not run.matrices_given}
    if not runs:
        return []
    cleaning = next(iter(runs.values())).cleaning  # the runs of a cohort share their settings
    by_run = [_count_by_cause(store, name, run) for name, run in runs.items()]
    known = [counts for counts in by_run if counts is not None]
    phrases = _phrases(cleaning.get("censor_fd", 0), cleaning.get("denoise"))
    sentences = []
    if len(known) == len(runs):
        causes = [
            f"{count_range((counts[cause] for counts in known), noun)} {phrase}"
            for cause, (noun, phrase) in phrases.items()
            if any(counts[cause] for counts in known) or cause in cleaning
        ]
        if causes:
            sentences.append(f"Each run lost {'; '.join(causes)}.")
    else:
        sentences += _settings_alone(cleaning.get("drop_first"), cleaning.get("censor_fd"))
    if any(run.n_frames < run.total_frames for run in runs.values()):
        kept = number_range(run.n_frames for run in runs.values())
        total = count_range((run.total_frames for run in runs.values()), "frame")
        sentences.append(f"In each run, {kept} of {total} were kept.")
    return sentences


def _phrases(max_fd: float, denoise: str | None) -> dict[str, tuple[str, str]]:
    """For each cause, the noun that is counted and the words after it."""
    other = "censored or removed upstream, before this analysis"
    if denoise == "scrubbing":  # nothing records which of the two took a frame
        other = "censored by the scrubbing strategy or upstream of it"
    return {
        "drop_first": ("frame", "removed at the start"),
        "non_steady": ("non-steady-state frame", "marked in its confounds"),
        "censor_fd": ("frame", f"censored for {_displacement(max_fd)}"),
        "other": ("frame", other),
        "empty_part": ("frame", "in joined parts that were left out whole"),
    }


def _displacement(max_fd: float) -> str:
    return f"a framewise displacement (Power et al., 2012) above {max_fd:g} mm"


def _settings_alone(drop_first: int | None, max_fd: float | None) -> Iterator[str]:
    """For a folder that no longer says which frames were kept."""
    if drop_first:
        yield f"Each run lost {count_range([drop_first], 'frame')} at the start."
    if max_fd:
        yield f"Frames were censored for {_displacement(max_fd)}."


def _count_by_cause(store: Store, name: str, run: Record) -> Counter[str] | None:
    """Each dropped frame counts under the first cause that fits. None if the folder cannot say."""
    if run.n_frames == run.total_frames:
        return Counter()
    sidecar = read_object(store.folder(name) / SIDECAR)
    if not set(sidecar) >= _NEEDED_KEYS or len(sidecar["Frames"]) != run.n_frames:
        return None
    frames = np.arange(run.total_frames)
    dropped = ~np.isin(frames, sidecar["Frames"])
    part = np.searchsorted(run.joins, frames, "right")
    starts = [0, *run.joins]
    place_in_part = frames - np.array(starts)[part]
    marked = {0: sidecar["NonSteadyStateFrames"]} | dict(
        sidecar.get("NonSteadyStateAfterJoins", ())
    )
    non_steady = np.array([marked.get(start, 0) for start in starts])
    motion = np.array(sidecar["FramewiseDisplacement"] or np.zeros(len(frames)), np.float64)
    causes = {
        "empty_part": ~np.isin(part, part[~dropped]),
        "drop_first": place_in_part < run.cleaning.get("drop_first", 0),
        "non_steady": place_in_part < non_steady[part],
        "censor_fd": motion > run.cleaning.get("censor_fd", np.inf),
        "other": dropped,
    }
    first_cause = np.argmax(list(causes.values()), axis=0)
    return Counter(np.array(list(causes))[first_cause[dropped]].tolist())
