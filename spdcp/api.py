"""The functions that `import spdcp` offers."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from spdcp.cohort.naming import subject_name
from spdcp.detection.null import Execution
from spdcp.inputs.reading import Reading
from spdcp.pipeline import analyse
from spdcp.result import Result
from spdcp.settings import Settings

if TYPE_CHECKING:
    from spdcp.report.style import Figure


def detect(
    path_or_array: str | os.PathLike[str] | ArrayLike, *, name: str | None = None, **settings: Any
) -> Result:
    """Find the change points of one run. Nothing is written or printed.

    The input is any file that `spdcp detect` reads, an array or DataFrame of frames × regions,
    or an array of n × m × m SPD matrices. The settings are those of the command line, with
    underscores: `detect("run.nii.gz", window=60, high_pass=0.01)`. `name` is the subject's.

    Raises `SettingsError` for a wrong setting, and `InputError` for data that cannot be analysed.
    """
    chosen = Settings.of(settings)
    if isinstance(path_or_array, str | os.PathLike):
        path = Path(path_or_array)
        default, subject_id = subject_name(path)
        return analyse(
            Reading(path, name or default, chosen, name or subject_id), Execution()
        ).result
    return analyse(Reading(None, name or "array", chosen), Execution(), path_or_array).result


def plot(result: Result) -> "Figure":
    """The series, the scan and the segments' matrices, as one matplotlib figure."""
    from spdcp.report.run import run_figure

    return run_figure(result)
