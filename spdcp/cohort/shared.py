"""The cohort test, on the runs of a folder that share one time axis."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from spdcp.arrays import Floats, Ints
from spdcp.cohort.store import GROUP_CURVE, Record, Store
from spdcp.detection import group
from spdcp.errors import some
from spdcp.result import onset
from spdcp.settings import SPECS

TESTED = {
    "run": "second moments about each run's mean, so a shift in mean signal counts too",
    "window": "covariances about each window's own mean",
}


@dataclass(frozen=True)
class SharedChange:
    """One row of `group.tsv`."""

    frame: int
    onset: float | None
    statistic: float
    p_value: float


@dataclass(frozen=True)
class Shared:
    """The test's outcome. `test` is None if fewer than two runs could take part."""

    mean: str
    included: list[str]
    left_out: dict[str, str]  # the reason, by subject
    tr: float | None = None
    test: group.GroupTest | None = None
    changes: list[SharedChange] = field(default_factory=list)

    def tested(self, kind: str) -> str:
        """What a shared change is a change in."""
        return TESTED[self.mean] + (", scaled to correlations" if kind == "correlation" else "")

    def exclusions(self) -> list[str]:
        """One sentence for each reason why runs were left out."""
        by_reason: dict[str, list[str]] = {}
        for name, reason in self.left_out.items():
            by_reason.setdefault(reason, []).append(name)
        return [
            f"Left out of the cohort test ({why}): {some(who)}." for why, who in by_reason.items()
        ]


def shared_changes(store: Store, results: dict[str, Record], mean: str | None) -> Shared:
    """Test the runs that have the commonest length and TR."""
    settings: Record = next((record["settings"] for record in results.values()), {})
    mean = mean or settings.get("group_mean") or "run"
    curves, left_out = {}, {}
    for name, record in results.items():
        if curve := _read_curve(store, name, mean):
            curves[name] = curve
        elif record["n_frames"] == record["n_matrices"]:
            left_out[name] = "matrices, not frames"
        else:
            short = record["n_frames"] < group.MIN_FRAMES
            left_out[name] = (
                f"under {group.MIN_FRAMES} frames" if short else f"no whole {GROUP_CURVE}"
            )

    axes = {name: (results[name]["total_frames"], results[name]["tr"]) for name in curves}
    votes = Counter(axes.values())
    usual = max(votes, key=lambda axis: (votes[axis], axis[0], axis[1] or 0), default=(0, None))
    for name, axis in axes.items():
        if (
            axis[0] != usual[0]
            or abs((axis[1] or 0) - (usual[1] or 0)) * axis[0] > (usual[1] or 0) / 2
        ):
            left_out[name] = f"{_describe(*axis)}, where most have {_describe(*usual)}"
            del curves[name]
    if len(curves) < 2:
        return Shared(mean, list(curves), left_out, usual[1])

    test = group.group_test(list(curves.values()), settings["alpha"], settings["seed"])
    peaks = zip(
        test.frames[test.peaks].tolist(), test.curve[test.peaks], test.p_values, strict=True
    )
    changes = [SharedChange(f, onset(f, usual[1]), float(s), float(p)) for f, s, p in peaks]
    return Shared(mean, list(curves), left_out, usual[1], test, changes)


def _read_curve(store: Store, name: str, mean: str) -> tuple[Ints, Floats] | None:
    means = SPECS["group_mean"].choices
    table = store.numbers(name, GROUP_CURVE, range(1 + len(means)))
    if table is None:
        return None
    return table[:, 0].astype(np.int64), table[:, 1 + means.index(mean)].copy()


def _describe(frames: int, tr: float | None) -> str:
    return f"{frames} frames at " + (f"TR {tr:g} s" if tr else "an unknown TR")
