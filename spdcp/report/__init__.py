"""Figures, the HTML page and the methods paragraph."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

# matplotlib keeps a font cache under home, and complains where that is read-only, as on clusters.
if "MPLCONFIGDIR" not in os.environ and not os.access(Path("~").expanduser(), os.W_OK):
    os.environ["MPLCONFIGDIR"] = tempfile.mkdtemp(prefix="spdcp-")
    atexit.register(shutil.rmtree, os.environ["MPLCONFIGDIR"], ignore_errors=True)
