"""Run a release and the working tree on the same calls, and compare every table that they write.

python benchmarks/regression.py [--release 00a3d9b]

Numbers must agree to rounding. A p-value is held to its own size, however small, so one that is
counted from surrogates must be the same. Columns and files may have been added.
"""

import argparse
import os
import runpy
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import nibabel as nb
import numpy as np
import pandas as pd

from spdcp.simulation.model import Design

ROOT = Path(__file__).parent.parent.resolve()
FRAMES = 180
FILTER = "--high-pass 0.02 --low-pass 0.2"
CLEANED = "--confounds motion.tsv --detrend --censor-fd 0.5 --drop-first 3"
CALLS = [
    *(f"detect {run}" for run in (
        "run.nii.gz", "sub-1_space-MNI152NLin2009cAsym_bold.nii", "run.dtseries.nii",
        "run.ptseries.nii", "lh.run.func.gii", "rh.run.mgz", "s0.tsv", "run.csv", "run.1D",
        "run.npy", "matrices.npy", "sub-1_task-a_seg-DK_stat-mean_timeseries.tsv",
    )),
    "detect run.nii.gz --masker nilearn",
    "detect run.nii.gz --atlas atlas.nii --regions 1025,2030,1008",
    "detect matrices.npy --select test",
    "detect s0.tsv --select test --kind correlation --shrinkage 0.1",
    "detect s0.tsv --metric vector --select threshold --threshold 0.01",
    *(f"detect s0.tsv --tr 0.72 --method {method} {cleaning}"
      for method in ("scan", "multiscale")
      for cleaning in (
          "", "--kind correlation", "--detrend", FILTER, CLEANED, f"{CLEANED} {FILTER}",
          "--events events.tsv --regress-events",
      )),
    "batch --bids prep --denoise simple --no-report",
    "batch --subjects list.txt --tr 0.72 --no-report",
    "batch --subjects list.txt --method multiscale --group-mean window --no-report",
]  # fmt: skip


def lay_out() -> None:
    make, rng = (
        argparse.Namespace(**runpy.run_path(str(ROOT / "tests/make.py"))),
        np.random.default_rng(0),
    )
    make.cohort(Path(), 8)
    series, bold = make.series(change=137), make.bold(FRAMES)
    make.save(make.image(bold))
    make.save(make.image(make.labels()), "atlas.nii")
    shifted = np.diag([6.0, 6, 6, 1])
    shifted[:3, 3] = -96.5, -132.5, -78.5
    noise = rng.normal(100, 1, (33, 39, 33, FRAMES)).astype(np.float32)
    make.save(make.image(noise, shifted), "sub-1_space-MNI152NLin2009cAsym_bold.nii")
    rows, labels = make.grayordinates()
    make.dtseries("run.dtseries.nii", rng.random((len(rows), FRAMES), "f4"), rows)
    parcels = [(name, rows[labels == make.IDS[name]]) for name in make.SOCIAL8]
    axis = nb.cifti2.ParcelsAxis.from_brain_models(parcels)
    make.dtseries("run.ptseries.nii", series.T, axis, "ConnParcelSries")
    for side in ("lh", "rh"):
        values = rng.random((10242, FRAMES), "f4")
        make.gifti(f"{side}.run.func.gii", values)
        make.save(nb.MGHImage(values[:, None, None], np.eye(4)), f"{side}.run.mgz")
    pd.DataFrame(series, columns=make.SOCIAL8).to_csv("run.csv", sep=";", decimal=",")
    np.savetxt("run.1D", series)
    np.save("run.npy", series)
    np.save("matrices.npy", Design(100, 6, 2).draw(rng))
    moved = np.arange(274) % 40 > 36
    make.write_table(
        "motion.tsv", np.c_[rng.random((274, 2)), moved], ["a", "b", "framewise_displacement"]
    )
    make.write("events.tsv", "onset\tduration\ttrial_type\n20\t30\ta\n100\t30\tb\n")
    make.write_table("sub-1_task-a_seg-DK_stat-mean_timeseries.tsv", series[~moved])
    make.write_table("sub-1_task-a_outliers.tsv", moved * 1, ["framewise_displacement"])
    for k in (1, 2):
        start = f"prep/sub-{k}/func/sub-{k}_task-a"
        make.save(
            make.image(make.bold(FRAMES, k)), f"{start}_space-MNI152NLin6Asym_desc-preproc_bold.nii"
        )
        make.fmriprep_confounds(f"{start}_desc-confounds_timeseries.tsv", FRAMES, k)


def start(source: Path, call: str) -> subprocess.Popen[bytes]:
    command = [sys.executable, "-P", "-m", "spdcp", *shlex.split(call)]
    env = os.environ | {"PYTHONPATH": str(source)}
    return subprocess.Popen(command, env=env, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def difference(old: Path, new: Path) -> tuple[int, float]:
    """How many tables there are, and their largest difference as a share of its column's range."""
    files, worst = sorted(old.rglob("*.tsv")), 0.0
    for file in files:
        theirs, ours = (pd.read_csv(root / file.relative_to(old), sep="\t") for root in (old, new))
        if len(theirs) != len(ours) or list(theirs) != list(ours)[: theirs.shape[1]]:
            return len(files), np.inf
        for name, column in theirs.items():
            if column.equals(ours[name]):
                continue
            if column.dtype.kind != "f" or not column.isna().equals(ours[name].isna()):
                return len(files), np.inf
            each = name in ("p_value", "q_value", "J_expected")
            gap = ((column - ours[name]).abs() / (column if each else column.abs().max())).max()
            worst = max(worst, gap)
    return len(files), worst


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", default="00a3d9b")
    release, failed = parser.parse_args().release, False
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        archive = subprocess.check_output(
            ["git", "-C", ROOT, "archive", "--prefix=release/", release, "spdcp"]
        )
        subprocess.run(["tar", "x"], input=archive, check=True)
        lay_out()
        sources = {"old": Path(folder, "release"), "new": ROOT}
        calls = [(f"{call} --out {{}}{k}", k) for k, call in enumerate(CALLS)]
        last = len(calls) - 1
        # Today's summarize on the release's own folder, against what the release made of it.
        for call, k in [*calls, (f"summarize {{}}{last} --no-report", last)]:
            if call.startswith("summarize"):
                subprocess.run(f"rm -r new{k} && cp -r old{k} new{k}", shell=True, check=True)
            running = [start(source, call.format(name)) for name, source in sources.items()]
            statuses = [process.wait() for process in running]
            count, worst = (
                difference(Path(f"old{k}"), Path(f"new{k}")) if statuses == [0, 0] else (0, np.inf)
            )
            failed |= not count or worst > 1e-7
            print(f"{worst:8.0e} in {count:3} tables  {call.partition(' --out')[0]}", flush=True)
        if (
            subprocess.call(["cmp", "-s", *(f"{n}0/subjects/run/result.json" for n in sources)])
            == 0
        ):
            raise SystemExit("both sides ran the same version")
    raise SystemExit("the tables differ" if failed else 0)


if __name__ == "__main__":
    main()
