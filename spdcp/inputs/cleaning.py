"""From a series as read to the series analysed: motion, events, censoring and cleaning."""

from dataclasses import replace

import numpy as np

from spdcp.arrays import Floats
from spdcp.errors import InputError
from spdcp.files.table import Table
from spdcp.inputs import confounds, denoise, events, filtering
from spdcp.inputs.confounds import Regressors
from spdcp.inputs.reading import Reading, RegionSeries
from spdcp.settings import flag

_FEWEST_FRAMES = 3
_FILTER_PADDING = 33  # frames that scipy needs for nilearn's order-5 band-pass filter


def clean(series: RegionSeries, reading: Reading) -> RegionSeries:
    """`series` with its motion and events attached, and cleaned as the settings ask."""
    settings, asked = reading.settings, reading.settings.cleaning()
    if series.cleaning:
        _refuse_second_cleaning(series, reading)
        return series if series.events and asked else _with_events(series, reading)
    series = _with_events(series, reading)
    series, table = _with_motion(series, reading)
    if not asked:
        return series

    parts = []
    if table and settings.denoise:
        parts.append(denoise.strategy_regressors(table, reading))
    elif table and (settings.confounds or settings.confound_columns):
        parts.append(confounds.chosen_regressors(table, reading))
    if settings.regress_events:
        parts.append(
            events.evoked_regressors(
                series.events, series.total_frames, _tr(series, reading, "--events")
            )
        )
    names = tuple(name for part in parts for name in part.names)
    series = replace(_censor(series, parts, reading), cleaning=asked, confounds=names)
    if not (names or settings.detrend or filtering.is_filtered(asked)):
        return series
    columns = np.hstack([np.empty((series.total_frames, 0)), *(part.values for part in parts)])
    return _apply(series, columns, reading)


def _refuse_second_cleaning(series: RegionSeries, reading: Reading) -> None:
    asked = reading.settings.cleaning()
    if asked and asked != series.cleaning:
        done = ", ".join(map(flag, series.cleaning))
        raise reading.error(
            f"this series is already cleaned, in another way ({done}). Leave out the cleaning "
            "options, or start again from the image."
        )


def _with_events(series: RegionSeries, reading: Reading) -> RegionSeries:
    if not reading.settings.events:
        return series
    path = reading.companion(reading.settings.events)
    if series.events and not path.exists():  # a stored series keeps those that lay beside its run
        reading.warn(f"{path} was not found, so the events stored with the series were used.")
        return series
    found = events.read_events(reading.uses(path), reading.warn)
    seconds = series.total_frames * _tr(series, reading, "--events")
    if found[0].onset > seconds:
        raise InputError(
            f"{path}: every event begins after the run's end at {seconds:g} s. "
            "Give this run's events, with onsets in seconds."
        )
    if found[-1].onset > seconds:
        reading.warn(f"{path}: some events begin after the run's end at {seconds:g} s.")
    return replace(series, events=found)


def _with_motion(series: RegionSeries, reading: Reading) -> tuple[RegionSeries, Table | None]:
    """The series with its displacement, and the confounds table if there is one."""
    settings = reading.settings
    censoring = settings.censor_fd and series.fd is None
    needed = settings.confounds or settings.confound_columns or settings.denoise or censoring
    path = confounds.find_confounds(reading)
    if path is None:
        if needed:
            raise reading.error("no confounds or motion lie beside it. Name them with --confounds.")
        return series, None
    try:
        table = confounds.read_confounds(path, series.total_frames, reading)
        fd = confounds.displacement(table)
    except InputError as error:
        if needed:
            raise
        reading.warn(f"Motion is not shown. {error}")
        return series, None
    reading.uses(path)
    if fd is None and censoring:
        raise InputError(
            f"{path}: --censor-fd finds no motion in it. It needs a framewise_displacement "
            "column, fMRIPrep's trans_x to rot_z, or HCP's, FSL's or SPM's motion file."
        )
    return (series if fd is None else replace(series, fd=fd)), table


def _censor(series: RegionSeries, parts: list[Regressors], reading: Reading) -> RegionSeries:
    keep = series.frames >= reading.settings.drop_first
    if reading.settings.censor_fd and series.fd is not None:
        keep &= ~(series.fd[series.frames] > reading.settings.censor_fd)
    for part in parts:
        if part.usable is not None:
            keep &= part.usable[series.frames]
    if keep.sum() < _FEWEST_FRAMES:
        raise reading.error(
            f"too few frames are left: {keep.sum()} of {series.total_frames}. "
            "Lower --drop-first, raise --censor-fd, or leave the run out."
        )
    return series.keep(keep)


def _apply(series: RegionSeries, columns: Floats, reading: Reading) -> RegionSeries:
    columns = columns[series.frames]
    # Once filtered or scaled, a constant is rounding noise, and nilearn would regress that out.
    columns = np.ascontiguousarray(columns[:, np.ptp(columns, axis=0) > 0])
    if columns.shape[1] > len(columns) - _FEWEST_FRAMES:
        raise reading.error(
            f"{columns.shape[1]} confounds would leave nothing of its {len(columns)} frames. "
            "Choose fewer with --confound-columns."
        )
    if filtering.is_filtered(series.cleaning):
        _check_filter(series, reading)
        series = replace(series, unfiltered=filtering.unfiltered(series, columns))
    cleaned = filtering.nilearn_clean(series.values, columns, series)
    # What was constant, or is wholly explained, must not come back as noise that looks like data.
    spent = np.ptp(cleaned, axis=0) <= 1e-10 * np.abs(series.values).max(axis=0)
    return replace(series, values=np.where(spent, 0.0, cleaned))


def _check_filter(series: RegionSeries, reading: Reading) -> None:
    nyquist = 0.5 / _tr(series, reading, "a filter")
    for name in ("high_pass", "low_pass"):
        if (getattr(reading.settings, name) or 0) >= nyquist:
            raise reading.error(
                f"{flag(name)} is not below {nyquist:.3g} Hz, the highest frequency that its TR "
                "can hold. Give the cut-off in Hz, not seconds."
            )
    if series.frames[-1] - series.frames[0] < _FILTER_PADDING:
        raise reading.error(
            f"it is too short to filter, which takes {_FILTER_PADDING + 1} frames. "
            "Leave out --high-pass and --low-pass."
        )


def _tr(series: RegionSeries, reading: Reading, user: str) -> float:
    if series.tr is None:
        raise reading.error(f"its TR is unknown, and {user} needs it. Give it with --tr.")
    return series.tr
