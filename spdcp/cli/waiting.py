"""Telling the user how long the surrogates of a slow run will take."""

import time
from collections.abc import Callable

from spdcp.cli import terminal
from spdcp.errors import Progress
from spdcp.settings import Settings

_TIMED = 2.0  # seconds of work from which the rest is forecast
_LONG = 15.0  # seconds


def forecast(
    settings: Settings,
    name: str,
    advance: Progress = lambda done, total: None,
    now: Callable[[], float] = time.monotonic,
) -> Progress:
    """`advance`, which also says once how long the rest will take if that is long."""
    first: tuple[float, int] | None = None
    told = False

    def watch(done: int, total: int) -> None:
        nonlocal first, told
        advance(done, total)
        first = first or (now(), done)
        if told or (elapsed := now() - first[0]) < _TIMED or done == first[1]:
            return
        told = True
        left = elapsed / (done - first[1]) * (total - done)
        if left > _LONG:
            wait = f"{left:.0f} seconds" if left < 120 else f"{left / 60:.0f} minutes"
            faster = "" if settings.detector.whole_brain else " --method tangent is far faster."
            terminal.note(f"{name}: its surrogates will take about {wait} more.{faster}")

    return watch
