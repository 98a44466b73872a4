"""One run, from its input to its result."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from spdcp.detection.multiscale import scan_frames
from spdcp.detection.null import Execution, Testing
from spdcp.detection.outcome import Detection
from spdcp.detection.paper import Rule, scan_matrices, scan_series
from spdcp.detection.tangent import scan_tangent
from spdcp.detection.windows import Form
from spdcp.errors import NotPositiveDefiniteError
from spdcp.findings import checks
from spdcp.findings.describe import describe
from spdcp.inputs.arrays import from_array
from spdcp.inputs.cleaning import clean
from spdcp.inputs.filtering import surrogate_origin
from spdcp.inputs.read import read
from spdcp.inputs.reading import MatrixSequence, Reading, RegionSeries
from spdcp.result import Result


@dataclass(frozen=True)
class Analysis:
    """A result, and the series that it came from with the warnings that belong to that."""

    result: Result
    series: RegionSeries | None
    series_warnings: list[str]


def analyse(reading: Reading, execution: Execution, array: ArrayLike = ()) -> Analysis:
    """Read, clean, detect and describe the file of `reading`, or `array` if it has none."""
    # Matrices this small gain nothing from BLAS threads, and one keeps the rounding fixed.
    with threadpool_limits(1):
        try:
            if reading.path is None:
                data = from_array(array, reading, reading.settings.tr)
            else:
                data = read(reading.path, reading)
            if isinstance(data, RegionSeries):
                data = clean(data, reading)
            # The order of the values in memory would otherwise reach the last digits.
            data = replace(data, values=np.ascontiguousarray(data.values))
            series_warnings = list(reading.warnings)
            result = describe(_detect(data, reading, execution), data, reading)
        except MemoryError:
            raise reading.error("out of memory. Ask for more, or choose fewer --regions.") from None
    return Analysis(result, data if isinstance(data, RegionSeries) else None, series_warnings)


def _detect(
    data: RegionSeries | MatrixSequence, reading: Reading, execution: Execution
) -> Detection:
    settings = reading.settings
    form = Form(settings.kind, settings.shrinkage)
    rule = Rule(
        settings.bandwidth, settings.metric, settings.select, settings.threshold, settings.folds
    )
    testing = Testing(settings.alpha, settings.surrogates, settings.seed)
    try:
        if isinstance(data, MatrixSequence):
            checks.check_matrices(data, reading)
            return scan_matrices(data.values, rule, form, testing, execution)
        checks.check_series(data, reading)
        if settings.method == "tangent":
            return scan_tangent(data.values, data.frames, settings.kind, testing, execution)
        run = data.values, data.frames, surrogate_origin(data)
        if settings.method == "multiscale":
            return scan_frames(*run, form, testing, execution)
        return scan_series(*run, settings.window, rule, form, testing, execution)
    except NotPositiveDefiniteError as error:
        raise checks.explain_singular(error, data, reading) from None
