"""Reading back the true change points of a simulated cohort."""

from pathlib import Path

from spdcp.errors import InputError, SettingsError
from spdcp.files.cells import split_cells
from spdcp.files.text import read_text


def read_truth(path: Path) -> dict[str, list[int]]:
    """The frames of each subject's changes."""
    truth: dict[str, list[int]] = {}
    try:
        header, *rows = split_cells(read_text(path), path).rows
        subject, frame = header.index("subject"), header.index("frame")
        for row in rows:
            truth.setdefault(row[subject], []).append(int(row[frame]))
    except InputError as error:
        raise SettingsError(str(error)) from None
    except (ValueError, IndexError):
        raise SettingsError(
            f"{path}: --truth needs the columns subject and frame, as `spdcp simulate` writes them."
        ) from None
    return truth
