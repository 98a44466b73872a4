"""The `timeseries.tsv` that spdcp stores with each result, written and read back."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from spdcp.errors import InputError
from spdcp.files.access import present
from spdcp.files.output import strict_json, tsv
from spdcp.files.table import Table
from spdcp.files.text import read_json, read_text
from spdcp.inputs.reading import Reading, RegionSeries, Unfiltered
from spdcp.inputs.tables import chosen_series
from spdcp.inputs.timing import repetition_time
from spdcp.result import Event
from spdcp.version import FORMAT_VERSION

_MARK = "SpdcpFormatVersion"


def stored_files(series: RegionSeries, warnings: list[str]) -> dict[str, bytes]:
    """The table and its sidecar, which together give `series` back exactly."""
    fd = None if series.fd is None else [None if np.isnan(v) else v for v in series.fd.tolist()]
    before = series.unfiltered
    sidecar = {
        _MARK: FORMAT_VERSION,
        "RepetitionTime": series.tr,
        "Columns": series.regions,
        "Cleaning": series.cleaning,
        "Confounds": series.confounds,
        "Coverage": series.coverage,
        "Events": [asdict(event) for event in series.events],
        "Warnings": warnings,
        "TotalFrames": series.total_frames,
        "Frames": series.frames.tolist(),
        "FramewiseDisplacement": fd,
        "Unfiltered": before and dict(zip(series.regions, before.values.T.tolist(), strict=True)),
        "Regressors": before and before.regressors.tolist(),
    }
    return {
        "timeseries.tsv": tsv(series.regions, series.values.tolist()),
        "timeseries.json": strict_json(sidecar, indent=None),
    }


def is_stored(path: Path) -> bool:
    """Whether `path` is a table with spdcp's own sidecar."""
    sidecar = path.with_suffix(".json")
    return path.suffix == ".tsv" and present(sidecar) and _MARK in read_json(sidecar)


def read_stored(path: Path, reading: Reading) -> RegionSeries:
    """The series as it was analysed, with its frame numbers, motion and events."""
    file = reading.uses(path.with_suffix(".json"))
    try:
        return _restore(path, read_json(file), reading)
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        raise InputError(
            f"{file}: it does not match {path.name}, so one of them was edited or damaged. "
            "Make both again, or remove it to read the table as a plain one."
        ) from None


def _restore(path: Path, about: dict[str, Any], reading: Reading) -> RegionSeries:
    if about[_MARK] > FORMAT_VERSION:
        raise reading.error("a newer spdcp wrote it. Upgrade spdcp to read it.")
    names, total = list(map(str, about["Columns"])), int(about["TotalFrames"])
    frames = np.array(about["Frames"], dtype=np.int64)
    reading.check_size(total)
    header, *rows = (line.split("\t") for line in read_text(path).strip("\n").split("\n"))
    columns = list(zip(*rows, strict=True))
    edited = "\t".join(header) != tsv(names, []).decode()[:-1] or len(columns) != len(names)
    if edited or len(rows) != len(frames) or (np.diff([-1, *frames, total]) < 1).any():
        raise ValueError
    lines, places = list(range(2, len(rows) + 2)), list(range(1, len(names) + 1))
    table = Table(path, names, list(columns), lines, places, "\t")
    values, regions = chosen_series(table, names, reading)
    for warning in about["Warnings"]:
        reading.warn(str(warning))
    coverage, fd = about["Coverage"], about["FramewiseDisplacement"]
    return RegionSeries(
        values=values,
        regions=tuple(regions),
        frames=frames,
        total_frames=total,
        tr=repetition_time(path, reading),
        coverage=coverage and {name: float(coverage[name]) for name in regions},
        fd=fd and np.array(fd, dtype=np.float64).reshape(total),
        events=tuple(Event(**event) for event in about["Events"]),
        cleaning=dict(about["Cleaning"]),
        confounds=tuple(about["Confounds"]),
        unfiltered=about["Unfiltered"] and _unfiltered(about, regions, len(frames)),
    )


def _unfiltered(about: dict[str, Any], regions: list[str], frames: int) -> Unfiltered:
    values = np.column_stack([about["Unfiltered"][name] for name in regions]).astype(np.float64)
    regressors = np.array(about["Regressors"], dtype=np.float64)
    if len(values) != frames or len(regressors) != frames:
        raise ValueError
    return Unfiltered(values, regressors)
