"""Why a run cannot be analysed with its settings, or should be read with care."""

import numpy as np

from spdcp.arrays import Floats
from spdcp.detection import multiscale, tangent
from spdcp.detection.windows import correlation, covariance
from spdcp.errors import InputError, NotPositiveDefiniteError, SettingsError, some
from spdcp.inputs import denoise
from spdcp.inputs.reading import MatrixSequence, Reading, RegionSeries
from spdcp.settings import DEFAULTS, SCAN_ONLY, flag

_OFFER = "add --shrinkage 0.1"
_ILL_CONDITIONED = 1e8


def check_series(series: RegionSeries, reading: Reading) -> None:
    """Refuse a series that is too short or too wide, and warn of what would mislead."""
    settings, (frames, regions) = reading.settings, series.values.shape
    scanning = settings.method == "scan"
    needed = settings.window + 2 * settings.bandwidth - 1
    needed = {"multiscale": multiscale.MIN_FRAMES, "tangent": tangent.MIN_FRAMES}.get(
        settings.method, needed
    )
    if frames < needed:
        left = f" left of {series.total_frames}" if frames < series.total_frames else ""
        wants = f"--window {settings.window} with --bandwidth {settings.bandwidth}"
        remedy = "Lower one of them" if scanning else "Use --method scan with a short --window"
        if left:
            remedy += ", or censor less"
        elif regions > frames:
            remedy += ", or add --transpose if its rows are regions"
        raise reading.error(
            f"the run is too short: it has {frames} frames{left}, too few for "
            f"{wants if scanning else settings.method}, which needs {needed}. {remedy}."
        )
    largest, spread = np.abs(series.values).max(), np.ptp(series.values, axis=0).max()
    if spread == 0:
        raise reading.error("every region is constant. Check that it is the right file.")
    if largest > 1e30 or spread < 1e-30:
        raise reading.error(f"its values reach {largest:g}, which is no BOLD signal. Rescale them.")
    width = settings.window if scanning else frames
    if regions >= width and not settings.shrinkage and settings.method != "tangent":
        longer = ", raise --window," if scanning else ""
        span = f"a window of {width} frames" if scanning else f"{width} frames"
        raise reading.error(
            f"{regions} regions are too many for {span}, so the covariance is not positive "
            f"definite. Choose fewer --regions{longer} or {_OFFER}."
        )
    if regions == 1 and settings.kind == "correlation":
        raise reading.error("one region has no correlations. Choose more --regions.")
    if settings.select == "test" and not settings.can_reach_alpha:
        raise SettingsError(
            f"--select test on a time series needs --surrogates {settings.surrogates_needed} or "
            f"more at --alpha {settings.alpha:g}."
        )
    _warn_of_few_surrogates(reading)
    if scanning:
        _warn_of_short_window(series, reading)
        _warn_of_near_singularity(series, reading)
    elif unused := [flag(n) for n in SCAN_ONLY if getattr(settings, n) != DEFAULTS[n]]:
        reading.warn(
            f"--method {settings.method} has scales of its own, and ignores {some(unused)}."
        )


def check_matrices(sequence: MatrixSequence, reading: Reading) -> None:
    """Refuse settings that need frames, and a sequence that is too short."""
    settings = reading.settings
    unfit = [*map(flag, settings.cleaning()), *(["--events"] if settings.events else [])]
    if settings.method != "scan":
        unfit.append(f"--method {settings.method}")
    if unfit:
        raise reading.error(f"it holds matrices, and {some(unfit)} needs frames. Leave that out.")
    if len(sequence.values) < 2 * settings.bandwidth:
        raise reading.error(
            f"the sequence is too short: it has {len(sequence.values)} matrices, and --bandwidth "
            f"{settings.bandwidth} needs {2 * settings.bandwidth}. Lower --bandwidth."
        )
    _warn_of_few_surrogates(reading)


def explain_singular(
    error: NotPositiveDefiniteError, data: RegionSeries | MatrixSequence, reading: Reading
) -> InputError:
    """Name the cause of a matrix with no logarithm."""
    offer = "raise --shrinkage" if reading.settings.shrinkage else _OFFER
    if isinstance(data, MatrixSequence):
        return reading.error(
            f"matrix {error.position[0]} (from 0) is not positive definite. Mend it, or if it is "
            f"only singular, {offer}."
        )
    cause, where = _dependence(data.values, data.regions), ""
    if not cause and reading.settings.method == "scan":
        rows = slice(error.position[0], error.position[0] + reading.settings.window)
        cause = _dependence(data.values[rows], data.regions)
        where = " in frames {}–{}".format(*data.frames[rows][[0, -1]])
    if cause:
        return reading.error(
            f"{cause}{where}, so the covariance is not positive definite. "
            f"Leave a region out with --regions, or {offer}."
        )
    return reading.error(
        "the regions are linearly dependent, as filtering or regression can leave them, so the "
        f"covariance is not positive definite. Choose fewer --regions, or {offer}."
    )


def _dependence(values: Floats, regions: tuple[str, ...]) -> str | None:
    spread = np.ptp(values, axis=0)
    if constant := [regions[j] for j in np.flatnonzero(spread <= 1e-6 * spread.max())]:
        return f"{some(constant)} {'is' if len(constant) == 1 else 'are'} constant"
    alike = np.abs(np.triu(correlation(covariance(values)), 1)) > 1 - 1e-10
    for first, second in np.argwhere(alike):
        return f"{regions[second]} repeats {regions[first]}"
    return None


def _warn_of_few_surrogates(reading: Reading) -> None:
    settings = reading.settings
    if settings.surrogates and not settings.can_reach_alpha:
        reading.warn(
            f"With {settings.surrogates} surrogates no p-value can reach {settings.alpha:g}. "
            f"That takes --surrogates {settings.surrogates_needed} or more."
        )


def _warn_of_short_window(series: RegionSeries, reading: Reading) -> None:
    lowest = series.cleaning.get("high_pass") or ("denoise" in series.cleaning) * denoise.HIGH_PASS
    if lowest and series.tr and reading.settings.window * series.tr < 1 / lowest:
        reading.warn(
            f"The window of {reading.settings.window * series.tr:g} s is shorter than "
            f"{1 / lowest:.0f} s, the period of the lowest frequency kept, and so makes "
            "fluctuations of its own (Leonardi and Van De Ville 2015). Raise --window or "
            "--high-pass."
        )


def _warn_of_near_singularity(series: RegionSeries, reading: Reading) -> None:
    first = correlation(covariance(series.values[: reading.settings.window]))
    values = np.linalg.eigvalsh(first)
    if not reading.settings.shrinkage and values[0] * _ILL_CONDITIONED < values[-1]:
        reading.warn(
            "The windows' covariances are nearly singular, so noise in their smallest eigenvalues "
            f"drives the scan. Choose fewer --regions, or {_OFFER}."
        )
