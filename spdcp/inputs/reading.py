"""What every reader is given, and what it returns."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from spdcp import limits
from spdcp.arrays import Bools, Floats, Ints
from spdcp.atlas.names import choose
from spdcp.errors import InputError
from spdcp.files import names as file_names
from spdcp.files.access import present
from spdcp.result import Event
from spdcp.settings import Settings


@dataclass
class Reading:
    """One run being read. It gathers the warnings, and the other files that were used."""

    path: Path | None  # None for an array
    subject: str
    settings: Settings
    subject_id: str | None = None  # what {subject} stands for, where that is not the name
    warnings: list[str] = field(default_factory=list)
    sources: list[Path] = field(default_factory=list)

    def error(self, message: str) -> InputError:
        """An error that names the run."""
        return InputError(f"{self.path or 'the array'}: {message}")

    def warn(self, message: str) -> None:
        """Keep a warning with the result."""
        if message not in self.warnings:
            self.warnings.append(message)

    def uses(self, path: Path) -> Path:
        """Note that the result depends on `path`."""
        if path not in self.sources:
            self.sources.append(path)
        return path

    def resolve(self, template: str) -> Path:
        """A setting's path for this run: beside the run if it is there, else as it is given."""
        own = self._bids_name()
        session = file_names.entities(own).get("ses")
        for placeholder, value in (
            ("{subject}", self.subject_id or self.subject),
            ("{session}", session and f"ses-{session}"),
            ("{run}", file_names.acquisition(own) or self.subject),
        ):
            template = template.replace(placeholder, value or "")
        path = Path(os.path.expanduser(template))  # noqa: PTH111 (pathlib's raises on ~nobody)
        if self.path and present(self.path.parent / path):
            return self.path.parent / path
        return path

    def companion(self, template: str) -> Path:
        """`resolve`, for a file that must belong to this very run."""
        path = self.resolve(template)
        ours, theirs = file_names.entities(self._bids_name()), file_names.entities(path)
        for key in ("sub", "ses", "task", "run"):
            if key in ours and ours[key].lstrip("0") != theirs.get(key, ours[key]).lstrip("0"):
                raise self.error(
                    f"it is {key}-{ours[key]}, but {path.name} is {key}-{theirs[key]}. Put "
                    "{run} in that path, as in 'raw/{subject}/func/{run}_events.tsv'."
                )
        return path

    def _bids_name(self) -> Path:
        named = self.path and file_names.entities(self.path)
        return self.path if self.path and named else Path(self.subject)

    def choose(self, names: Sequence[str], ids: Sequence[int] = ()) -> list[int]:
        """Where the regions that the settings ask for stand in `names`."""
        try:
            return choose(names, self.settings.regions, ids)
        except InputError as error:
            raise self.error(str(error)) from None

    def check_size(self, frames: int, regions: int = 1) -> None:
        """Refuse a run that is past the limits."""
        if frames > limits.FRAMES:
            raise self.error(
                f"{frames:,} frames are past the limit of {limits.FRAMES:,}. Split the run."
            )
        if frames * regions**2 > limits.MATRIX_VALUES:
            raise self.error(
                f"{frames:,} frames of {regions:,} regions are past the limit of "
                f"{limits.MATRIX_VALUES:,} for frames × regions². Choose fewer with --regions."
            )


@dataclass(frozen=True)
class Unfiltered:
    """A filtered run's kept frames as they were before the filter, and their regressors."""

    values: Floats
    regressors: Floats


@dataclass(frozen=True)
class RegionSeries:
    """Region means over time, and all else that is known about the run."""

    values: Floats  # (kept frames, regions)
    regions: tuple[str, ...]
    frames: Ints  # the number of each row, on the run's own time axis
    total_frames: int
    tr: float | None = None
    coverage: dict[str, float] | None = None
    fd: Floats | None = None  # framewise displacement in mm, for all `total_frames`
    events: tuple[Event, ...] = ()
    cleaning: dict[str, Any] = field(default_factory=dict)
    confounds: tuple[str, ...] = ()  # the names of those regressed out
    unfiltered: Unfiltered | None = None

    def keep(self, rows: Bools) -> "RegionSeries":
        """The series with only these rows. The others' numbers stay unused."""
        return replace(self, values=self.values[rows], frames=self.frames[rows])


@dataclass(frozen=True)
class MatrixSequence:
    """Symmetric matrices given directly, of shape (n, m, m)."""

    values: Floats
    regions: tuple[str, ...]


def whole_run(
    values: Floats,
    regions: Sequence[str],
    tr: float | None,
    coverage: dict[str, float] | None = None,
) -> RegionSeries:
    """A series with no frame missing."""
    return RegionSeries(values, tuple(regions), np.arange(len(values)), len(values), tr, coverage)


def numbered(count: int) -> list[str]:
    """Names for regions that have none."""
    return [f"region_{number}" for number in range(1, count + 1)]
