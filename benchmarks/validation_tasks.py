"""`segment` on HCP's tasks with no options, and what it says of each person.

python benchmarks/validation_tasks.py [--only real,count,sessions,amplitude,drift,own_drift,table3]

It needs SPDCP_TEST_DATA. A simulated run is the residual of a real one with random phases, plus a
response.
"""

import tempfile
from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from cases import as_results, real_data, real_events, real_regions, run_parts, trials, twin
from validation_segment import MEMORY, RELATIONAL, TASKS, WM, f1, points_of, segment_task

import spdcp
from spdcp.arrays import Floats
from spdcp.result import Event
from spdcp.simulation import task
from spdcp.simulation.scenarios import TR

MOTOR = [14.5, 29.6, 44.8, 59.9, 75, 88.5, 105.1, 120.3, 135.4, 148.9, 165.5, 180.6, 194.1]
EIGHT = ("Temporal_Sup", "Angular", "Temporal_Pole_Mid", "Precuneus")
SOCIAL = "hcp-tasks/social.npz"


def true_switches() -> dict[str, Floats]:
    clips = real_events("hcp-tasks/social_events.tsv")
    social = np.array(task.switch_frames(clips, 0))
    return {"motor": np.divide(MOTOR, TR), "social": social, "relational": RELATIONAL, "wm": MEMORY}


def noise(rng: np.random.Generator, people: int) -> list[Floats]:
    runs = real_data(WM)
    return [twin(rng, run) for run in rng.permutation(runs - runs.mean(axis=0))[:people]]


def real() -> None:
    right = []
    for name, truth in true_switches().items():
        runs = real_data(f"hcp-tasks/{name}.npz")
        cohorts = {"all": runs, "first half": runs[:20], "second half": runs[20:]}
        cohorts |= {f"quarter {k + 1}": runs[10 * k : 10 * k + 10] for k in range(4)}
        for label, people in cohorts.items():
            segments = spdcp.segment(as_results(list(people)))
            points = points_of(segments)
            exact = np.mean([len(own) == len(truth) for own in points]) if points else 0
            right += [exact] if label == "all" else []
            print(
                f"{name}, {label}: {segments.count} states explain "
                f"{segments.explained.get(segments.count, 0):.2f}; "
                f"F1 {f1(points, truth) if points else 0:.3f}; J right {exact:.2f}"
            )
    print(f"people with the right J: {np.mean(right):.2f}")
    for name, (_, truth) in TASKS.items():
        chosen, two = segment_task(name, None), segment_task(name, 2)
        scores = (f1(points_of(segments), truth) for segments in (chosen, two))
        print(name, chosen.count, "states; F1 {:.3f}, with two {:.3f}".format(*scores))


def _count_trial(states: int, number: int) -> int:
    rng = np.random.default_rng([10, states, number])
    while True:
        lengths = rng.uniform(12, 30, 24)
        onsets = np.append(0, lengths.cumsum()[:-1])
        order = np.cumsum(rng.integers(1, states, 24)) % states
        if np.bincount(order[onsets + lengths < 285], minlength=states).min() >= 2:
            break
    runs = noise(rng, 20)
    patterns = rng.normal(0, 0.3 * np.std(runs), (states, 35))
    evoked = sum(
        np.outer(task.response([Event(onset, length, "")], 405, 0), patterns[state])
        for onset, length, state in zip(onsets, lengths, order, strict=True)
    )
    return spdcp.segment(as_results([run + evoked for run in runs], seed=number)).count


def count() -> None:
    for states in range(2, 7):
        chosen = trials(partial(_count_trial, states), 20)
        print(
            f"{states} states: right in {np.mean(chosen == states):.2f}", Counter(chosen.tolist())
        )


def _session_trial(delay: int, scale: float, number: int) -> list[float]:
    rng = np.random.default_rng([11, delay, number])
    mean = real_data(WM).mean(axis=0)
    runs = [run + mean for run in noise(rng, 16)]
    runs += [run + scale * np.roll(mean, delay, 0) for run in noise(rng, 16)]
    results = as_results(runs, [f"sub-{k}_ses-{s}" for s in (1, 2) for k in range(16)], seed=number)
    comparison = spdcp.compare(results, by="ses", segments=spdcp.segment(results))
    rows = {effect.measure: effect for effect in comparison.effects}
    return [rows["lag"].effect, *(rows[m].p_value <= 0.05 for m in ("lag", "gain", "amplitude"))]


def sessions() -> None:
    for delay, scale in ((3, 1), (0, 1), (0, 0.7)):
        outcomes = trials(partial(_session_trial, delay, scale))
        lags = outcomes[:, 0]
        print(
            f"delay {delay * TR:.2f} s, response × {scale}: lag {lags.mean():.2f} "
            f"({lags.min():.2f} to {lags.max():.2f}); p ≤ .05 for lag, gain, amplitude",
            outcomes[:, 1:].mean(axis=0),
        )


