"""The errors that spdcp raises on purpose. Any other exception is a bug."""

import difflib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

Warn = Callable[[str], None]
Progress = Callable[[int, int], None]  # is called with (done, total)


class SpdcpError(Exception):
    """Base of spdcp's errors. The message gives the cause and the remedy."""

    exit_status = 1


class InputError(SpdcpError):
    """An input could not be analysed."""


class RunError(InputError):
    """A run cannot be analysed as asked. The message lacks the run's name, which `about` adds."""


class OutputError(SpdcpError):
    """A result could not be written, or a job could not be submitted."""


class SettingsError(SpdcpError):
    """A call or a setting is wrong, whatever the data."""

    exit_status = 2


class NotPositiveDefiniteError(SpdcpError, ValueError):
    """A matrix has no logarithm. `position` is its place along the leading axes."""

    def __init__(self, position: tuple[int, ...] = ()) -> None:
        super().__init__(position)
        self.position = position

    def __str__(self) -> str:
        return " ".join(["matrix", *map(str, self.position), "is not positive definite"])


@contextmanager
def about(run: object) -> Iterator[None]:
    """Name `run` in the errors of the code within, which then need not know its file."""
    try:
        yield
    except RunError as error:
        raise InputError(f"{run}: {error}") from None
    except MemoryError:
        raise InputError(
            f"{run}: out of memory. Ask for more, or choose fewer --regions."
        ) from None


@contextmanager
def in_part(start: int, stop: int) -> Iterator[None]:
    """Name one of the runs that a file joins in the errors of the code within."""
    try:
        yield
    except RunError as error:
        raise RunError(f"in the run of frames {start}–{stop - 1}, {error}") from None


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or nothing if none is near."""
    spelled = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(word.casefold(), spelled, n=1)
    return f" Did you mean '{spelled[nearest[0]]}'?" if nearest else ""


def short_list(names: Sequence[str], most: int = 5) -> str:
    """A list short enough for a message."""
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def describe(shape: tuple[int, ...]) -> str:
    """'91 × 109 × 91'."""
    return " × ".join(map(str, shape))


def counted(number: int, noun: str) -> str:
    """'1 run', '2 runs'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def number(value: float | None, form: str) -> str:
    """A formatted number, or n/a."""
    return "n/a" if value is None else format(value, form)


def formatted(row: object, column: str) -> str:
    """A cell for people to read. A `column` names a field and perhaps its format: 'onset:.1f'."""
    field, _, form = column.partition(":")
    return number(getattr(row, field), form)
