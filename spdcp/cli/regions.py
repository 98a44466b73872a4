"""`spdcp regions`."""

from spdcp.atlas.names import NAMES, SOCIAL8
from spdcp.cli import terminal


def regions() -> None:
    """List the names and sets that --regions takes."""
    rows = [
        (name, str(number), "all, social8" if name in SOCIAL8 else "all")
        for number, name in NAMES.items()
    ]
    terminal.table(("name", "FreeSurfer id", "sets"), rows, left=3)
    terminal.note("Also understood: ctx-lh-precuneus, lh.precuneus, l_precuneus, 1025.")
