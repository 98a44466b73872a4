"""Runs: each run's file and name."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from spdcp.files.output import digest
from spdcp.files.suffixes import stem
from spdcp.groups import group_by


@dataclass(frozen=True)
class Run:
    """One run to analyse. `id` is what {subject} stands for in paths."""

    name: str
    path: Path
    id: str
    stated_participant: str = ""  # by the list of subjects
    stated_schedule: str = ""  # likewise

    @classmethod
    def from_path(cls, path: Path, name: str | None = None) -> Self:
        """The run in `path`, named after its file unless it is given a `name`."""
        if name:
            return cls(name, path, name)
        name = stem(path)
        if tree := hcp_tree(path):
            return cls(f"{tree.parent.name}_{name}", path, tree.parent.name)
        if name == "timeseries" and path.absolute().parent.parent.name == "subjects":
            name = path.absolute().parent.name
        label = re.match(r"sub-[A-Za-z0-9]+", name)
        return cls(name, path, label[0] if label else name)


def hcp_tree(path: Path) -> Path | None:
    """The `MNINonLinear` folder that holds `path`, if it is in an HCP subject's tree."""
    return next((p for p in path.absolute().parents if p.name == "MNINonLinear"), None)


def name_paths(paths: Sequence[Path]) -> list[Run]:
    """Runs for distinct `paths`. Equal names are told apart by the folders that differ."""
    runs = [Run.from_path(path) for path in paths]
    for places in _clashes(runs):
        folders = [Path(os.path.normpath(runs[i].path.absolute())).parent.parts for i in places]
        shared = set.intersection(*map(set, folders))
        for i, parts in zip(places, folders, strict=True):
            old = runs[i]
            distinct = [part for part in parts if part not in shared]
            subject_id = distinct[0] if distinct and old.id == old.name else old.id
            runs[i] = Run("_".join([*distinct, old.name]), old.path, subject_id)
    for places in _clashes(runs):
        for i in places:
            old = runs[i]
            runs[i] = Run(f"{old.name}_{digest(str(old.path.absolute()))}", old.path, old.id)
    return runs


def _clashes(runs: list[Run]) -> list[list[int]]:
    places = group_by(range(len(runs)), lambda place: runs[place].name)
    return [group for group in places.values() if len(group) > 1]
