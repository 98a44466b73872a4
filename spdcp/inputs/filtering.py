"""nilearn's detrending, filtering and regression, for a run and for its surrogates."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from spdcp.arrays import Floats, Ints
from spdcp.detection.null import Origin
from spdcp.inputs.reading import RegionSeries, Unfiltered


def is_filtered(cleaning: Mapping[str, Any]) -> bool:
    """Whether the cleaning settings include a temporal filter."""
    return "high_pass" in cleaning or "low_pass" in cleaning


def nilearn_clean(values: Floats, regressors: Floats, series: RegionSeries) -> Floats:
    """`values` and `regressors`, which have the frames of `series`, through its cleaning."""
    from nilearn.signal import clean

    frames, cleaning, mask = series.frames, series.cleaning, None
    if is_filtered(cleaning) and len(frames) <= frames[-1] - frames[0]:
        values, regressors = _fill_gaps(values, frames), _fill_gaps(regressors, frames)
        mask = frames - frames[0]
    with warnings.catch_warnings(action="ignore"):
        cleaned = clean(
            values,
            detrend="detrend" in cleaning,
            standardize=None,
            confounds=regressors if regressors.size else None,
            sample_mask=mask,
            filter="butterworth" if is_filtered(cleaning) else False,
            high_pass=cleaning.get("high_pass"),
            low_pass=cleaning.get("low_pass"),
            t_r=series.tr,
            butterworth__copy=True,  # all columns in one call
        )
    return np.asarray(cleaned)


def unfiltered(series: RegionSeries, regressors: Floats) -> Unfiltered:
    """The series with all its cleaning but the filter."""
    trend = [series.frames] if {"detrend", "high_pass"} & set(series.cleaning) else []
    design = np.column_stack([*trend, regressors])
    values = series.values - series.values.mean(axis=0)
    if design.size:
        design = (design - design.mean(axis=0)) / design.std(axis=0)
        values = values - design @ np.linalg.lstsq(design, values, rcond=1e-10)[0]
    return Unfiltered(np.ascontiguousarray(values), regressors)


def surrogate_origin(series: RegionSeries) -> Origin:
    """Where the surrogates of `series` come from.

    A filter rings at the ends of a run and beside its censored gaps, which looks like a change.
    So the surrogates of a filtered run are made before the filter, and go through it too.
    """
    if series.unfiltered is None:
        return Origin(series.values)
    before = series.unfiltered

    def finish(stack: Floats) -> Floats:
        columns = np.hstack(list(stack))
        return np.array(np.hsplit(nilearn_clean(columns, before.regressors, series), len(stack)))

    return Origin(before.values, finish)


def _fill_gaps(values: Floats, frames: Ints) -> Floats:
    """Every frame from the first kept to the last, by the spline that nilearn uses.

    nilearn 0.14 skips a censored frame whose mirror image in time is censored too, which would
    spread its spike through the filter.
    """
    from scipy.interpolate import CubicSpline

    span = np.arange(frames[0], frames[-1] + 1)
    return np.asarray(CubicSpline(frames, values)(span)) if values.size else values
