"""A cheap way to notice that an input has changed."""

import hashlib
import os
from pathlib import Path

_WHOLE_BYTES = 32 << 20
_END_BYTES = 1 << 16


def fingerprint(path: Path) -> str | None:
    """A digest of the file, or of a folder's files. None if it cannot be read.

    A small file is hashed whole. A large gzip ends in a checksum of its content, so its size and
    ends will do. For any other large file the modification time stands in for the middle.
    """
    try:
        if path.is_dir():
            parts = [f"{p.name} {fingerprint(p)}" for p in sorted(path.iterdir()) if p.is_file()]
            content = os.fsencode("\n".join(parts))
        else:
            content = _sample(path)
    except (OSError, UnicodeEncodeError):
        return None
    return hashlib.sha256(content).hexdigest()[:32]


def _sample(path: Path) -> bytes:
    status = path.stat()
    if not path.is_file():  # a pipe can be read only once
        return b""
    if status.st_size <= _WHOLE_BYTES:
        return path.read_bytes()
    with path.open("rb") as file:
        head = file.read(_END_BYTES)
        file.seek(-_END_BYTES, os.SEEK_END)
        changed = 0 if head.startswith(b"\x1f\x8b") else int(status.st_mtime)
        return head + file.read() + f"{status.st_size} {changed}".encode()
