"""The numbers by which runs are compared, and how well they repeat within a person."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spdcp.arrays import Floats
from spdcp.clock import Clock
from spdcp.cohort.sources import Results
from spdcp.cohort.states.visits import States

_FEWEST_REPEATED = 3  # people


@dataclass(frozen=True)
class Reliability:
    """One row of `reliability.tsv`: the one-way intraclass correlation, and its 95% interval."""

    measure: str
    n: int
    icc: float
    low: float
    high: float


def run_measures(results: Results, states: States | None) -> dict[str, dict[str, float]]:
    """Each measure's value for the subjects that have one."""
    found: dict[str, dict[str, float]] = {}

    def note(measure: str, name: str, value: float | None) -> None:
        if value is not None:
            found.setdefault(measure, {})[name] = value

    for name, record in results.records.items():
        tested = record["J_significant"] is not None
        count, frames = record["J_significant" if tested else "J"], record["total_frames"]
        note("J_significant" if tested else "J", name, count)
        if seconds := Clock.of(record).duration(0, frames):
            note("changes_per_minute", name, 60 * count / (seconds * record["n_frames"] / frames))
        # The highest z-score; for the scan, whose scale differs by run, its share of the threshold.
        unit = record["critical_value"] if record["settings"]["method"] == "scan" else 1
        note("evidence", name, float(results.scan(name)[1].max()) / unit if unit else None)
    for key, label in (("fractional_occupancy", "occupancy"), ("dwell_time", "dwell_time")):
        for row in sorted(states.metrics if states else [], key=lambda row: row.state):
            note(f"state_{row.state}_{label}", row.subject, getattr(row, key))
    return found


def reliability(
    people: Sequence[Sequence[str]], measures: dict[str, dict[str, float]]
) -> list[Reliability]:
    """For each measure that varies, over the people who have it in two runs or more."""
    rows = []
    for measure, values in measures.items():
        groups = [np.array([values[name] for name in own if name in values]) for own in people]
        groups = [group for group in groups if len(group) > 1]
        if len(groups) >= _FEWEST_REPEATED and np.ptp(np.concatenate(groups)):
            rows.append(Reliability(measure, len(groups), *intraclass(groups)))
    return rows


def intraclass(groups: Sequence[Floats]) -> tuple[float, float, float]:
    """ICC(1) of Shrout and Fleiss and its 95% interval, for groups that may differ in size."""
    from scipy.special import fdtri

    sizes, means = np.array(list(map(len, groups))), np.array([group.mean() for group in groups])
    freedom = len(groups) - 1, sizes.sum() - len(groups)
    between = sizes @ (means - np.average(means, weights=sizes)) ** 2 / freedom[0]
    within = sum(np.square(group - group.mean()).sum() for group in groups) / freedom[1]
    size = (sizes.sum() - sizes @ sizes / sizes.sum()) / freedom[0]
    ratios = between / np.array([1, *fdtri(*freedom, [0.975, 0.025])])
    icc, low, high = ((ratios - within) / (ratios + (size - 1) * within)).tolist()
    return icc, low, high
