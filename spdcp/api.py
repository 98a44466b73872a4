"""The functions that `import spdcp` offers."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from spdcp.dataset.subjects import Subject
from spdcp.detection.null import Execution
from spdcp.errors import InputError, OutputError, SettingsError
from spdcp.pipeline import analyse, prepare
from spdcp.result import Result
from spdcp.settings import Settings, with_keywords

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
    with _from_python():
        chosen = Settings.of(settings)
        if isinstance(path_or_array, str | os.PathLike):
            run = prepare(Subject.of(Path(path_or_array), name), chosen)
        else:
            array = [] if path_or_array is None else path_or_array
            run = prepare(Subject.of(Path("array"), name), chosen, array)
        return analyse(run, chosen, Execution())


def plot(result: Result) -> "Figure":
    """The series, the scan and the segments' matrices, as one matplotlib figure."""
    from spdcp.report.single import run_figure

    return run_figure(result)


@contextmanager
def _from_python(*keywords: str) -> Iterator[None]:
    """Errors name keywords here, where on the command line they name flags."""
    try:
        yield
    except (InputError, OutputError, SettingsError) as error:
        error.args = (with_keywords(str(error), keywords),)
        raise
