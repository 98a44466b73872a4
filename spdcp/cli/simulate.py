"""`spdcp simulate`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from spdcp import limits
from spdcp.cli import terminal
from spdcp.errors import SettingsError, counted


def simulate(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the cohort.")],
    subjects: Annotated[int, typer.Option(min=1, metavar="N", help="Runs to write.")] = 6,
    frames: Annotated[
        int, typer.Option(min=1, max=min(limits.FRAMES, 32_767), metavar="N", help="In each run.")
    ] = 274,
    changes: Annotated[int, typer.Option(min=0, metavar="N", help="In each run.")] = 1,
    grid: Annotated[
        str, typer.Option(metavar="NAME", help="coarse (6 mm) or hcp (HCP's 2 mm grid).")
    ] = "coarse",
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="Of all that is random.")] = 0,
    force: Annotated[bool, typer.Option("--force", help="Replace files already in DIR.")] = False,
) -> None:
    """Write NIfTI runs with known change points, their subjects.txt and truth.tsv."""
    from spdcp.simulation.images import GRIDS, simulate_cohort

    if grid not in GRIDS:
        raise SettingsError(f"--grid must be one of {', '.join(GRIDS)}, not '{grid}'.")
    taken = [*folder.glob("sub-*.nii.gz"), *folder.glob("subjects.txt"), *folder.glob("truth.tsv")]
    if taken and not force:
        raise SettingsError(
            f"{taken[0]}: it is already there. Choose another folder, or add --force."
        )
    with terminal.progress("Runs") as advance:
        written = simulate_cohort(folder, subjects, frames, changes, GRIDS[grid], seed)
        for done, path in enumerate(written, 1):
            advance(done, subjects)
            terminal.step(done, subjects, path.name)
    terminal.say(
        f"Wrote {counted(subjects, 'run')} with {counted(changes, 'change')} each to {folder}."
    )
    call = ["--subjects", str(folder / "subjects.txt"), "--truth", str(folder / "truth.tsv")]
    terminal.note(f"To analyse them: spdcp batch {shlex.join(call)}")
