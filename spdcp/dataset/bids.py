"""Finding the runs of a pipeline's output folder: each scan once, and all in one version."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from spdcp.dataset.entities import Entities, plain, spell
from spdcp.dataset.runs import Run, name_paths
from spdcp.errors import SettingsError, Warn, counted, short_list
from spdcp.files.suffixes import NIFTI_SUFFIXES, has_suffix
from spdcp.groups import group_by
from spdcp.settings import BUNDLED_ATLASES, DEFAULTS, Settings

_PREFERRED_SPACES = ("MNI152NLin6Asym", "fsLR", "MNI152NLin2009cAsym", "fsaverage5")
_FORMATS = {
    "_timeseries.tsv": "table",
    "_timeseries.1D": "table",
    "_bold.nii": "NIfTI",
    "_bold.nii.gz": "NIfTI",
    "_bold.dtseries.nii": "CIFTI",
    ".func.gii": "GIFTI",
}
# Files that differ only in these come from the same acquisition.
_SAME_DATA = ("rec", "part", "echo")
# HALFpipe's and C-PAC's names for one way of denoising a scan.
_DENOISING = ("feature", "setting", "reg")
# HALFpipe keeps its series in a folder for each task.
_FOLDERS = ("sub-*/func", "sub-*/ses-*/func", "sub-*/func/task-*", "sub-*/ses-*/func/task-*")

_Scan = frozenset[tuple[str, str]]


@dataclass(frozen=True)
class _RunFile:
    path: Path
    name: Entities
    format: str

    @property
    def atlas(self) -> str:
        return self.name.get("atlas") or self.name.get("seg")

    @property
    def scan(self) -> _Scan:
        pairs = self.name.scan.items()
        return frozenset((k, plain(v)) for k, v in pairs if k not in _SAME_DATA + _DENOISING)

    @property
    def version(self) -> str:
        pairs = {k: v for k, v in self.name.pairs.items() if k in _DENOISING} | self.name.version
        pairs = {k: plain(v) if k == "res" else v for k, v in pairs.items()}
        return f"{spell({k: v for k, v in pairs.items() if k != 'hemi'})} ({self.format})".strip()


def find_runs(
    root: Path,
    task: str | None,
    participants: Sequence[str],
    settings: Settings,
    warn: Warn,
    entities: Sequence[str] = (),
) -> list[Run]:
    """One file for each preprocessed run. `entities`, such as `ses-1`, narrow the choice."""
    runs = _preprocessed(root, settings)
    for key, values in _wanted_entities(task, participants, entities).items():
        runs = _select(root, runs, key, values)
    tasks = _values(runs, "task")
    if len(tasks) > 1:
        warn(
            f"The runs are of several tasks ({short_list(tasks)}), and are pooled. "
            "--task picks one."
        )

    runs = _without_joins(runs, warn)
    scans = {run.scan: run.name.run for run in runs}
    runs = _one_atlas(root, runs, settings)
    runs = _one_space(root, runs, settings, warn)
    runs = _one_version(runs, warn)
    if lacking := sorted(scans[scan] for scan in set(scans) - {run.scan for run in runs}):
        warn(
            f"Left out {counted(len(lacking), 'run')} with no {runs[0].version}: "
            f"{short_list(lacking)}."
        )
    return name_paths([run.path for run in _without_copies(runs, warn)])


def _wanted_entities(
    task: str | None, participants: Sequence[str], entities: Sequence[str]
) -> dict[str, list[str]]:
    """The values that the options allow for each entity. An empty list allows any."""
    wanted = {}
    for key, given in (("task", [task or ""]), ("sub", participants)):
        wanted[key] = [word.removeprefix(f"{key}-") for word in _words(given)]
    for word in _words(entities):
        pairs = Entities.from_name(word).pairs
        if spell(pairs) != word:
            raise SettingsError(f"--entity takes a BIDS entity such as desc-simple, not '{word}'.")
        for key, value in pairs.items():
            wanted.setdefault(key, []).append(value)
    return wanted


def _preprocessed(root: Path, settings: Settings) -> list[_RunFile]:
    paths = sorted(path for folder in _FOLDERS for path in root.glob(f"{folder}/sub-*"))
    files = [
        _RunFile(path, Entities.from_name(path), kind)
        for path in paths
        for ending, kind in _FORMATS.items()
        if path.name.endswith(ending)
    ]
    files = [f for f in files if f.name.get("hemi") != "R" and f.name.get("part", "mag") == "mag"]
    tables = [file for file in files if file.format == "table" and file.atlas]
    wanted = "smoothAROMAnonaggr" if settings.denoise == "ica_aroma" else "preproc"
    halfpipe = [file for file in files if file.name.get("setting")]
    images = _images(files, wanted) or _images(files, "denoised") or _images(halfpipe, "")
    if images:  # C-PAC's tables are taken only where --atlas names them
        named = settings.atlas.lower()
        tables = [t for t in tables if t.path.suffix != ".1D" or t.atlas.lower() == named]
    # If there is no table for the atlas, it can still label the images.
    labels = settings.atlas in BUNDLED_ATLASES[1:] or "." in settings.atlas
    if images and labels and settings.atlas.lower() not in {t.atlas.lower() for t in tables}:
        return images
    runs = tables or images
    if not runs:
        raise SettingsError(
            f"{root}: no preprocessed runs (sub-*/func/*_desc-{wanted}_bold.nii.gz) are in it. "
            "Give the output folder of fMRIPrep, XCP-D, HALFpipe or C-PAC, not the raw data."
        )
    return runs


def _images(files: list[_RunFile], desc: str) -> list[_RunFile]:
    """The images with this `desc`. Surface files may have none in their names."""
    return [
        file
        for file in files
        if file.format != "table"
        and (
            file.name.get("desc") == desc or (file.format != "NIfTI" and not file.name.get("desc"))
        )
    ]


def _without_joins(runs: list[_RunFile], warn: Warn) -> list[_RunFile]:
    """XCP-D can also write a task's runs joined end to end, under a name with no `run` or `dir`."""
    joined_scans = set()
    for run in runs:
        is_xcpds = not any(map(run.name.get, _DENOISING))
        if is_xcpds and (run.atlas or run.name.get("desc") == "denoised"):
            for keys in ({"run"}, {"dir"}, {"run", "dir"}):
                joined_scans |= {frozenset(p for p in run.scan if p[0] not in keys)} - {run.scan}
    if joined := sorted({run.name.run for run in runs if run.scan in joined_scans}):
        warn(f"Left out series that join several runs: {short_list(joined)}.")
    return [run for run in runs if run.scan not in joined_scans]


