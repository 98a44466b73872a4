"""`spdcp reproduce`."""

from typing import Annotated

import typer

from spdcp.cli import options, terminal

_COLUMNS = ("Ĵ<J", "Ĵ=J", "Ĵ>J", "mean", "s.e.", "SCP 1", "SCP 2", "SCP 3", "SCP 4")
_KEYS = ("under", "exact", "over", "mean", "standard_error", "scp_1", "scp_2", "scp_3", "scp_4")


def reproduce(
    runs: Annotated[
        int, typer.Option(min=2, metavar="N", help="Replications of each design.")
    ] = 100,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="Of the draws and folds.")] = 0,
    as_json: options.Json = False,
) -> None:
    """Rerun the paper's Tables 1 and 2, beside the published figures."""
    from spdcp.files.output import strict_json
    from spdcp.simulation.model import DESIGNS
    from spdcp.simulation.study import Row, study

    rows: list[Row] = []
    with terminal.progress("Designs") as advance:
        for done, design in enumerate(DESIGNS, 1):
            rows += study(design, runs, seed)
            advance(done, len(DESIGNS))
            terminal.step(done, len(DESIGNS), str(design))
    if as_json:
        records = [
            vars(row.design)
            | {
                "method": row.method,
                "spdcp": _named(row.figures),
                "published": _named(row.published),
            }
            for row in rows
        ]
        terminal.say_bytes(strict_json(records))
        return

    for number, size in enumerate(sorted({design.m for design in DESIGNS}), 1):
        terminal.say(
            f"Table {number}: m = {size}, {runs} runs, published figures in brackets", "bold"
        )
        lines = [
            (str(row.design), row.method, *_cells(row.figures, row.published))
            for row in rows
            if row.design.m == size
        ]
        terminal.table(("(n, m, J)", "method", *_COLUMNS), lines, left=2 + len(_COLUMNS))
        terminal.say()
    terminal.say("SCP: the share of runs with an estimate less than h = 20 from that change.")
    terminal.say("Nothing is tuned toward the published figures; docs/method.md explains the gaps.")


def _named(figures: tuple[float, ...] | None) -> dict[str, float] | None:
    return None if figures is None else dict(zip(_KEYS, figures, strict=False))


def _cells(figures: tuple[float, ...], published: tuple[float, ...] | None) -> list[str]:
    cells = [
        f"{x:.2f}" + (f" [{published[i]:.2f}]" if published else "") for i, x in enumerate(figures)
    ]
    return cells + ["n/a"] * (len(_COLUMNS) - len(cells))
