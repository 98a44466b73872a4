"""Finding the runs of an fMRIPrep or XCP-D folder."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from spdcp.cohort.naming import Subject, name_paths
from spdcp.errors import SettingsError, counted, some
from spdcp.files import names
from spdcp.files.text import Warn
from spdcp.settings import Settings

_PREFERRED_SPACES = ("MNI152NLin6Asym", "fsLR", "MNI152NLin2009cAsym", "fsaverage5")
_RUN = re.compile(r"(_bold\.(nii|nii\.gz|dtseries\.nii)|\.func\.gii|_timeseries\.tsv)$")


def find_runs(
    root: Path,
    task: str | None,
    participants: Sequence[str],
    settings: Settings,
    warn: Warn,
) -> list[Subject]:
    """One file for each preprocessed run, all in one space."""
    files = sorted([*root.glob("sub-*/func/sub-*"), *root.glob("sub-*/ses-*/func/sub-*")])
    wanted = "smoothAROMAnonaggr" if settings.denoise == "ica_aroma" else "preproc"
    runs = [file for file in files if _is_run(file, wanted)]
    runs = runs or [file for file in files if _is_run(file, "denoised")]
    if not runs:
        raise SettingsError(
            f"{root}: no preprocessed runs (sub-*/func/*_desc-{wanted}_bold.nii.gz) are in it. "
            "Give fMRIPrep's or XCP-D's output folder, not the raw data."
        )
    labels = [
        label.removeprefix("sub-") for given in participants for label in re.split("[, ]+", given)
    ]
    runs = _narrow(root, runs, "task", [task.removeprefix("task-")] if task else [])
    runs = _narrow(root, runs, "sub", list(filter(None, labels)))
    if len(tasks := _values(runs, "task")) > 1:
        warn(f"The runs are of several tasks ({some(tasks)}), and are pooled. --task picks one.")

    runs = _without_joins(runs, warn)
    if settings.atlas in (atlases := _atlases(runs)):
        runs = [run for run in runs if _atlases([run]) == [settings.atlas]]
    elif len(atlases) > 1:
        raise SettingsError(f"{root}: it has tables for {some(atlases)}. Pick one with --atlas.")

    acquired = set(map(names.acquisition, runs))
    spaces = _values(runs, "space")
    space = settings.space or _best_space(runs, settings)
    if space is None and len(spaces) > 1:
        raise SettingsError(f"{root}: its runs are in {some(spaces)}. Pick one with --space.")
    runs = _narrow(root, runs, "space", [space] if space else [])
    if not settings.space and len(spaces) > 1:
        warn(f"Of the spaces {some(spaces)}, {space} is used. --space picks another.")

    versions = defaultdict(list)
    for run in runs:
        versions[names.acquisition(run)].append(run)
    if lacking := sorted(acquired - set(versions)):
        warn(f"Left out {counted(len(lacking), 'run')} with no file in {space}: {some(lacking)}.")
    return name_paths([min(same, key=_preference) for same in versions.values()])


def _is_run(file: Path, description: str) -> bool:
    entities = names.entities(file)
    if not _RUN.search(file.name) or entities.get("hemi") == "R":
        return False
    if file.suffix == ".tsv":
        return bool(_atlases([file]))
    return entities.get("desc") == description or (not _is_volume(file) and "desc" not in entities)


def _without_joins(runs: list[Path], warn: Warn) -> list[Path]:
    """XCP-D can also write a task's runs joined end to end, under a name with no `run`."""
    tables = [run for run in runs if _atlases([run])]
    parts = {names.acquisition(run) for run in tables}
    joined = {
        re.sub(r"_(dir|run)-[^_]+", "", part) for part in parts if re.search("_(dir|run)-", part)
    } & parts
    if joined:
        warn(f"Left out series that join several runs: {some(sorted(joined))}.")
    return [run for run in runs if names.acquisition(run) not in joined]


def _best_space(runs: list[Path], settings: Settings) -> str | None:
    """The first of the preferred spaces whose files the atlas can label."""
    if names.has_suffix(settings.atlas, (".dlabel.nii", ".gii")):
        runs = [run for run in runs if not _is_volume(run)]
    elif names.has_suffix(settings.atlas, (*names.NIFTI_SUFFIXES, ".mgz")):
        runs = [run for run in runs if _is_volume(run)]
    spaces = _values([run for run in runs if names.entities(run).get("den") != "170k"], "space")
    return next((space for space in _PREFERRED_SPACES if space in spaces), None)


def _is_volume(file: Path) -> bool:
    return file.name.endswith(("_bold.nii", "_bold.nii.gz"))


def _atlases(runs: list[Path]) -> list[str]:
    return _values(runs, "atlas") + _values(runs, "seg")


def _preference(file: Path) -> tuple[bool, bool, bool, str]:
    """CIFTI before GIFTI, combined echoes before single ones, and 2 mm before other grids."""
    entities = names.entities(file)
    usual = entities.get("res", "2").lstrip("0") == "2" and entities.get("den") != "170k"
    return file.suffix == ".gii", "echo" in entities, not usual, file.name


def _values(runs: list[Path], key: str) -> list[str]:
    return sorted({value for run in runs if (value := names.entities(run).get(key))})


def _narrow(root: Path, runs: list[Path], key: str, values: list[str]) -> list[Path]:
    known = _values(runs, key)
    for value in values:
        if value not in known:
            raise SettingsError(
                f"{root}: no run has {key}-{value}. Choose from: {some(known, 12)}."
            )
    return [run for run in runs if not values or names.entities(run).get(key) in values]
