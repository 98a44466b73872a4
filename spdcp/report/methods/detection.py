"""The sentences on how each run's change points were found and tested."""

from collections.abc import Sequence

from spdcp.detection.common import gradual
from spdcp.errors import counted
from spdcp.result import Record
from spdcp.settings import Settings


def describe_detection(runs: Sequence[Record], settings: Settings) -> list[str]:
    """The statistic, the choice of change points, and the null."""
    if not settings.detector.searches:
        return []
    # Matrices that are given directly have no windows, and another test and null.
    kinds = sorted({run.matrices_given for run in runs})
    sentences = []
    for given in kinds:
        own = (
            _scan(settings, given=given) if settings.detector.sliding_windows else _search(settings)
        )
        if not settings.detector.sliding_windows:
            own += _retest_and_ramps(runs, settings)
        sentences += own + _shrinkage(settings) + _null(settings, given=given)
    if settings.surrogates and len(runs) > 1:
        sentences.append(
            "The runs' p-values were corrected for the false discovery rate "
            "(Benjamini and Hochberg, 1995)."
        )
    if settings.surrogates and not settings.can_reach_alpha:
        sentences.append(
            f"With so few surrogates, no p-value from them could reach α = {settings.alpha:g}."
        )
    return sentences


def describe_scales(scales: Sequence[int]) -> str:
    """'scales from 32 to at most 240 frames'."""
    return f"scales from {scales[0]} to at most {scales[-1]} frames"


def _search(settings: Settings) -> list[str]:
    method = settings.detector
    statistic = method.description.format(kind=settings.kind, scales=describe_scales(method.scales))
    return [
        statistic,
        f"Changes significant at α = {settings.alpha:g} were placed at their posterior median "
        "under a Gaussian model, with a 90% interval.",
    ]


def _retest_and_ramps(runs: Sequence[Record], settings: Settings) -> list[str]:
    """Two steps that results of formats 1 and 2 lack."""
    recent = sum(run.format_version >= 3 for run in runs)
    if not recent:
        return []
    sentences = [settings.detector.retest] if settings.detector.retest else []
    sentences.append(
        "A change was marked gradual if a ramp was favoured over a step by a Bayes factor "
        f"(Kass and Raftery, 1995) above {gradual.BAYES_FACTOR}."
    )
    if recent < len(runs):
        sentences.append(f"This was done in only {recent} of the runs.")
    return sentences


def _scan(settings: Settings, *, given: bool) -> list[str]:
    matrices = f"{settings.kind.title()} matrices in sliding windows of {settings.window} frames"
    if given:
        scaled = ", scaled to correlations," if settings.kind == "correlation" else ""
        matrices = f"The given matrices{scaled}"
    metric = {
        "log-euclidean": "under the log-Euclidean metric (Arsigny et al., 2006)",
        "vector": "on all matrix entries",
        "symmetric": "on the entries of the lower triangle",
    }[settings.metric]
    return [
        f"{matrices} were compared with the local scan statistic of Lin et al. (2019) "
        f"{metric}, with bandwidth h = {settings.bandwidth}, and its local maximizers were the "
        "candidate change points.",
        _selection(settings, given=given),
    ]


def _selection(settings: Settings, *, given: bool) -> str:
    if settings.select == "cv":
        return f"Their number was chosen by {settings.folds}-fold cross-validation."
    if settings.select == "threshold":
        return f"Those with a statistic of at least {settings.threshold:g} were kept."
    if given:
        return (
            "Maximizers within half the bandwidth were pruned backward until a Welch-type test "
            f"(Welch, 1947) of neighbouring segments held at a Bonferroni-corrected "
            f"α = {settings.alpha:g}."
        )
    return f"Those significant at α = {settings.alpha:g} were kept."


def _shrinkage(settings: Settings) -> list[str]:
    if not settings.shrinkage or "shrinkage" in settings.detector.ignores:
        return []
    which = "Each matrix" if settings.detector.sliding_windows else "The run's matrix"
    return [f"{which} was first shrunk {settings.shrinkage:g} toward a scaled identity."]


def _null(settings: Settings, *, given: bool) -> list[str]:
    own_test = given and settings.select == "test"
    if not settings.surrogates:
        return [] if own_test else ["No p-values were computed for single runs."]
    what = "The number" if own_test else "Family-wise p-values and the number"
    if given:
        source = f"{counted(settings.surrogates, 'random permutation')} of the matrices"
    else:
        source = f"{settings.surrogates} {settings.detector.surrogates}"
    return [
        f"{what} of change points expected with no change came from rerunning the analysis on "
        f"{source}, with seed {settings.seed}."
    ]
