"""Region series in a text table."""

from pathlib import Path

import numpy as np

from spdcp.arrays import Floats
from spdcp.atlas.names import standard_names
from spdcp.files.numbers import looks_numeric
from spdcp.files.table import Table, read_table
from spdcp.inputs.arrays import check_orientation, refuse_uncovered
from spdcp.inputs.reading import Reading, RegionSeries, numbered, whole_run
from spdcp.inputs.timing import repetition_time


def read_series_table(path: Path, reading: Reading) -> RegionSeries:
    """A table of frames × regions, or with `--transpose` of regions × frames."""
    table = read_table(path, reading.warn, transpose=reading.settings.transpose)
    labelled_rows = not any(map(looks_numeric, table.columns[0]))
    table = table.without_index(reading.warn).without_clocks()
    if labelled_rows or not table.header or all(map(looks_numeric, table.header)):
        check_orientation(len(table), len(table.columns), reading)
    names = numbered(len(table.columns))
    if table.header:
        names = [given or name for given, name in zip(table.header, names, strict=True)]
    return whole_run(*chosen_series(table, names, reading), repetition_time(path, reading))


def chosen_series(table: Table, names: list[str], reading: Reading) -> tuple[Floats, list[str]]:
    """The chosen columns of `table`, whose columns have these `names`."""
    names = standard_names(names)
    places = reading.choose(names)
    reading.check_size(len(table), len(places))
    values = np.column_stack([table.numbers(place) for place in places])
    regions = [names[place] for place in places]
    refuse_uncovered(values, regions, reading)
    for column in np.flatnonzero(np.isnan(values).any(axis=0)):
        table.complete(places[column])
    return values, regions
