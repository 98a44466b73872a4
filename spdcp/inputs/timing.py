"""The repetition time, from the flag, the sidecar or the header."""

import math
from pathlib import Path

from spdcp.errors import InputError
from spdcp.files import names
from spdcp.files.numbers import parse_number
from spdcp.files.text import read_json
from spdcp.inputs.reading import Reading

_LONGEST_TR = 100  # seconds. Beyond it the number can only be milliseconds
_DATASET_DEPTH = 4  # func, the session, the subject, the root


def repetition_time(path: Path, reading: Reading, header: float | None = None) -> float | None:
    """Seconds per frame, or None. `header` is what the file itself says, in seconds."""
    found = [
        ("--tr", reading.settings.tr),
        ("the sidecar", _plausible(_from_sidecar(path, reading), "sidecar", reading)),
        ("the header", _plausible(header, "header", reading)),
    ]
    known = [(source, tr) for source, tr in found if tr]
    if not known:
        return None
    source, tr = known[0]
    for other, value in known[1:]:
        if not math.isclose(tr, value, rel_tol=1e-3):
            reading.warn(
                f"The TR is {tr:g} s by {source} but {value:g} s by {other}; used {tr:g} s."
            )
    return tr


def sidecar(path: Path) -> Path | None:
    """The JSON file that describes `path`, if there is one."""
    stems = names.stem(path), path.stem
    return names.first_present(path.parent, *(s + e for s in stems for e in (".json", ".JSON")))


def _from_sidecar(path: Path, reading: Reading) -> float | None:
    for file in filter(None, [sidecar(path), *_inherited(path)]):
        value = read_json(reading.uses(file)).get("RepetitionTime")
        if value is not None:
            seconds = parse_number(str(value).strip(), ".")
            if seconds is None:
                raise InputError(f"{file}: its RepetitionTime, {value!r}, is no number. Mend it.")
            return seconds
    return None


def _inherited(path: Path) -> list[Path]:
    """The sidecars that apply by BIDS's inheritance principle, the nearest first."""
    own, found = names.entities(path).items(), []
    if not names.stem(path).endswith("_bold"):
        return []
    for folder in path.absolute().parents[:_DATASET_DEPTH]:
        fitting = [f for f in folder.glob("*_bold.json") if names.entities(f).items() <= own]
        found += sorted(fitting, key=lambda file: (-len(file.name), file.name))
        if (folder / "dataset_description.json").exists():
            return found
    return []


def _plausible(tr: float | None, source: str, reading: Reading) -> float | None:
    if tr is None or not 0 < tr < _LONGEST_TR * 1000:
        return None
    if tr >= _LONGEST_TR:
        reading.warn(f"The {source} gives a TR of {tr:g}, which was taken to be milliseconds.")
        tr /= 1000
    return float(f"{tr:.7g}")  # a header's float32 holds 0.72 as 0.7200000286
