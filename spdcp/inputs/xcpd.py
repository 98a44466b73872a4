"""XCP-D's outputs, put back on the time axis of the run that they were made from.

XCP-D drops dummy scans, then either removes the high-motion frames (`linc` mode) or fills them
by interpolation (`abcd`, `hbcd`). `*_outliers.tsv` marks those frames with 1, and
`*_desc-linc_qc.tsv` counts the dummy scans.
"""

import glob
from dataclasses import replace
from pathlib import Path

import numpy as np

from spdcp.arrays import Floats
from spdcp.errors import InputError
from spdcp.files import names
from spdcp.files.table import read_table
from spdcp.inputs.reading import Reading, RegionSeries
from spdcp.inputs.timing import repetition_time, sidecar

_FD = "framewise_displacement"


def made(path: Path) -> bool:
    """Whether `path` is named as XCP-D names its time series."""
    entities = names.entities(path)
    parcellated = names.stem(path).endswith("_timeseries") and {"atlas", "seg"} & set(entities)
    denoised = entities.get("desc", "").startswith("denoised")
    return "sub" in entities and bool(parcellated or denoised)


def restore_frames(series: RegionSeries, path: Path, reading: Reading) -> RegionSeries:
    """`series` with its true frame numbers and motion, and without interpolated frames."""
    run = names.acquisition(path)
    if series.tr is None:
        images = [image for image in _siblings(path, "desc-denoised*.nii*") if sidecar(image)]
        series = replace(series, tr=repetition_time(images[0], reading) if images else None)
    outliers = names.first_present(path.parent, f"{run}_outliers.tsv", f"{run}_tmask.tsv")
    if outliers is None:
        reading.warn(
            f"{run}_outliers.tsv is not beside the run. If XCP-D removed frames, then frame and "
            "onset count only those that are left."
        )
        return series

    table = read_table(reading.uses(outliers), reading.warn)
    # Newer versions keep a second, stricter mask; the first is the one that shaped the series.
    masks = [table.complete(j) == 0 for j in map(table.find, ("denoising", _FD)) if j is not None]
    masks = masks or [table.complete(0) == 0]
    rows = len(series.values)
    kept = next((mask for mask in masks if rows in (len(mask), mask.sum())), None)
    if kept is None:
        raise reading.error(
            f"it has {rows} frames, but {outliers.name} keeps {masks[0].sum()} of {len(table)}. "
            "Check that both come from one run of XCP-D."
        )
    if not kept.all():
        reading.warn(
            "XCP-D filters across the frames that it censors, which can look like a change "
            "beside a gap, above all to --method multiscale. Check the motion at each change."
        )
    dummies = _dummy_scans(path, reading)
    return replace(
        series,
        values=series.values[kept] if rows == len(kept) else series.values,
        frames=dummies + np.flatnonzero(kept),
        total_frames=dummies + len(kept),
        fd=_motion(path, dummies, len(kept), reading),
    )


def _siblings(path: Path, ending: str) -> list[Path]:
    run = names.acquisition(path)
    found = sorted(path.parent.glob(f"{glob.escape(run)}_*{ending}"))
    return [file for file in found if names.acquisition(file) == run]


def _dummy_scans(path: Path, reading: Reading) -> int:
    for file in _siblings(path, "desc-linc_qc.[tc]sv"):
        table = read_table(reading.uses(file), reading.warn)
        if (column := table.find("num_dummy_volumes")) is not None:
            count = table.complete(column)[0]
            if not 0 <= count < 1000:
                raise InputError(f"{file}: num_dummy_volumes cannot be {count:g}. Mend it.")
            return int(count)
    reading.warn(
        "No linc_qc table beside the run counts the dummy scans that XCP-D dropped, so frame 0 "
        "is the first frame after any."
    )
    return 0


def _motion(path: Path, dummies: int, rows: int, reading: Reading) -> Floats | None:
    run = names.acquisition(path)
    file = names.first_present(path.parent, f"{run}_desc-filtered_motion.tsv", f"{run}_motion.tsv")
    if file is None:
        return None
    table = read_table(reading.uses(file), reading.warn)
    column = next((j for j in map(table.find, (f"{_FD}_filtered", _FD)) if j is not None), None)
    if column is None or len(table) != rows:
        return None
    return np.concatenate([np.full(dummies, np.nan), table.numbers(column)])
