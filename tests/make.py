"""Small input files with known contents."""

from functools import cache
from pathlib import Path

import nibabel as nb
import nilearn
import numpy as np
import pandas as pd
from nibabel import cifti2

from spdcp.atlas import bundled
from spdcp.atlas.parcels import IDS, NAMES, SOCIAL8
from spdcp.simulation.images import GRIDS
from spdcp.simulation.scenarios import autoregression, correlations

GRID = GRIDS["coarse"]
FMRIPREP = Path(nilearn.__file__).parent / "interfaces" / "fmriprep" / "data"


def series(seed=0, frames=274, change=None):
    """Eight regions; from frame `change` the first four correlate at 0.9."""
    states = [correlations(), correlations(block=slice(4), inside=0.9)]
    changes = [] if change is None else [change]
    return autoregression(np.random.default_rng(seed), frames, states, changes)


def write_table(path, values, names=SOCIAL8):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(values, columns=list(names)).to_csv(path, sep="\t", index=False, na_rep="n/a")
    return Path(path)


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text, encoding="utf-8")
    return Path(path)


def cohort(folder, count):
    for k in range(count):
        write_table(folder / f"s{k}.tsv", series(k, change=137))
    return write(folder / "list.txt", "".join(f"s{k}.tsv\n" for k in range(count)))


@cache
def labels():
    return bundled.volume(GRID).on(GRID)


def bold(frames=30, seed=0):
    """Raw BOLD on the coarse grid, with every cortical voxel different."""
    data = np.zeros((*GRID.shape, frames), np.float32)
    shape = (np.count_nonzero(labels()), frames)
    data[labels() > 0] = np.random.default_rng(seed).normal(10_000, 100, shape)
    return data


def image(data, affine=GRID.affine, tr=0.72, unit="sec", code="mni", kind=nb.Nifti1Image):
    made = kind(data, affine)
    made.set_sform(affine, code)
    made.set_qform(affine, code)
    made.header.set_xyzt_units("mm", unit)
    if data.ndim == 4:
        made.header.set_zooms((*made.header.get_zooms()[:3], tr))
    return made


def save(made, path="run.nii.gz"):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    made.to_filename(path)
    return Path(path)


def means(data, where, ids=None):
    """The slow and obvious region means of `data`, whose last axis is time."""
    ids = [IDS[name] for name in SOCIAL8] if ids is None else ids
    return np.column_stack([data[where == n].astype(np.float64).mean(axis=0) for n in ids])


def mesh(vertices):
    """The bundled labels of the left and the right hemisphere."""
    return list(bundled.surface(vertices).vertices.values())


def grayordinates(*, wall=False, voxels=0, right_first=False):
    """CIFTI rows on fsLR 32k, and the bundled label of each."""
    parts = []
    sizes = (32492, 32492) if wall else (29696, 29716)  # HCP's, less the medial wall
    for name, own, size in zip(("CortexLeft", "CortexRight"), mesh(32492), sizes, strict=True):
        kept = np.sort(np.argsort(own == 0, kind="stable")[:size])
        parts.append((cifti2.BrainModelAxis.from_surface(kept, 32492, name), own[kept]))
    if right_first:
        parts.reverse()
    if voxels:
        mask = np.arange(40**3).reshape(40, 40, 40) < voxels
        axis = cifti2.BrainModelAxis.from_mask(mask, "ThalamusLeft", np.diag([2.0, 2, 2, 1]))
        parts.append((axis, np.zeros(voxels, int)))
    axes, own = zip(*parts, strict=True)
    return sum(axes[1:], axes[0]), np.concatenate(own)


def dtseries(path, data, rows, intent="ConnDenseSeries"):
    made = nb.Cifti2Image(data.T, (cifti2.SeriesAxis(0, 0.72, data.shape[1]), rows))
    made.nifti_header.set_intent(intent)
    return save(made, path)


def dlabel(path, values, rows, names=NAMES):
    table = {0: ("???", (0, 0, 0, 0))} | {k: (name, (1, 0, 0, 1)) for k, name in names.items()}
    made = nb.Cifti2Image(values[None].astype(np.float32), (cifti2.LabelAxis(["x"], [table]), rows))
    made.nifti_header.set_intent("ConnDenseLabel")
    return save(made, path)


def gifti(path, data, **meta):
    arrays = [nb.gifti.GiftiDataArray(frame, "time series", meta=meta) for frame in data.T]
    return save(nb.GiftiImage(darrays=arrays), path)


def fmriprep_confounds(path, frames, seed=0):
    """nilearn's real fMRIPrep table, lengthened with rows drawn from its own."""
    source = FMRIPREP / "test-v21_desc-confounds_timeseries.tsv"
    real, rng = pd.read_csv(source, sep="\t"), np.random.default_rng(seed)
    added = real.iloc[rng.integers(3, len(real), frames - len(real))].copy()
    smooth = [name for name in real if real[name].nunique() > 2]
    added[smooth] *= rng.normal(1, 0.05, added[smooth].shape)
    added["framewise_displacement"] = rng.uniform(0.05, 0.18, len(added))
    added["std_dvars"] = 1.0
    whole = pd.concat([real, added], ignore_index=True)
    write_table(path, whole, whole.columns)
    Path(path).with_suffix(".json").write_bytes(source.with_suffix(".json").read_bytes())
    return whole
