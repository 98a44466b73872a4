"""`spdcp states`."""

from typing import Annotated

import typer

from spdcp.cli import options, terminal


def states(
    folder: options.Folder = options.DEFAULT_OUT,
    count: Annotated[
        int | None,
        typer.Option(
            "--states", metavar="K", help="How many states to find.", show_default="chosen"
        ),
    ] = None,
    no_report: options.NoReport = False,
    as_json: options.Json = False,
    truth: options.Truth = None,
) -> None:
    """Find the connectivity states that recur across the results in a folder."""
    from spdcp.cli.findings_view import finish, open_cohort, show_states
    from spdcp.cohort.states.archive import save_states
    from spdcp.cohort.states.discover import find_states
    from spdcp.simulation.truth import read_true_states

    true_states = read_true_states(truth) if truth else None
    cohort = open_cohort(folder)
    with terminal.progress("States") as advance:
        found = find_states(cohort.sources, count, advance)
    about = save_states(cohort.store, found, cohort.sources.digest)
    if as_json:
        terminal.say_bytes(about)
    else:
        show_states(found, true_states)
    finish(cohort, found.warnings, "states/", report=not no_report)
