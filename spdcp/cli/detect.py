"""`spdcp detect`."""

from pathlib import Path
from typing import Annotated

import typer

from spdcp.cli import options, terminal
from spdcp.cli.options import OUTPUT, option
from spdcp.settings import Settings


@options.with_settings
def detect(
    run: Annotated[
        Path,
        typer.Argument(
            metavar="INPUT",
            readable=False,
            help="A NIfTI, CIFTI or surface run, a table of region series, or a .npy array.",
        ),
    ],
    *,
    settings: Settings,
    out: options.Out = options.DEFAULT_OUT,
    name: Annotated[
        str | None,
        option(
            "--name", panel=OUTPUT, metavar="NAME", text="The subject.", show_default="the file's"
        ),
    ] = None,
    plot: Annotated[
        bool, option("--plot", panel=OUTPUT, text="Save a figure of the run as plot.png.")
    ] = False,
    as_json: options.Json = False,
    force: options.Force = False,
    jobs: options.Jobs = None,
) -> None:
    """Find the change points of one run."""
    from spdcp.cli.run_view import show_run
    from spdcp.cohort.batch import unfinished
    from spdcp.cohort.cores import usable_cores
    from spdcp.cohort.folder import analyse_subject
    from spdcp.cohort.naming import Subject, subject_name
    from spdcp.cohort.store import PLOT, RESULT, Store
    from spdcp.detection.null import Execution

    default, subject_id = subject_name(run)
    subject, store = Subject(name or default, run, name or subject_id), Store(out)
    unfinished(store, [subject], settings, force=force)
    with terminal.progress("Surrogates") as advance:
        # Between two calls into LAPACK a thread holds the interpreter, so more gain nothing.
        execution = Execution(min(jobs or usable_cores(quick=True), 4), advance)
        result, files = analyse_subject(subject, settings, execution)
    if plot:
        from spdcp.report.run import run_figure
        from spdcp.report.style import render

        files[PLOT] = render(run_figure(result), "png")
    store.save(subject.name, files)

    for warning in result.warnings:
        terminal.warn(warning)
    if as_json:
        terminal.say_bytes(files[RESULT])
    else:
        show_run(result)
    terminal.note(f"Wrote {store.folder(subject.name)}")
