"""Results to stdout, all else to stderr. Text is never read as markup."""

import itertools
import shutil
import sys
import textwrap
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING

from spdcp.errors import Progress, formatted
from spdcp.files.output import printable

if TYPE_CHECKING:
    from rich.console import Console

_HEARTBEAT_SECONDS = 10
_PLAIN = str.maketrans(
    {"×": "x", "α": "alpha", "Ĵ": "J^", "–": "-", "²": "^2", "−": "-", "≥": ">="}
)


def say(text: str = "", style: str = "") -> None:
    """One line of results. A terminal gets it broken between words, and a file gets it whole."""
    _prose(text, style, stderr=False)


def explain(*lines: str) -> None:
    """How to read the table or the curve above."""
    for line in lines:
        say(line, "dim")


def note(text: str) -> None:
    """One line about the work. It is never broken, since it may hold a command to copy."""
    _line(text, "dim", stderr=True)


def warn(text: str) -> None:
    """One warning."""
    _prose(f"Warning: {text}", "yellow", stderr=True)


def error(text: str) -> None:
    """One error."""
    _prose(f"Error: {text}", "red", stderr=True)


def say_bytes(content: bytes) -> None:
    """A file's content, as it is."""
    sys.stdout.flush()
    sys.stdout.buffer.write(content)
    sys.stdout.buffer.flush()


def table(header: Sequence[str], rows: Iterable[Sequence[str]], left: int = 0) -> None:
    """Aligned columns that are never cut short. The first `left` are aligned left."""
    from rich.cells import cell_len

    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for number, line in enumerate(lines):
        cells = []
        for place, (cell, width) in enumerate(zip(line, widths, strict=True)):
            padding = " " * (width - cell_len(cell))
            cells.append(cell + padding if place < left else padding + cell)
        _line("  ".join(cells).rstrip(), "" if number else "bold", stderr=False)


def fields(rows: Iterable[object], columns: Mapping[str, str], left: int = 0) -> None:
    """A `table` of the rows' fields. The `columns` are by title, as `formatted` takes them."""
    cells = ([formatted(row, column) for column in columns.values()] for row in rows)
    table(list(columns), cells, left)


@contextmanager
def progress(label: str) -> Iterator[Progress]:
    """A bar to call with (done, total). Off a terminal it shows nothing."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich import progress as bars

    columns = (bars.BarColumn(), bars.MofNCompleteColumn(), bars.TimeRemainingColumn())
    with bars.Progress(
        label, *columns, console=_console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


@contextmanager
def heartbeat(describe: Callable[[], str]) -> Iterator[None]:
    """Off a terminal, a line now and then, so that a log shows that long work goes on."""
    finished = threading.Event()

    def report() -> None:
        for beat in itertools.count(1):
            if finished.wait(_HEARTBEAT_SECONDS):
                return
            note(f"Still working after {beat * _HEARTBEAT_SECONDS} s{describe()}.")

    if not sys.stderr.isatty():
        threading.Thread(target=report, daemon=True).start()
    try:
        yield
    finally:
        finished.set()


def step(done: int, total: int, text: str) -> None:
    """The plain line that stands for the progress bar in a log."""
    if not sys.stderr.isatty():
        note(f"[{done}/{total}] {text}")


def spell_plainly(problem: UnicodeError) -> tuple[str, int]:
    """A codec's error handler, for terminals that lack some characters."""
    if not isinstance(problem, UnicodeEncodeError):
        raise problem
    plain = problem.object[problem.start : problem.end].translate(_PLAIN)
    return plain.encode("ascii", "backslashreplace").decode(), problem.end


def width() -> int:
    """The terminal's columns, or 80."""
    return shutil.get_terminal_size().columns


def wrap(text: str, columns: int) -> list[str]:
    """Lines that break at spaces only, so that flags and paths stay whole."""
    return textwrap.wrap(text, columns, break_long_words=False, break_on_hyphens=False) or [""]


def _prose(text: str, style: str, *, stderr: bool) -> None:
    on_terminal = (sys.stderr if stderr else sys.stdout).isatty()
    for line in wrap(printable(text), width()) if on_terminal else [text]:
        _line(line, style, stderr=stderr)


def _line(text: str, style: str, *, stderr: bool) -> None:
    stream = sys.stderr if stderr else sys.stdout
    if stream.isatty():
        _console(stderr=stderr).print(printable(text), style=style, soft_wrap=True)
    else:
        print(printable(text), file=stream, flush=True)


@cache
def _console(*, stderr: bool) -> "Console":
    from rich.console import Console

    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)