def _one_atlas(root: Path, runs: list[_RunFile], settings: Settings) -> list[_RunFile]:
    atlases = sorted({run.atlas for run in runs if run.format == "table"})
    if named := [atlas for atlas in atlases if atlas.lower() == settings.atlas.lower()]:
        return [run for run in runs if run.atlas == named[0]]
    if atlases and settings.atlas != DEFAULTS["atlas"]:
        raise SettingsError(
            f"{root}: it has no tables for {settings.atlas}, only for {short_list(atlases, 12)}. "
            "Pick one of those with --atlas."
        )
    if len(atlases) > 1:
        raise SettingsError(
            f"{root}: it has tables for {short_list(atlases, 12)}. Pick one with --atlas."
        )
    return runs


def _one_space(root: Path, runs: list[_RunFile], settings: Settings, warn: Warn) -> list[_RunFile]:
    spaces = _values(runs, "space")
    unnamed = [run for run in runs if not run.name.get("space")]
    # HALFpipe names no space, though its files are in MNI's. The others leave out only the native.
    if not spaces and all(run.name.get("setting") or run.name.get("feature") for run in runs):
        return runs
    if settings.space == "native" and "native" not in spaces and unnamed:
        return unnamed
    space = settings.space or _best_space(runs, settings.atlas)
    if space is None and len(spaces) > 1:
        raise SettingsError(f"{root}: its runs are in {short_list(spaces)}. Pick one with --space.")
    if space is None and spaces and settings.atlas in BUNDLED_ATLASES and not runs[0].atlas:
        space = spaces[0]  # a bundled atlas cannot label the native runs
    if not settings.space and len(spaces) > 1:
        warn(f"Of the spaces {short_list(spaces)}, {space} is used. --space picks another.")
    return _select(root, runs, "space", [space] if space else [])


