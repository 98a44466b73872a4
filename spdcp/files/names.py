"""What a file's name says: its format, its BIDS entities, and the files that go with it."""

import re
from pathlib import Path

from spdcp.files.access import present

TABLE_SUFFIXES = (".tsv", ".csv", ".txt", ".1d", ".tsv.gz", ".csv.gz")
NIFTI_SUFFIXES = (".nii", ".nii.gz")
SURFACE_SUFFIXES = (".gii", ".gii.gz", ".mgz", ".mgh")
RUN_SUFFIXES = (*NIFTI_SUFFIXES, *SURFACE_SUFFIXES, *TABLE_SUFFIXES, ".npy")

_SUFFIX = re.compile(
    r"(\.(dtseries|ptseries|dlabel|func|label))?\.(nii|gii|mgz|mgh|tsv|csv|txt|1d|npy)(\.gz)?$",
    re.IGNORECASE,
)
# What a derivative adds to the name of the acquisition that it comes from.
_DERIVED = {"space", "cohort", "res", "den", "hemi", "desc", "atlas", "seg", "stat", "echo"}
_SIDES = (("L", "R"), ("lh", "rh"), ("left", "right"), ("Left", "Right"), ("LH", "RH"))


def has_suffix(name: str, suffixes: tuple[str, ...]) -> bool:
    """Whether `name` ends in one of `suffixes`, in any case."""
    return name.lower().endswith(suffixes)


def stem(path: Path) -> str:
    """The name without its extensions. Other dots stay, as in `sub.01.nii.gz`."""
    return _SUFFIX.sub("", path.name) or path.name


def entities(path: Path) -> dict[str, str]:
    """The key-value pairs of a BIDS name, in order."""
    return dict(re.findall(r"(?:^|_)([a-z]+)-([A-Za-z0-9+]+)", stem(path)))


def acquisition(path: Path) -> str:
    """The part of a BIDS name that all derivatives of one run share."""
    return "_".join(f"{k}-{v}" for k, v in entities(path).items() if k not in _DERIVED)


def is_mni(space: str) -> bool:
    """Whether a BIDS space is one of the MNI templates, SPM's included."""
    return space.upper().startswith("MNI") or space == "IXI549Space"


def first_present(folder: Path, *names: str) -> Path | None:
    """The first of these files that `folder` holds."""
    return next((folder / name for name in names if present(folder / name)), None)


def hemispheres(path: Path) -> tuple[Path, Path] | None:
    """The left and the right file of a pair, given either. None if the name shows no side."""
    pairs = []
    for left, right in _SIDES:
        for side in re.finditer(rf"(?<![A-Za-z0-9])({left}|{right})(?![A-Za-z0-9])", path.name):
            before, after = path.name[: side.start()], path.name[side.end() :]
            pairs.append(
                (path.with_name(before + left + after), path.with_name(before + right + after))
            )
    # A name may hold the word for another reason, as `sub-L_hemi-R` does.
    return max(reversed(pairs), key=lambda pair: all(map(present, pair)), default=None)


def hcp_tree(path: Path) -> Path | None:
    """The `MNINonLinear` folder that holds `path`, if it is in an HCP subject's tree."""
    return next((p for p in path.absolute().parents if p.name == "MNINonLinear"), None)
