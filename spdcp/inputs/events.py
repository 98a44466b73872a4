"""Task events, from a BIDS events file or HCP's EVs folder."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from spdcp.errors import InputError
from spdcp.files.cells import split_cells
from spdcp.files.numbers import MISSING, looks_numeric
from spdcp.files.table import Table, parse_table
from spdcp.files.text import Warn, read_text
from spdcp.inputs.confounds import Regressors
from spdcp.result import Event

_NOT_BLOCKS = ("_resp", "_cor", "_err", "_nlr", "_event")


def read_events(path: Path, warn: Warn) -> tuple[Event, ...]:
    """The events in order of onset."""
    if path.is_dir():
        files = [file for file in sorted(path.glob("*.txt")) if _is_condition(file)]
    else:
        files = [path]
    events = [event for file in files for event in parse_events(read_text(file, warn), file, warn)]
    if not events:
        raise InputError(f"{path}: it holds no events. Give a BIDS events file or an EVs folder.")
    return tuple(sorted(events, key=lambda event: event.onset))


def parse_events(text: str, path: Path, warn: Warn) -> list[Event]:
    """The events of a BIDS table, or of FSL's three columns: onset, duration and weight."""
    table = _named_table(text, path) or _unnamed_table(text, path, warn)
    onset, duration, kind = (table.find(name) for name in ("onset", "duration", "trial_type"))
    if onset is None or duration is None:
        raise InputError(f"{path}: it lacks the columns onset and duration. Add a BIDS header.")
    onsets, durations = table.numbers(onset), np.nan_to_num(table.numbers(duration))
    for row in np.flatnonzero(durations < 0)[:1]:
        raise table.error(int(row), duration, "is negative")
    if "" in table.columns[onset]:
        raise table.error(table.columns[onset].index(""), onset, "is empty")
    if np.isnan(onsets).any():
        warn(f"{path}: events whose onset is n/a were left out.")
    if kind is None and len(list(filter(None, table.header or []))) > 2:
        warn(f"{path}: it has no trial_type column, so all its events count as one type.")
    kinds = ["event"] * len(table) if kind is None else table.columns[kind]
    return [
        Event(start, length, "event" if name.lower() in ("", "n/a") else name)
        for start, length, name in zip(onsets.tolist(), durations.tolist(), kinds, strict=True)
        if not np.isnan(start)
    ]


def evoked_regressors(events: Sequence[Event], frames: int, tr: float) -> Regressors:
    """For each trial type, SPM's response with its derivatives in time and dispersion."""
    from nilearn.glm.first_level import compute_regressor

    names, columns = [], []
    for kind in sorted({event.trial_type for event in events}):
        condition = np.array([(e.onset, e.duration, 1) for e in events if e.trial_type == kind]).T
        with warnings.catch_warnings(action="ignore"):
            values, labels = compute_regressor(
                condition, "spm + derivative + dispersion", np.arange(frames) * tr, con_id=kind
            )
        names += labels
        columns.append(values)
    return Regressors(tuple(names), np.hstack(columns))


def _is_condition(file: Path) -> bool:
    """HCP keeps the scanner's sync time, responses and single trials beside the conditions."""
    skipped = file.name.startswith(".") or file.stem == "Sync" or file.stem.endswith(_NOT_BLOCKS)
    return not skipped and not (file.is_file() and not file.read_bytes().strip())


def _named_table(text: str, path: Path) -> Table | None:
    """The rows under the line that names `onset`. Most cells of an events file may be words."""
    cells = split_cells(text, path)
    start = next((i for i, row in enumerate(cells.rows) if "onset" in map(str.lower, row)), None)
    if start is None:
        return None
    header, rows, lines = cells.rows[start], cells.rows[start + 1 :], cells.lines[start + 1 :]
    for row, line in zip(rows, lines, strict=True):
        if any(row[len(header) :]) or any(header[len(row) :]):
            raise InputError(
                f"{path}: row {line} has {len(row)} columns where the header has {len(header)}. "
                "Separate the columns with tabs, and write n/a in empty cells."
            )
    columns = [[row[j] if j < len(row) else "" for row in rows] for j in range(len(header))]
    places = list(range(1, len(header) + 1))
    return Table(path, header, list(columns), lines, places, cells.delimiter)


def _unnamed_table(text: str, path: Path, warn: Warn) -> Table:
    table = parse_table(text, path, warn, ids=False)
    if table.header or len(table.columns) != 3:
        return table
    onsets, durations, third = table.columns
    rows = list(range(len(table)))
    if all(looks_numeric(cell) and cell.lower() not in MISSING for cell in third):
        first, second, weights = map(table.numbers, range(3))
        if ((first < second) & (second < weights)).all():
            warn(f"{path}: read as onset, duration and weight, though it may hold three onsets.")
        # FSL marks an empty condition with one row of zero weight.
        rows, third = np.flatnonzero(weights).tolist(), [path.stem] * len(table)
    columns = [[column[row] for row in rows] for column in (onsets, durations, third)]
    lines = [table.lines[row] for row in rows]
    header = ["onset", "duration", "trial_type"]
    return Table(path, header, list(columns), lines, table.places, table.delimiter)
