"""`segment` beside other tools, on the HCP tasks and on the sitcom.

Each rival is told the number of switches, but hmmlearn, like spdcp, that there are two states.

python benchmarks/rivals.py [--only tasks,story]

The shared switches come from the cohort's mean of the standardised runs, as GSBS and BrainIAK
advise. Each person's come from their own run, through a model of the whole cohort where the tool
has one. The rivals do not get the first three frames, whose spike would cost them a boundary.
It needs SPDCP_TEST_DATA.
"""

import warnings
from collections.abc import Sequence

import numpy as np
import validation_films as films
from cases import real_data, run_parts
from validation_segment import TASKS, f1, hits, points_of, segment

from spdcp.arrays import Floats, Ints
from spdcp.stats.paths import find_switches

PEOPLE = 10  # the same ones for every tool, whose own points are scored
SKIPPED = 3  # frames
SHORTEST = 11  # frames: 8 s, as for `segment`

Found = tuple[Sequence[int], Sequence[Sequence[int]]]  # the shared points, and each person's


def run_gsbs(runs: Floats, count: int, people: int) -> Found:
    """With its default, statewise search."""
    from statesegmentation import GSBS

    def fit(series: Floats) -> Ints:
        search = GSBS(kmax=count + 1, x=series)
        search.fit()
        return np.flatnonzero(search.get_deltas(count + 1))

    return fit(runs.mean(axis=0)), list(map(fit, runs[:people]))


def run_event_segment(runs: Floats, count: int, people: int) -> Found:
    """With split-merge proposals, for events of uneven length, then sought in each person."""
    from brainiak.eventseg.event import EventSegment

    model = EventSegment(count + 1, split_merge=True).fit(runs.mean(axis=0))
    shared = find_switches(model.segments_[0].argmax(axis=1))
    # A single run is noisier than the mean, so the events' variance is measured on single runs.
    weights = np.tile(model.segments_[0], (len(runs), 1))
    scaled = np.vstack(runs)
    scaled = (scaled - scaled.mean(axis=0)) / scaled.std(axis=0)
    variance = model.calc_weighted_event_var(scaled, weights, model.event_pat_)
    return shared, [
        find_switches(model.find_events(run, variance)[0].argmax(1)) for run in runs[:people]
    ]


def run_hmmlearn(runs: Floats, count: int, people: int) -> Found:
    """Two states with a tied covariance: the likeliest of five starts."""
    from hmmlearn.hmm import GaussianHMM

    def fit(series: Floats, lengths: list[int]) -> GaussianHMM:
        starts = (GaussianHMM(2, "tied", n_iter=50, random_state=seed) for seed in range(5))
        return max((m.fit(series, lengths) for m in starts), key=lambda m: m.score(series, lengths))

    mean = runs.mean(axis=0)
    model = fit(np.vstack(runs), [len(mean)] * len(runs))
    shared = find_switches(fit(mean, [len(mean)]).predict(mean))
    return shared, [find_switches(model.predict(run)) for run in runs[:people]]


def run_ruptures(runs: Floats, count: int, people: int) -> Found:
    """The exact search for changes in mean."""
    import ruptures

    def fit(series: Floats) -> list[int]:
        return ruptures.KernelCPD("linear", min_size=SHORTEST).fit_predict(series, count)[:-1]

    return fit(runs.mean(axis=0)), list(map(fit, runs[:people]))


RIVALS = {
    "GSBS": run_gsbs,
    "EventSegment": run_event_segment,
    "hmmlearn": run_hmmlearn,
    "ruptures": run_ruptures,
}


def tasks() -> None:
    shared: dict[str, list[tuple[int, int, int]]] = {}
    for task, (files, truth) in TASKS.items():
        own: dict[str, list[Sequence[int]]] = {}
        for file in files:
            runs = real_data(f"{task}/{file}.npz")
            found = segment(runs)
            strongest = [change.frame for change in found.shared if change.rank <= len(truth)]
            results: dict[str, Found] = {"spdcp": (strongest, points_of(found)[:PEOPLE])}
            cut = runs[:, SKIPPED:]
            cut = (cut - cut.mean(axis=1, keepdims=True)) / cut.std(axis=1, keepdims=True)
            for name, rival in RIVALS.items():
                points, each = rival(cut, len(truth), PEOPLE)
                results[name] = np.add(points, SKIPPED), [np.add(p, SKIPPED) for p in each]
            for name, (points, each) in results.items():
                shared.setdefault(name, []).append((hits(points, truth), len(truth), len(points)))
                own.setdefault(name, []).extend(each)
        print(task, "each person's F1:", {n: round(f1(own[n], truth), 2) for n in own}, flush=True)
    for name, counts in shared.items():
        print(name, "finds {} of {} shared switches with {} points".format(*np.sum(counts, axis=0)))


def story() -> None:
    """Each tool's 24 boundaries in the audience's mean, and the switches of story among them.

    GSBS places one boundary at a time here: its statewise search grows steeply with the length.
    """
    from brainiak.eventseg.event import EventSegment
    from statesegmentation import GSBS

    runs = real_data(films.FILM)
    mean = runs.mean(axis=0)
    search = GSBS(kmax=25, x=mean, statewise_detection=False)
    search.fit()
    found = {
        "spdcp": films.first_24(films.segment(runs)),
        "GSBS": np.flatnonzero(search.get_deltas(25)),
        "EventSegment": find_switches(EventSegment(25).fit(mean).segments_[0].argmax(axis=1)),
    }
    for name, points in found.items():
        print(name, "finds", hits(points, films.switches() + 5, 1), "of 12 switches of story")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_parts(tasks, story)
