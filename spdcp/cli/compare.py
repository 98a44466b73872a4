"""`spdcp compare`."""

from pathlib import Path
from typing import Annotated

import typer

from spdcp.cli import options, terminal


def compare(
    folder: options.Folder = options.DEFAULT_OUT,
    *,
    by: Annotated[
        str,
        typer.Option(
            metavar="COLUMN",
            help="A column of the table: groups, or a number. Or an entity such as task or "
            "ses, for a test within people.",
        ),
    ],
    participants: Annotated[
        Path | None,
        typer.Option(
            metavar="TABLE", help="A participants.tsv, or any table with one row for each person."
        ),
    ] = None,
    covariates: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A,B",
            help="Columns to allow for, beside mean FD and the frames kept. With none among "
            "them, those two are left out.",
        ),
    ] = None,
    no_report: options.NoReport = False,
    as_json: options.Json = False,
) -> None:
    """Relate the results in a folder to a group, a score or a condition."""
    from spdcp.cli.findings_view import finish, open_cohort, show_comparison
    from spdcp.cohort.comparison import effects

    cohort = open_cohort(folder)
    found = effects.compare(cohort.sources, cohort.states, participants, by, covariates or [])
    about = effects.save_comparison(
        cohort.store, found, effects.basis_of(cohort.sources, cohort.states)
    )
    if as_json:
        terminal.say_bytes(about)
    else:
        show_comparison(found, cohort)
    finish(cohort, found.warnings, "comparisons/", report=not no_report)
