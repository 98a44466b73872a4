"""`spdcp simulate`."""

import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from spdcp import limits
from spdcp.cli import terminal
from spdcp.errors import SettingsError, counted


def _whole_number(least: int, **details: Any) -> Any:
    return typer.Option(min=least, metavar="N", **details)


def simulate(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the cohort.")],
    subjects: Annotated[int, _whole_number(1, help="People, with one run each.")] = 6,
    frames: Annotated[
        int | None,
        _whole_number(
            1,
            max=min(limits.FRAMES, 32_767),
            help="Frames in each run.",
            show_default="274; with --states, 80 for each visit; with --blocks, what they need",
        ),
    ] = None,
    changes: Annotated[
        int | None,
        _whole_number(
            0,
            help="Change points in each run.",
            show_default="1; with --states, enough to visit each twice",
        ),
    ] = None,
    states: Annotated[
        int | None,
        typer.Option(
            min=2,
            max=12,
            metavar="K",
            help="Whole-brain states (2 to 12), which each run visits in its own order.",
        ),
    ] = None,
    patient_changes: Annotated[
        int | None,
        _whole_number(0, help="Change points in each patient's run.", show_default="as --changes"),
    ] = None,
    blocks: Annotated[
        int | None,
        _whole_number(
            1,
            max=200,
            help="A task of this many blocks, which raise activity and connectivity. Patients "
            "respond 2 s later than controls.",
        ),
    ] = None,
    grid: Annotated[
        str, typer.Option(metavar="NAME", help="The voxels: coarse (6 mm) or hcp (2 mm).")
    ] = "coarse",
    seed: Annotated[int, _whole_number(0, help="The seed of the random numbers.")] = 0,
    force: Annotated[bool, typer.Option("--force", help="Replace files already in DIR.")] = False,
) -> None:
    """Make a cohort of NIfTI runs whose changes are known.

    Also writes their list (subjects.txt), each person's group (participants.tsv) and the true
    changes (truth.tsv). Every second person is a patient. Use --blocks for a task, or --states
    for states that recur.
    """
    from spdcp.simulation import task
    from spdcp.simulation.images import GRIDS, Plan, simulate_cohort

    if grid not in GRIDS:
        raise SettingsError(f"--grid must be one of {', '.join(GRIDS)}, not '{grid}'.")
    written: tuple[str, ...] = ("sub-*.nii.gz", "subjects.txt", "truth.tsv", "participants.tsv")
    if blocks:
        written += ("events.tsv", "lags.tsv")
    taken = [path for name in written for path in folder.glob(name)]
    if taken and not force:
        raise SettingsError(
            f"{taken[0]}: it is already there. Choose another folder, or add --force."
        )
    if blocks:
        if states or changes is not None or patient_changes is not None:
            raise SettingsError("--blocks sets the changes. Leave out --states and the --changes.")
        if frames and frames < task.frames_needed(blocks):
            raise SettingsError(
                f"--blocks {blocks} needs --frames {task.frames_needed(blocks)} or more."
            )
        changes = 2 * blocks
        frames = frames or task.frames_needed(blocks)
    changes = (2 * states - 1 if states else 1) if changes is None else changes
    others = changes if patient_changes is None else patient_changes
    frames = frames or (80 * (max(changes, others) + 1) if states else 274)
    with terminal.progress("Runs") as advance:
        plan = Plan(subjects, frames, changes, others, states, seed, blocks)
        for done, path in enumerate(simulate_cohort(folder, plan, GRIDS[grid]), 1):
            advance(done, subjects)
            terminal.step(done, subjects, path.name)
    patients = f" (patients: {others})" if others != changes else ""
    terminal.say(
        f"Wrote {counted(subjects, 'run')} with {counted(changes, 'change')} each{patients} to "
        f"{folder}."
    )
    call = ["--subjects", str(folder / "subjects.txt"), "--truth", str(folder / "truth.tsv")]
    if blocks:
        call[2:] = ["--events", "events.tsv", "--method", "none"]
    elif states:
        call += ["--method", "tangent"]
    then = " && spdcp segment && spdcp compare --by event" if blocks else ""
    terminal.note(f"To analyse them: spdcp batch {shlex.join(call)}{then}")
