"""Rewrite the table of settings in docs/reference.md from their declarations."""

import re
from pathlib import Path

from spdcp.settings import DEFAULTS, SPECS, flag

PAGE = Path(__file__).parent.parent / "docs" / "reference.md"


def table() -> str:
    lines = ["| flag | default | meaning |", "|---|---|---|"]
    group = None
    for name, spec in SPECS.items():
        if spec.group != group:
            group = spec.group
            lines.append(f"| **{group}** | | |")
        default = {None: spec.unset}.get(DEFAULTS[name], DEFAULTS[name])
        choices = f" One of {', '.join(f'`{c}`' for c in spec.choices)}." if spec.choices else ""
        usage = f"{flag(name)} {spec.metavar or ''}".strip()
        meaning = spec.help.replace("'trans_*'", "`trans_*`") + choices
        lines.append(f"| `{usage}` | {'off' if default is False else default} | {meaning} |")
    return "\n".join(lines)


def current(page: str) -> str:
    return re.sub(r"(?m)^\| flag \|.*(\n\|.*)*", lambda _: table(), page, count=1)


if __name__ == "__main__":
    PAGE.write_text(current(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
