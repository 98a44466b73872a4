"""Telling a table's titles, header and index columns from its data."""

import math
import re
import statistics
from collections.abc import Sequence

import numpy as np

from spdcp.arrays import Floats
from spdcp.files.numbers import looks_numeric, number_in, parse_number

_ID = re.compile(r"[0-9]{1,8}")
_INDEX_NAME = re.compile(
    r"(|#|unnamed: ?0|index|idx|row|no\.?|t|tr|time|times|timepoint|time[ _]point|seconds?|onset"
    r"|frames?|volumes?|vol|scan|sample|node/volume)"
    r"([ _]?[(\[]?(s|sec|ms|seconds|index|number)[)\]]?)?"
)


def unhashed(name: str) -> str:
    """A column's name without the hash of its settings that XCP-D adds."""
    return re.sub(r"_hash-[A-Za-z0-9+]+$", "", name)


def is_index_name(name: str) -> bool:
    """Whether a header is one that a time or an index column has."""
    return bool(_INDEX_NAME.fullmatch(name.lower()))


def is_time_column(name: str, values: Floats) -> bool:
    """Whether a column is named as a time or an index is, and rises nearly all the way."""
    rising = (np.diff(values) > 0).sum() > 0.9 * len(values) - 1
    return bool(name and is_index_name(name) and rising)


def first_data_row(rows: list[list[str]]) -> int | None:
    """The first row with at least half as many numbers as a typical one, and not a title."""

    def count_numbers(row: list[str]) -> int:
        return sum(map(looks_numeric, filter(None, row[:200])))

    def count_filled(row: list[str]) -> int:
        return sum(map(bool, row[:200]))

    sample = rows[:: -max(1, len(rows) // 15)]
    if not sample:
        return None
    counts = list(map(count_numbers, sample))
    typical = max(1, statistics.median_high(counts))
    typical_words = statistics.median_low(np.subtract(list(map(count_filled, sample)), counts))
    for index, row in enumerate(rows):
        numbers = count_numbers(row)
        words = count_filled(row) - numbers
        # A header holds no fractions, so a full row with one is data, even if it is damaged.
        has_fraction = any(looks_numeric(cell) and "." in as_id(cell) for cell in row[:200])
        enough = 2 * numbers > typical or (has_fraction and len(row) == len(sample[0]))
        if numbers and (not words or (enough and words <= typical_words + numbers)):
            return index
    return None


def as_header(row: list[str], data: list[str], width: int) -> list[str] | None:
    """`row` fitted to the columns, or None if it does not name them."""
    while len(row) > width and not row[-1]:
        row = row[:-1]
    if len(row) == width - 1:  # R leaves its row names unnamed; a line may end in a delimiter
        row = ["", *row] if data[-1] else [*row, ""]
    unnamed = sum(bool(cell) and not name for name, cell in zip(row[1:], data[1:], strict=False))
    if len(row) == width and 2 * unnamed < max(1, width - 1):
        return row
    return None


def is_numeric_header(rows: list[list[str]]) -> bool:
    """Whether the first row holds the ids of regions, or their times, rather than data."""
    first, *others = rows
    has_row_names = len(first) > 2 and not any(looks_numeric(row[0]) for row in others[:19])
    if has_row_names and (not first[0] or not looks_numeric(first[0])):  # regions by times
        times = np.array([parse_number(cell, ".") for cell in first[1:]], dtype=np.float64)
        if len(times) > 9 and (np.diff(times) > 0).all():
            return True
    names = first[1:] if is_index_name(first[0]) else first
    return are_ids([name for name in names if name], others)


def are_ids(cells: Sequence[str], others: Sequence[Sequence[str]]) -> bool:
    """Whether `cells` are distinct whole numbers that cannot be data like the `others`."""
    names = [as_id(cell) for cell in cells]
    if len(set(names)) < max(2, len(names)) or not all(map(_ID.fullmatch, names)):
        return False
    ids = np.array(names, dtype=np.int64)
    sample = [cell for row in others[:50] for cell in row[:200]]
    data = np.array([value for value in map(number_in, sample) if value and math.isfinite(value)])
    if len(ids) > 3 and ids[0] < 2 and (np.diff(ids) == 1).all():
        return True
    if len(data) < 8:
        return False
    # AFNI writes its ids as whole numbers, and its values with an exponent even if they are whole.
    if all(map(_ID.fullmatch, cells)) and all("e" in cell.lower() for cell in sample):
        return True
    # Data rounded to one decimal are all whole in one row in 10ⁿ, so a narrow table needs more.
    share_of_integers = np.mean(data == np.rint(data))
    outside_data_range = (
        0 < ids.min() <= ids.max() < data.min() / 2 or ids.min() > 3 * np.abs(data).max()
    )
    return bool(share_of_integers ** len(ids) < 1e-3 or outside_data_range)


def as_id(cell: str) -> str:
    """'1030' for '1030.0' and for numpy's '1.030000e+03'."""
    value = parse_number(cell, ".")
    return str(int(value)) if value is not None and value.is_integer() else cell
