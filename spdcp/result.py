"""The result of one run. Its fields are those of `result.json`."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any

from spdcp.arrays import Floats, Ints
from spdcp.clock import Clock
from spdcp.version import FORMAT_VERSION, __version__


@dataclass(frozen=True)
class Event:
    """A block or trial of the task, in seconds."""

    onset: float
    duration: float
    trial_type: str


@dataclass(frozen=True)
class RegionPair:
    """Two regions, and their correlation on each side of a change."""

    region_a: str
    region_b: str
    before: float
    after: float


@dataclass(frozen=True, kw_only=True)
class ChangePoint:
    """One row of `change_points.tsv`, and the pairs that moved most. None is `n/a`."""

    index: int | None
    frame: int
    onset: float | None
    statistic: float
    p_value: float | None
    frame_low: int | None
    frame_high: int | None
    variance_share: float
    fd_max: float | None
    event: str | None
    event_edge: str | None
    event_lag: float | None
    pairs: tuple[RegionPair, ...]


CHANGE_POINT_COLUMNS = tuple(f.name for f in fields(ChangePoint) if f.name != "pairs")


@dataclass(frozen=True)
class Scan:
    """The whole curve, as `scan.tsv` has it."""

    index: Ints | None
    frame: Ints
    statistic: Floats


@dataclass(frozen=True, kw_only=True)
class Result:
    """The change points of one run, and what is needed to judge them."""

    format_version: int = FORMAT_VERSION
    spdcp_version: str = __version__
    subject: str
    input: str | None
    settings: dict[str, Any]
    regions: list[str]
    tr: float | None
    n_frames: int  # analysed
    total_frames: int  # in the run, dropped and censored ones included
    n_matrices: int | None
    J: int
    change_points: list[ChangePoint]
    J_significant: int | None
    J_expected: float | None
    p_value: float | None
    critical_value: float | None
    null_counts: list[int] | None  # how many surrogates gave J = 0, 1, …
    cleaning: dict[str, Any]
    confounds: list[str]
    coverage: dict[str, float] | None
    mean_fd: float | None
    events: list[Event]
    warnings: list[str]
    participant: str | None = None  # the person whose run it is
    start_time: float = 0.0  # seconds that are added to every onset
    frame_times: list[float] | None = None  # where frames are unevenly spaced; `tr` is then None
    left_out: list[str] = field(default_factory=list)  # regions with no usable signal
    networks: dict[str, str] | None = None  # by region

    # Arrays, which have files of their own.
    scan: Scan = field(repr=False, compare=False)
    series: Floats | None = field(repr=False, compare=False)  # None for matrices given directly
    frames: Ints = field(repr=False, compare=False)  # the number of each row of the series
    segment_matrices: Floats = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """All but the arrays, as plain values."""
        record = {f.name: getattr(self, f.name) for f in fields(self) if f.compare}
        points = [asdict(point) for point in self.change_points]
        return record | {
            "change_points": [point | {"pairs": list(point["pairs"])} for point in points],
            "events": [asdict(event) for event in self.events],
        }


def is_significant(p_value: float | None, alpha: float) -> bool:
    """Whether a p-value, which a run without surrogates lacks, reaches the level."""
    return p_value is not None and p_value <= alpha


def clock_of(result: Result) -> Clock:
    """When the result's frames were taken."""
    return Clock.of(vars(result))
