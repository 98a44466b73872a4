"""The output folder. Each subject owns its files, so shards need no locks."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spdcp.cohort.naming import Subject, folder_name
from spdcp.cohort.provenance import provenance
from spdcp.errors import OutputError, SettingsError
from spdcp.files.fingerprint import fingerprint
from spdcp.files.output import strict_json, write_files
from spdcp.settings import DEFAULTS, Settings, flag
from spdcp.version import FORMAT_VERSION

if TYPE_CHECKING:
    from spdcp.arrays import Floats

RESULT = "result.json"
GROUP_CURVE = "group_curve.tsv"
PLOT = "plot.png"
# Files that only some results have, and that must not outlive theirs.
_OPTIONAL = (GROUP_CURVE, PLOT, "timeseries.tsv", "timeseries.json")
_REQUIRED_KEYS = {"format_version", "subject", "settings", "J", "change_points", "fingerprints"}

Record = dict[str, Any]  # the content of one result.json


@dataclass(frozen=True)
class Store:
    """Results, failures and the record of calls under one `--out`."""

    root: Path

    def folder(self, name: str) -> Path:
        """Where a subject's files are."""
        return self.root / "subjects" / folder_name(name)

    def result(self, name: str) -> Record | None:
        """A subject's result, if it is complete."""
        return _read_result(self.folder(name) / RESULT)

    def any_result(self) -> Record | None:
        """One complete result, if the folder has any."""
        return next(filter(None, map(_read_result, self.root.glob(f"subjects/*/{RESULT}"))), None)

    def results(self) -> dict[str, Record]:
        """Every complete result, by subject."""
        found = {}
        for path in self.root.glob(f"subjects/*/{RESULT}"):
            if record := _read_result(path):
                if path.parent.name != folder_name(record["subject"]):
                    raise SettingsError(
                        f"{path.parent}: it holds the result of '{record['subject']}' under "
                        "another name. Rename it back, or move it out."
                    )
                found[record["subject"]] = record
        return found

    def numbers(self, name: str, file: str, columns: range | None = None) -> "Floats | None":
        """The rows of one of a subject's own tables. None if it is missing or damaged."""
        import numpy as np  # late, so that a batch starts its workers first

        try:
            rows = (self.folder(name) / file).read_bytes().splitlines()[1:]
            options: dict[str, Any] = {"delimiter": "\t", "comments": None, "ndmin": 2}
            return np.loadtxt(rows, usecols=columns, **options) if rows else None
        except (OSError, ValueError):
            return None

    def folders_beyond(self, names: Iterable[str]) -> list[str]:
        """The subject folders that belong to none of `names`."""
        present = {path.name for path in self.root.glob("subjects/[!.]*") if path.is_dir()}
        return sorted(present - set(map(folder_name, names)))

    def save(self, name: str, files: Mapping[str, bytes]) -> None:
        """Write a subject's folder, `result.json` last."""
        folder = self.folder(name)
        with suppress(OSError):
            for stale in folder.glob(".*.tmp"):  # left by a job that was killed
                stale.unlink()
        try:
            files = {**files, "call.json": strict_json(provenance())}
            write_files(folder, files, last=RESULT, remove=[n for n in _OPTIONAL if n not in files])
        except OutputError:
            with suppress(OSError):
                folder.rmdir()
            raise
        self.forget_failure(name)

    def save_failure(self, subject: Subject, message: str) -> None:
        """Record why a subject has no result, if the disk allows even that."""
        path = self._failure(subject.name)
        content = {"subject": subject.name, "input": str(subject.path), "error": message}
        with suppress(OutputError):
            write_files(path.parent, {path.name: strict_json(content)})

    def forget_failure(self, name: str) -> None:
        """Drop the record of an earlier failure."""
        with suppress(OSError):
            self._failure(name).unlink()

    def failures(self) -> dict[str, str]:
        """The error of every subject whose last try failed."""
        found = (_read_json(path) for path in self.root.glob("failures/*.json"))
        return {f["subject"]: f["error"] for f in found if {"subject", "error"} <= set(f)}

    def save_call(self, label: str, settings: Settings, names: list[str]) -> None:
        """Record a call with its whole list, so that a shard that never ran is missed."""
        content = provenance() | {"settings": settings.as_dict(), "subjects": names}
        write_files(self.root / "calls", {f"{label}.json": strict_json(content)})

    def calls(self) -> list[Record]:
        """The recorded calls, oldest first. A whole batch supersedes those before it."""
        found = {path.stem: _read_json(path) for path in self.root.glob("calls/*.json")}
        since = max(found.get(label, {}).get("time", "") for label in ("batch", "submit"))
        current = [call for call in found.values() if "time" in call and call["time"] >= since]
        return sorted(current, key=lambda call: call["time"])

    def _failure(self, name: str) -> Path:
        return self.root / "failures" / f"{folder_name(name)}.json"


def conflict(record: Record, subject: Subject, settings: Settings) -> str | None:
    """Why `record` is not what analysing `subject` now would give. None if it is."""
    if record["subject"] != subject.name:  # the file system ignores case
        return f"belongs to '{record['subject']}'"
    if changed := differences(record["settings"], settings.as_dict()):
        return f"was made with other settings ({changed})"
    known, now = record["fingerprints"], fingerprint(subject.path)
    # A finished result stands even if its files have since been cleared from scratch space.
    if now is None and record["input"] != str(subject.path):
        return f"was made from another input, {record['input']}"
    if now not in (None, known["input"]):
        return f"was made from another input, or one that has changed since ({record['input']})"
    for path, digest in known["others"].items():
        if fingerprint(Path(path)) not in (None, digest):
            return f"was made from {path}, which has changed since"
    return None


def differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> str:
    """The settings that differ in a way that changes a run's result, or '' if none does."""

    def value(settings: Mapping[str, Any], name: str) -> Any:
        found = settings.get(name, DEFAULTS[name])
        return "social8" if name == "regions" and found is None else found

    return "; ".join(
        f"{flag(name)} {value(old, name)}, not {value(new, name)}".replace("None", "unset")
        for name in DEFAULTS
        if name != "group_mean" and value(old, name) != value(new, name)
    )


def _read_result(path: Path) -> Record | None:
    record = _read_json(path)
    if record.get("format_version", 0) > FORMAT_VERSION:
        raise SettingsError(f"{path}: a newer spdcp wrote it. Upgrade spdcp to read it.")
    return record if set(record) >= _REQUIRED_KEYS else None


def _read_json(path: Path) -> Record:
    """Empty for a file that is missing, or that a crashed node left unfinished."""
    try:
        content = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return {}
    except OSError as error:
        raise OutputError(
            f"{path}: cannot be read ({error.strerror}). Check its permissions."
        ) from None
    return content if isinstance(content, dict) else {}
