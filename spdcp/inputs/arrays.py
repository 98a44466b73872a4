"""Arrays, from Python or from a `.npy` file: region series, or a sequence of matrices."""

import io
import math
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from spdcp import limits
from spdcp.arrays import Floats
from spdcp.atlas.names import standard_names
from spdcp.errors import some
from spdcp.files.access import open_stream
from spdcp.files.headers import is_clock
from spdcp.inputs.reading import MatrixSequence, Reading, RegionSeries, numbered, whole_run
from spdcp.inputs.timing import repetition_time

_HEADER_BYTES = 1 << 14
_SHAPES = "Give frames × regions, or n × m × m for a sequence of matrices."


def read_npy(path: Path, reading: Reading) -> RegionSeries | MatrixSequence:
    """A `.npy` file. Only its raw numbers are read, so nothing is ever unpickled."""
    with open_stream(path) as stream:
        head = io.BytesIO(stream.read(_HEADER_BYTES))
    try:
        with warnings.catch_warnings(action="ignore"):
            first_version = np.lib.format.read_magic(head) == (1, 0)
            read = np.lib.format.read_array_header_1_0
            shape, fortran, dtype = (
                read if first_version else np.lib.format.read_array_header_2_0
            )(head)
    except Exception:  # numpy's parser raises errors of many types
        raise reading.error(
            "not a .npy file, or a truncated one. Save it with numpy.save."
        ) from None
    _check_layout(shape, dtype.kind, reading)
    with open_stream(path) as stream:
        stream.expect(head.tell() + math.prod(shape) * dtype.itemsize)
        stream.skip(head.tell())
        content = stream.take(math.prod(shape) * dtype.itemsize)
    values = np.frombuffer(content, dtype).reshape(shape, order="F" if fortran else "C")
    return from_array(values, reading, repetition_time(path, reading))


def from_array(
    data: ArrayLike, reading: Reading, tr: float | None
) -> RegionSeries | MatrixSequence:
    """An array, or a pandas DataFrame, whose columns name the regions."""
    try:
        array = np.asarray(data)
    except ValueError:
        raise reading.error(f"its rows differ in length. {_SHAPES}") from None
    _check_layout(array.shape, array.dtype.kind, reading)
    with np.errstate(invalid="ignore", over="ignore"):
        values = array.astype(np.float64)
    if np.ma.isMaskedArray(data):
        values[np.ma.getmaskarray(data)] = np.nan
    if values.ndim == 3:
        return _matrices(values, reading)
    labels = getattr(data, "index" if reading.settings.transpose else "columns", None)
    if reading.settings.transpose:
        values = values.T
    if labels is None or callable(labels):
        check_orientation(len(values), values.shape[1], reading)
        labels = numbered(values.shape[1])
    names = list(map(str, labels))
    kept = [j for j, name in enumerate(names) if not is_clock(name, values[:, j])] or [0]
    return whole_run(*choose_columns(values[:, kept], [names[j] for j in kept], reading), tr)


def choose_columns(
    values: Floats, names: Sequence[str], reading: Reading
) -> tuple[Floats, list[str]]:
    """The chosen regions of `values` (frames, regions), which must have no gaps."""
    names = standard_names(names)
    places = reading.choose(names)
    reading.check_size(len(values), len(places))
    values, names = values[:, places], [names[place] for place in places]
    refuse_uncovered(values, names, reading)
    for frame, region in np.argwhere(~np.isfinite(values))[:1]:
        raise reading.error(
            f"{names[region]} is {values[frame, region]} at frame {frame}. "
            "Mend that value, or leave the region out with --regions."
        )
    return values, names


def refuse_uncovered(values: Floats, names: Sequence[str], reading: Reading) -> None:
    """Refuse regions with no value at all, which is how XCP-D marks uncovered parcels."""
    if empty := [names[place] for place in np.flatnonzero(np.isnan(values).all(axis=0)).tolist()]:
        raise reading.error(
            f"empty region {some(empty)}: every frame is n/a, as for a parcel that the scan did "
            "not cover. Choose other regions with --regions."
        )


def check_orientation(rows: int, columns: int, reading: Reading) -> None:
    """Refuse unnamed columns that outnumber the rows: they are probably the frames."""
    if columns <= rows:
        return
    settings = reading.settings
    remedy = "leave out --transpose" if settings.transpose else "add --transpose"
    seen = f"{rows} frames of {columns} regions"
    if not (settings.regions or settings.shrinkage or settings.method == "tangent"):
        raise reading.error(
            f"it would be {seen}, and so looks saved the other way round. If it is, {remedy}; "
            "if not, choose --regions or add --shrinkage."
        )
    reading.warn(f"It was read as {seen}. If it is saved the other way round, {remedy}.")


def _check_layout(shape: tuple[int, ...], kind: str, reading: Reading) -> None:
    if kind not in "iuf":
        raise reading.error("its values are not real numbers. Save a plain array of floats.")
    if len(shape) not in (2, 3) or min(shape) < 1 or (len(shape) == 3 and shape[1] != shape[2]):
        raise reading.error(f"its shape is {shape}. {_SHAPES}")
    reading.check_size(max(shape), shape[1] if len(shape) == 3 else 1)
    if math.prod(shape) > limits.MATRIX_VALUES:
        raise reading.error(
            f"its shape, {shape}, is past the limit of {limits.MATRIX_VALUES:,} values. "
            "Save only the regions that you need."
        )


def _matrices(values: Floats, reading: Reading) -> MatrixSequence:
    names = numbered(values.shape[1])
    places = reading.choose(names)
    values = values[:, places][:, :, places]
    for index in np.flatnonzero(~(np.abs(values) < 1e100).all(axis=(1, 2)))[:1]:
        raise reading.error(f"matrix {index} (from 0) holds NaN or infinity. Mend or remove it.")
    mirrored = values.swapaxes(1, 2)
    lopsided = np.abs(values - mirrored).max(axis=(1, 2)) > 1e-5 * np.abs(values).max(axis=(1, 2))
    for index in np.flatnonzero(lopsided)[:1]:
        raise reading.error(f"matrix {index} (from 0) is not symmetric. {_SHAPES}")
    return MatrixSequence((values + mirrored) / 2, tuple(names[place] for place in places))
