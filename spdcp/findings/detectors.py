"""From the settings to the detector that they ask for."""

from spdcp.cleaning.filtering import surrogate_origin
from spdcp.detection.multiscale import scan_frames
from spdcp.detection.null import Execution, Testing
from spdcp.detection.outcome import Detection
from spdcp.detection.paper import Rule, scan_matrices, scan_series
from spdcp.detection.tangent import scan_tangent
from spdcp.detection.windows import Form
from spdcp.errors import NotPositiveDefiniteError
from spdcp.findings import refusals
from spdcp.series import CleanSeries, MatrixSequence
from spdcp.settings import Settings


def detect(
    data: CleanSeries | MatrixSequence, settings: Settings, execution: Execution
) -> Detection:
    """The run's changes, or the reason why these settings cannot find them."""
    form = Form(settings.kind, settings.shrinkage)
    rule = Rule(
        settings.bandwidth, settings.metric, settings.select, settings.threshold, settings.folds
    )
    testing = Testing(settings.alpha, settings.surrogates, settings.seed)
    try:
        if isinstance(data, MatrixSequence):
            refusals.check_matrices(data, settings)
            return scan_matrices(data.values, rule, form, testing, execution)
        refusals.check_series(data, settings)
        if settings.method == "tangent":
            return scan_tangent(data.values, data.frames, settings.kind, testing, execution)
        run = data.values, data.frames, surrogate_origin(data)
        if settings.method == "multiscale":
            return scan_frames(*run, form, testing, execution)
        return scan_series(*run, settings.window, rule, form, testing, execution)
    except NotPositiveDefiniteError as error:
        raise refusals.explain_singular(error, data, settings) from None
