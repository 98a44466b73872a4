"""Subjects' names, and the folders that they get."""

import hashlib
import os
import re
import sys
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from spdcp.files import names
from spdcp.files.output import printable

_LONGEST_FOLDER = 200  # bytes; most file systems allow 255


@dataclass(frozen=True)
class Subject:
    """One run to analyse. `id` is what {subject} stands for in paths."""

    name: str
    path: Path
    id: str


def subject_name(path: Path) -> tuple[str, str]:
    """The name of the run in `path`, and its subject's id."""
    name = names.stem(path)
    if tree := names.hcp_tree(path):
        return f"{tree.parent.name}_{name}", tree.parent.name
    if name == "timeseries" and path.absolute().parent.parent.name == "subjects":
        name = path.absolute().parent.name
    label = re.match(r"sub-[A-Za-z0-9]+", name)
    return name, label[0] if label else name


def name_paths(paths: Sequence[Path]) -> list[Subject]:
    """Subjects for distinct `paths`. Equal names are told apart by the folders that differ."""
    subjects = [Subject(name, path, id_) for path in paths for name, id_ in [subject_name(path)]]
    for places in _clashes(subjects):
        folders = [Path(os.path.normpath(subjects[i].path.absolute())).parent.parts for i in places]
        shared = set.intersection(*map(set, folders))
        for i, parts in zip(places, folders, strict=True):
            old, own = subjects[i], [part for part in parts if part not in shared]
            subject_id = own[0] if own and old.id == old.name else old.id
            subjects[i] = Subject("_".join([*own, old.name]), old.path, subject_id)
    for places in _clashes(subjects):
        for i in places:
            old = subjects[i]
            subjects[i] = Subject(
                f"{old.name}_{_digest(str(old.path.absolute()))}", old.path, old.id
            )
    return subjects


def folder_name(name: str) -> str:
    """`name` as one safe path component. Different names never share one."""

    def escape(found: re.Match[str]) -> str:
        return "".join(f"%{byte:02X}" for byte in found[0].encode(errors="surrogatepass"))

    safe = re.sub(r"^\.|[%/\\]", escape, name)
    safe = re.sub(r"(?s).", lambda c: c[0] if _fits(c[0]) else escape(c), safe)
    if len(safe.encode()) > _LONGEST_FOLDER:
        return safe.encode()[: _LONGEST_FOLDER - 20].decode(errors="ignore") + "%" + _digest(name)
    return safe


def _fits(character: str) -> bool:
    """Whether it is printable, and the locale lets a file's name hold it."""
    return printable(character) == character and bool(
        character.encode(sys.getfilesystemencoding(), "ignore")
    )


def _clashes(subjects: list[Subject]) -> list[list[int]]:
    places = defaultdict(list)
    for place, subject in enumerate(subjects):
        places[subject.name].append(place)
    return [group for group in places.values() if len(group) > 1]


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()[:8]
