"""Whole NIfTI runs whose regions change their covariance at known frames."""

import gzip
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from nibabel.nifti1 import Nifti1Header

from spdcp.arrays import Floats
from spdcp.atlas import bundled
from spdcp.atlas.labels import Grid, Labels
from spdcp.atlas.parcels import IDS, SOCIAL8
from spdcp.clock import Clock
from spdcp.errors import SettingsError
from spdcp.files.output import cannot_write, tsv, write_files
from spdcp.readers.means import locate_members
from spdcp.simulation.scenarios import TR, autoregression, correlations

GRIDS = {
    "coarse": Grid((31, 37, 31), bundled.HCP_GRID.affine @ np.diag([3.0, 3, 3, 1])),
    "hcp": bundled.HCP_GRID,
}
_REGIONS = (*SOCIAL8, *(name for name in IDS if name not in SOCIAL8))
_BASELINE, _SIGNAL, _NOISE = 10_000.0, 100.0, 50.0
_COUPLED = 0.85
_JITTER = 5  # frames by which a subject's change may miss the cohort's
_SHORTEST_SEGMENT = 30


def simulate_cohort(
    folder: Path, subjects: int, frames: int, changes: int, grid: Grid, seed: int
) -> Iterator[Path]:
    """Write the runs, yielding each, and then `subjects.txt` and `truth.tsv`.

    The changes are evenly spaced. In turn, the first four and the last four regions of
    `social8` are strongly correlated.
    """
    if frames < _SHORTEST_SEGMENT * (changes + 1):
        raise SettingsError(
            f"--changes {changes} needs --frames {_SHORTEST_SEGMENT * (changes + 1)} or more."
        )
    labels = bundled.volume(grid).on(grid)
    states = [correlations(len(_REGIONS), block, _COUPLED) for block in (slice(4), slice(4, 8))]
    matrices = [states[k % 2] for k in range(changes + 1)]
    truth, files = [], []
    for number in range(1, subjects + 1):
        name, rng = (
            f"sub-{number:0{max(2, len(str(subjects)))}}",
            np.random.default_rng([seed, number]),
        )
        cuts = np.arange(1, changes + 1) * frames // (changes + 1)
        cuts = (cuts + rng.integers(-_JITTER, _JITTER + 1, changes)).tolist()
        files.append(folder / f"{name}.nii.gz")
        _write_run(files[-1], autoregression(rng, frames, matrices, cuts), labels, grid, rng)
        truth += [(name, cut, Clock(TR).onset(cut)) for cut in cuts]
        yield files[-1]
    listing = "".join(f"{file.name}\n" for file in files).encode()
    write_files(
        folder, {"subjects.txt": listing, "truth.tsv": tsv(("subject", "frame", "onset"), truth)}
    )


def _write_run(
    path: Path, series: Floats, labels: Labels, grid: Grid, rng: np.random.Generator
) -> None:
    header = Nifti1Header()
    header.set_data_shape((*grid.shape, len(series)))
    header.set_data_dtype(np.float32)
    header.set_sform(grid.affine, "mni")
    header.set_qform(grid.affine, "mni")
    header.set_zooms((*header.get_zooms()[:3], TR))
    header.set_xyzt_units("mm", "sec")
    places, owners = locate_members(labels.ravel(order="F"), [IDS[name] for name in _REGIONS])
    volume, partial = np.zeros(labels.size, np.float32), path.with_name(f".{path.name}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as raw, gzip.GzipFile("", "wb", 1, raw, mtime=0) as file:
            header.write_to(file)
            for frame in series:
                volume[places] = (
                    _BASELINE + _SIGNAL * frame[owners] + rng.normal(0, _NOISE, len(places))
                )
                file.write(volume.tobytes())
        partial.replace(path)
    except OSError as error:
        raise cannot_write(path.parent, error) from None
