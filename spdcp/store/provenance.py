"""The exact call and the library versions, recorded beside the results."""

import platform
import shlex
import sys
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from spdcp.version import __version__

_LIBRARIES = ("numpy", "scipy", "nibabel", "nilearn", "pandas", "isal")


@cache
def provenance() -> dict[str, Any]:
    """How this process was started."""
    versions = {"spdcp": __version__, "python": platform.python_version()}
    for library in _LIBRARIES:
        try:
            versions[library] = metadata.version(library)
        except metadata.PackageNotFoundError:
            continue
    return {
        "command": shlex.join(["spdcp", *sys.argv[1:]]),
        "directory": str(Path.cwd()),
        "time": datetime.now(UTC).isoformat(),
        "versions": versions,
    }
