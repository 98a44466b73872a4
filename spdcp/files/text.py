"""Text files in whatever encoding and line endings they were saved with."""

import codecs
import json
import unicodedata
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from spdcp import limits
from spdcp.errors import InputError, Warn
from spdcp.files.access import open_stream
from spdcp.groups import group_by

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CP1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}


def read_text(path: Path, warn: Warn = lambda message: None) -> str:
    """The file as text, with every line ending in a newline character alone."""
    with open_stream(path) as stream:
        content = b""
        # In two steps, since a read allocates all that it asks for and most files are small.
        for count in (1 << 16, limits.TEXT_BYTES):
            content += stream.read(count)
            if len(content) < count:
                break
    if len(content) > limits.TEXT_BYTES:
        raise InputError(
            f"{path}: larger than the limit of {limits.TEXT_BYTES >> 20} MB for a text file. "
            "Check that it is the right file, or save the series as .npy."
        )
    encoding = _encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8" or 0 in content:
            raise _not_text(path) from None
        # Byte by byte, so that one stray byte does not garble the rest of a UTF-8 file.
        text = content.decode(errors="surrogateescape").translate(_CP1252)
        warn(f"{path}: not UTF-8, so read as cp1252. If names look wrong, save it as UTF-8.")
    if "\0" in text:
        raise _not_text(path)
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def folded(name: str) -> str:
    """A name in the form in which it is compared: in one case, and its accents spelled one way."""
    return unicodedata.normalize("NFC", name).casefold()


def spellings(labels: Iterable[str]) -> list[list[str]]:
    """The labels that differ only in case, in groups with the most common spelling first."""
    groups = group_by(dict(Counter(labels).most_common()), folded)
    return [group for group in groups.values() if len(group) > 1]


def tidied(label: str) -> str:
    """A label with its accents spelled one way, and with plain, single spaces."""
    return " ".join(unicodedata.normalize("NFC", label).split())


def read_json(path: Path) -> dict[str, Any]:
    """A JSON object."""
    try:
        content = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON ({error}). Correct or remove it.") from None
    if not isinstance(content, dict):
        raise InputError(f"{path}: not a JSON object. Correct or remove it.")
    return content


def _encoding(content: bytes) -> str:
    """The encoding by its byte order mark, or by the zero bytes that UTF-16 has."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:64]
    if head.count(0) <= min(3, len(content) // 4):
        return "utf-8"
    return "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"


def _not_text(path: Path) -> InputError:
    return InputError(f"{path}: this is not a text file. Save it as plain UTF-8 text.")