def _group_trial(
    size: int, louder: float, scale: float, elsewhere: bool, number: int
) -> list[bool]:
    """The last `size` of 32 people have more noise, less response, or theirs in other regions."""
    rng = np.random.default_rng([12, size, number])
    mean = real_data(WM).mean(axis=0)
    other = scale * (mean[:, rng.permutation(35)] if elsewhere else mean)
    runs = [
        louder * run + other if k >= 32 - size else run + mean
        for k, run in enumerate(noise(rng, 32))
    ]
    results = as_results(runs, seed=number)
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "people.tsv")
        rows = (f"{run.subject}\t{'ab'[k >= 32 - size]}\n" for k, run in enumerate(results))
        table.write_text("participant_id\tgroup\n" + "".join(rows))
        comparison = spdcp.compare(results, table, by="group", segments=spdcp.segment(results))
    p_values = {effect.measure: effect.p_value for effect in comparison.effects}
    return [p_values[measure] <= 0.05 for measure in ("amplitude", "noise", "gain")]


def amplitude() -> None:
    designs = {
        "1.3 times the noise": (16, 1.3, 1, False),
        "the same in 10 of 32": (10, 1.3, 1, False),
        "0.7 times the response": (16, 1, 0.7, False),
        "10 of 32 respond in other regions": (10, 1, 1, True),
    }
    for name, design in designs.items():
        rates = trials(partial(_group_trial, *design)).mean(axis=0)
        print(f"{name}: p ≤ .05 for amplitude, noise, gain", rates, flush=True)


def _drift_trial(size: float, number: int) -> list[bool]:
    rng = np.random.default_rng([13, number])
    events = [Event(60, 40, "task"), Event(180, 40, "task")]
    blocks, ramp = task.response(events, 405, 0), np.linspace(-1, 1, 405)
    shared = np.outer(blocks, rng.normal(0, 0.5, 35)) + np.outer(ramp, rng.normal(0, size, 35))
    segments = spdcp.segment(as_results([run + shared for run in noise(rng, 20)], seed=number))
    steps = np.array([-99, *(row.onset for row in segments.shared if not row.gradual)])
    distances = np.abs(steps[:, None] - np.multiply(task.switch_frames(events, 0), TR))
    gradual = any(row.gradual for row in segments.shared)
    false, lost = (distances[1:].min(axis=1) > 16).any(), (distances.min(axis=0) > 5).any()
    return [false, lost, gradual, segments.count == 2]


def drift() -> None:
    for size in (0.5, 0):
        rates = trials(partial(_drift_trial, size)).mean(axis=0)
        print(f"drift {size}: a false change, a true one lost, any gradual, two states", rates)


def _own_drift_trial(blocks: list[tuple[float, float]], number: int) -> list[bool]:
    """Each person's noise keeps a line as steep as that of a run of `hcp-tasks`."""
    rng = np.random.default_rng([15, len(blocks), number])
    events = [Event(onset, duration, "task") for onset, duration in blocks]
    evoked = np.outer(task.response(events, 405, 0), rng.normal(0, 0.5, 35))
    ramp = np.linspace(-1, 1, 405)
    lines = np.polyfit(ramp, np.hstack(list(real_data("hcp-tasks/wm.npz"))), 1)[0].reshape(40, -1)
    slopes = rng.permutation(lines - lines.mean(axis=0))[:20, rng.permutation(116)[:35]]
    runs = [
        run + evoked + np.outer(ramp, own) for run, own in zip(noise(rng, 20), slopes, strict=True)
    ]
    segments = spdcp.segment(as_results(runs, seed=number))
    edges = np.multiply(task.switch_frames(events, 0), TR)
    steps = np.array([row.onset for row in segments.shared if not row.gradual])
    distances = np.abs(steps[:, None] - edges[edges < 285])
    return [
        segments.settings["detrended"],
        segments.p_value <= 0.05,
        (distances.min(axis=1, initial=np.inf) > 16).any(),
        (distances.min(axis=0, initial=np.inf) > 5).any(),
    ]


def own_drift() -> None:
    designs = {"no task": [], "one switch": [(140, 200)], "two blocks": [(20, 40), (120, 60)]}
    for name, blocks in designs.items():
        rates = trials(partial(_own_drift_trial, blocks)).mean(axis=0)
        print(f"{name}: lines removed, p ≤ .05, a false change, a true one lost", rates, flush=True)


def table3() -> None:
    """The paper's defaults on the eight regions nearest to its own."""
    regions = real_regions(SOCIAL)
    runs = real_data(SOCIAL)
    eight = runs[..., [k for k, name in enumerate(regions) if name[:-2] in EIGHT]]
    rng = np.random.default_rng(14)
    copies = [twin(rng, run) for run in eight for _ in range(10)]
    for name, own in (("the paper's defaults", eight), ("stationary copies", copies)):
        results = [spdcp.detect(run, surrogates=0) for run in own]
        _print_counts(name, [[point.index for point in r.change_points] for r in results])
    events = real_events("hcp-tasks/social_events.tsv")
    for name, own in (("segment, 8 regions", eight), ("segment, 116 regions", runs)):
        segments = spdcp.segment([replace(r, events=events) for r in as_results(list(own))])
        _print_counts(name, points_of(segments))
        print("  shared, in frames:", [row.frame for row in segments.shared], *segments.warnings)


def _print_counts(name: str, points: list[list[int]]) -> None:
    counts = Counter(map(len, points))
    print(f"{name}: mean J {np.mean(list(counts.elements()) or 0):.2f}")
    for number in sorted(counts):
        places = np.mean([own for own in points if len(own) == number], axis=0).round(1)
        print(f"  J = {number}: {100 * counts[number] / len(points):.1f}%, at {places}")


if __name__ == "__main__":
    run_parts(real, count, sessions, amplitude, drift, own_drift, table3)
