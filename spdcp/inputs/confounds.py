"""Confound tables: fMRIPrep's, HCP's movement regressors, or any table of numbers."""

import fnmatch
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from spdcp.arrays import Bools, Floats
from spdcp.errors import InputError, did_you_mean
from spdcp.files import names
from spdcp.files.table import Table, read_table
from spdcp.inputs.reading import Reading

MOTION = ("trans_x", "trans_y", "trans_z", "rot_x", "rot_y", "rot_z")
# By a column that marks the table: today's names, and those before fMRIPrep 1.2.
_FMRIPREP_DEFAULTS = {
    "std_dvars": (*MOTION, "white_matter", "csf"),
    "stdDVARS": ("X", "Y", "Z", "RotX", "RotY", "RotZ", "WhiteMatter", "CSF"),
}
_HEAD_RADIUS = 50.0  # mm, which turns radians into displacement (Power et al. 2012)


@dataclass(frozen=True)
class Regressors:
    """Columns to regress out, with a row for every frame of the run."""

    names: tuple[str, ...]
    values: Floats
    usable: Bools | None = None  # the frames that a denoising strategy keeps


def find_confounds(reading: Reading) -> Path | None:
    """The table that `--confounds` names, else fMRIPrep's or HCP's beside the run."""
    if reading.settings.confounds:
        return reading.companion(reading.settings.confounds)
    if reading.path is None:
        return None
    run = names.acquisition(reading.path)
    tables = [f"{run}_desc-confounds_{suffix}.tsv" for suffix in ("timeseries", "regressors")]
    # Other runs may share a folder with one Movement_Regressors.txt, but not in HCP's layout.
    if reading.path.name.startswith(reading.path.absolute().parent.name):
        tables.append("Movement_Regressors.txt")
    return names.first_present(reading.path.parent, *tables)


def read_confounds(path: Path, frames: int, reading: Reading) -> Table:
    """The table, checked to have one row for each frame."""
    table = read_table(path, reading.warn).without_index(reading.warn, trends_are_data=True)
    if len(table) != frames:
        raise InputError(
            f"{path}: it has {len(table)} rows, but the run has {frames} frames. "
            "Give this run's table, with a row for every frame, dropped ones included."
        )
    return table


def displacement(table: Table) -> Floats | None:
    """Framewise displacement in mm, if the table holds it or the motion that gives it."""
    for name in ("framewise_displacement", "framewisedisplacement"):
        if (column := table.find(name)) is not None:
            fd = table.complete(column, skip=1)
            return np.where(np.isnan(fd), 0.0, fd)
    columns = [place for place in map(table.find, MOTION) if place is not None]
    name, degrees = table.path.name.lower(), False
    if not columns and len(table.columns) >= len(MOTION):
        degrees = "movement_regressors" in name
        if degrees or name.startswith("rp_"):  # HCP's, or SPM's in radians
            columns = [0, 1, 2, 3, 4, 5]
        elif name.endswith(".par"):  # FSL's, rotations first
            columns = [3, 4, 5, 0, 1, 2]
    if len(columns) < len(MOTION):
        return None
    motion = np.column_stack([table.complete(column) for column in columns])
    motion[:, 3:] *= _HEAD_RADIUS * (np.pi / 180 if degrees else 1)
    return np.asarray(np.abs(np.diff(motion, axis=0, prepend=motion[:1])).sum(axis=1))


def chosen_regressors(table: Table, reading: Reading) -> Regressors:
    """The columns that `--confound-columns` asks for."""
    header = table.header or [str(number) for number in range(1, len(table.columns) + 1)]
    wanted = reading.settings.confound_columns
    # fMRIPrep's table is a menu, often with more columns than the run has frames.
    defaults = next(
        (v for mark, v in _FMRIPREP_DEFAULTS.items() if {mark, *v[:6]} <= set(header)), ()
    )
    if wanted is None and defaults:
        wanted = ",".join(name for name in defaults if name in header)
        reading.warn(
            f"Of fMRIPrep's confounds, only {wanted.replace(',', ', ')} were regressed out. "
            "--confound-columns or --denoise chooses others."
        )
    places: set[int] = set()
    for pattern in [] if wanted == "none" else (wanted or "all").split(","):
        found = {
            place
            for place, name in enumerate(header)
            if pattern in ("all", name) or fnmatch.fnmatchcase(name.lower(), pattern.lower())
        }
        if not found:
            hint = did_you_mean(pattern, header) or " Check --confound-columns."
            raise InputError(f"{table.path}: it has no column '{pattern}'.{hint}")
        places |= found
    values = np.empty((len(table), len(places)))
    for j, place in enumerate(sorted(places)):
        values[:, j] = table.complete(place, skip=min(1, len(table) - 1))
    # Derivatives have no first value. nilearn fills it with the second, and so does this.
    values[0] = np.where(np.isnan(values[0]), values[min(1, len(table) - 1)], values[0])
    return Regressors(tuple(header[place] for place in sorted(places)), values)