def _best_space(runs: list[_RunFile], atlas: str) -> str | None:
    """The first of the preferred spaces whose files the atlas can label."""
    if has_suffix(atlas, (".dlabel.nii", ".gii")):
        runs = [run for run in runs if run.format != "NIfTI"]
    elif has_suffix(atlas, (*NIFTI_SUFFIXES, ".mgz")):
        runs = [run for run in runs if run.format == "NIfTI"]
    spaces = _values([run for run in runs if run.name.get("den") != "170k"], "space")
    spelled = {space.lower(): space for space in spaces}
    return next((spelled[s.lower()] for s in _PREFERRED_SPACES if s.lower() in spelled), None)


def _one_version(runs: list[_RunFile], warn: Warn) -> list[_RunFile]:
    """The version that most scans have; then 2 mm, then CIFTI before GIFTI, then by name."""
    versions = group_by(runs, lambda run: run.version)

    def rank(version: str) -> tuple[bool, int, bool, bool, str]:
        first = versions[version][0]
        scans = {run.scan for run in versions[version]}
        is_170k = first.name.get("den") == "170k"
        not_2mm = plain(first.name.get("res", "2")) != "2"
        return is_170k, -len(scans), not_2mm, first.format == "GIFTI", version

    best, *others = sorted(versions, key=rank)
    if others:
        warn(
            f"The runs come in several versions. {best} is used, not {short_list(others)}. "
            "--entity picks another."
        )
    return versions[best]


def _without_copies(runs: list[_RunFile], warn: Warn) -> list[_RunFile]:
    """Of a scan's reconstructions and echoes, the one with no such entity, else the first."""
    copies = group_by(runs, lambda run: run.scan)
    for same in copies.values():
        same.sort(key=lambda run: [plain(run.name.get(key)) for key in _SAME_DATA])
    if repeated := [same for same in copies.values() if len(same) > 1]:
        used, other = (run.path.name for run in repeated[0][:2])
        warn(
            f"Several files hold the same data in {counted(len(repeated), 'run')}, and one is "
            f"used: {used}, for instance, and not {other}. --entity picks another."
        )
    return [same[0] for same in copies.values()]


def _words(given: Sequence[str]) -> list[str]:
    return [word for text in given for word in re.split("[, ]+", text) if word]


def _values(runs: list[_RunFile], key: str) -> list[str]:
    return sorted({run.name.get(key) for run in runs} - {""})


def _select(root: Path, runs: list[_RunFile], key: str, values: list[str]) -> list[_RunFile]:
    """The runs whose entity `key` has one of `values`, or all runs if there are no values."""
    known = _values(runs, key)
    chosen = set()
    for value in values:
        same = {other for other in known if plain(other) == plain(value)}
        if key == "space":  # C-PAC writes MNI152NLin6ASym
            same = {other for other in known if other.lower() == value.lower()}
        if not same:
            choices = f"Choose from: {short_list(known, 12)}." if known else "None has that entity."
            raise SettingsError(f"{root}: no run has {key}-{value}. {choices}")
        # An index is one number however it is padded. But sub-1 and sub-01 can be two people.
        chosen |= {value} if key == "sub" and value in same else same
    return [run for run in runs if not values or run.name.get(key) in chosen]
