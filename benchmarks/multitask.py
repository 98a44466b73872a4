"""Change points and states in real runs whose tasks are known, beside other libraries.

python benchmarks/multitask.py [--only changes,peer,cohort,states,rivals,alignment]

It needs SPDCP_TEST_DATA. Ten people did eight blocks of four tasks in one scan. A switch is found
by a point within 15 frames of it.
"""

import argparse
import contextlib
import io
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
from cases import real_data
from joblib import Parallel, delayed
from peers import white
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score
from validation_cohort import shared_by_direction

import spdcp
from spdcp.analyses.summary.alignment import align
from spdcp.arrays import Floats, Ints
from spdcp.cohort.cohort import Cohort
from spdcp.result import Event, is_significant
from spdcp.stats.paths import find_switches

TR, FRAMES, NEAR = 1.5, 1017, 15
SWITCHES = 128 * np.arange(1, 8) - 2
BLOCKS = ("rest", "memory", "video", "math", "memory", "rest", "math", "video")
TASKS = np.unique(BLOCKS, return_inverse=True)[1][(np.arange(FRAMES) + 2) // 128]
INPUTS = {
    "157 regions": lambda run: run,
    "8 regions": lambda run: run[:, ::20],
    "16 components": lambda run: components(run, 16),
}


def runs() -> Floats:
    return real_data("multitask/multitask.npz")


def components(series: Floats, count: int) -> Floats:
    scaled = (series - series.mean(axis=0)) / series.std(axis=0)
    return np.linalg.svd(scaled, full_matrices=False)[0][:, :count] * np.sqrt(len(series))


@cache
def detected(method: str, source: str) -> list[spdcp.Result]:
    return Parallel(-1)(
        delayed(spdcp.detect)(INPUTS[source](run), method=method, tr=TR) for run in runs()
    )


def scored(found: Sequence[Sequence[int]]) -> str:
    hits = np.array(
        [[(np.abs(np.array(own) - s) <= NEAR).any() for s in SWITCHES] for own in found]
    )
    points = sum(map(len, found))
    return f"recall {hits.mean():.2f}  precision {hits.sum() / max(points, 1):.2f}  points {points}"


def told_seven(series: Floats, shortest: int) -> list[int]:
    import ruptures

    with warnings.catch_warnings(action="ignore"):
        return ruptures.Dynp("normal", min_size=shortest, jump=10).fit(series).predict(7)[:-1]


def changes() -> None:
    older = product(("scan", "multiscale"), ("8 regions", "16 components"))
    for method, source in [("tangent", "157 regions"), ("tangent", "8 regions"), *older]:
        points = [result.change_points for result in detected(method, source)]
        kept = [[p.frame for p in own if is_significant(p.p_value, 0.05)] for own in points]
        print(f"{method:12}{source:16}{scored(kept)}", flush=True)
        if method == "scan":
            print(f"{'  all J':28}{scored([[p.frame for p in own] for own in points])}")


def peer() -> None:
    for count, prewhitened, shortest in product((8, 16, 24), (False, True), (40, 80)):
        inputs = [components(white(run) if prewhitened else run, count) for run in runs()]
        found = Parallel(-1)(delayed(told_seven)(own, shortest) for own in inputs)
        setting = f"{count} components{', prewhitened' * prewhitened}, {shortest} frames or more"
        print(f"ruptures, {setting:50}{scored(found)}", flush=True)


def cohort() -> None:
    frames = shared_by_direction(list(runs()), 0)
    print("the cohort test:", frames, scored([frames]))


def rated(labels: Sequence[Ints]) -> str:
    index = adjusted_rand_score(np.tile(TASKS, len(labels)), np.concatenate(labels))
    return f"Rand {index:.2f}  {scored([find_switches(own) for own in labels])}"


def states() -> None:
    found = spdcp.states(detected("tangent", "157 regions"))
    print(
        f"spdcp chooses {found.count}, p = {found.p_value}:",
        {k: round(v, 2) for k, v in found.stability.items()},
    )
    found = spdcp.states(detected("tangent", "157 regions"), states=4)
    paths: dict[str, list[int]] = {}
    for visit in found.visits:
        paths.setdefault(visit.subject, []).extend(
            [visit.state] * (visit.last_frame - visit.first_frame + 1)
        )
    print(f"spdcp, told 4: {rated(list(map(np.array, paths.values())))}", flush=True)


def prepared() -> Iterator[tuple[str, Floats]]:
    """The runs on the cohort's leading components, in every way that might help a rival."""
    for count, prewhitened, evened in product((10, 20, 40), (False, True), (False, True)):
        own = np.array(
            [white(run) if prewhitened else (run - run.mean(0)) / run.std(0) for run in runs()]
        )
        own = components(np.vstack(own), count).reshape(len(own), FRAMES, count)
        if evened:  # each person's own covariance is taken out
            own = own @ spdcp.spd.power(own.swapaxes(1, 2) @ own / FRAMES, -0.5)
        yield (
            f"{count} components{', prewhitened' * prewhitened}{', own mean removed' * evened}",
            own,
        )


def windowed(series: Floats, width: int) -> list[Ints]:
    windows = np.lib.stride_tricks.sliding_window_view(series, width, axis=1)
    features = spdcp.spd.coordinates(windows @ windows.swapaxes(-1, -2)).astype(np.float32)
    labels = KMeans(4, n_init=5, random_state=0).fit_predict(np.vstack(features))
    return [
        np.pad(own, (width // 2, (width - 1) // 2), "edge")
        for own in labels.reshape(len(series), -1)
    ]


def hidden_markov(series: Floats, stickiness: float) -> list[Ints]:
    from glhmm.glhmm import glhmm

    np.random.seed(0)  # noqa: NPY002 (glhmm draws from the global stream)
    model = glhmm(K=4, covtype="full", model_mean="no", model_beta="no", dirichlet_diag=stickiness)
    bounds = FRAMES * np.array([[k, k + 1] for k in range(len(series))])
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        model.train(
            Y=np.vstack(series), indices=bounds, options={"cyc": 40, "initrep": 2, "verbose": False}
        )
        path = model.decode(None, np.vstack(series), bounds, viterbi=True)
    return list(path.argmax(axis=1).reshape(len(series), -1))


def rivals() -> None:
    """Each is told that there are four states, and its best setting is picked afterwards."""
    inputs = list(prepared())
    for rival, values in ((windowed, (30, 60)), (hidden_markov, (10, 10_000))):
        tried = list(product(inputs, values))
        found = Parallel(-1)(delayed(rival)(series, value) for (_, series), value in tried)
        lines = sorted(
            f"{rated(own)}  {name}, {value}"
            for own, ((name, _), value) in zip(found, tried, strict=True)
        )
        print(
            rival.__name__,
            *(f"{which}: {lines[k]}" for which, k in (("best", -1), ("median", len(lines) // 2))),
            sep="\n  ",
            flush=True,
        )


def alignment() -> None:
    def smallest(results: list[spdcp.Result], shifts: Floats) -> float:
        moved = [
            replace(
                r,
                events=[
                    Event((192 * k + shift) % (FRAMES * TR), 180, task)
                    for k, task in enumerate(BLOCKS)
                ],
            )
            for r, shift in zip(results, shifts, strict=True)
        ]
        return min(row.p_fwe for row in align(Cohort.from_results(moved)))

    for method, source in (
        ("tangent", "157 regions"),
        ("scan", "16 components"),
        ("multiscale", "16 components"),
    ):
        results, shifts = (
            detected(method, source),
            np.random.default_rng(0).uniform(0, FRAMES * TR, (200, 10)),
        )
        alarms = np.mean([smallest(results, own) <= 0.05 for own in shifts])
        print(
            f"{method:12}true events: p = {smallest(results, np.zeros(10)):.4f}  shifted: "
            f"{alarms:.3f}",
            flush=True,
        )


def main() -> None:
    parts = {part.__name__: part for part in (changes, peer, cohort, states, alignment, rivals)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default=",".join(parts))
    for name in parser.parse_args().only.split(","):
        parts[name]()


if __name__ == "__main__":
    main()
