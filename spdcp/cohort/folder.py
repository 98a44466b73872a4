"""The files of one subject's folder, made in memory so that any process can write them."""

from itertools import pairwise

import numpy as np
from threadpoolctl import threadpool_limits

from spdcp.cohort.naming import Subject
from spdcp.cohort.store import GROUP_CURVE, RESULT
from spdcp.detection import group
from spdcp.detection.null import Execution
from spdcp.detection.windows import Form
from spdcp.files.fingerprint import fingerprint
from spdcp.files.output import strict_json, tsv
from spdcp.inputs.reading import Reading, RegionSeries
from spdcp.inputs.stored import stored_files
from spdcp.pipeline import analyse
from spdcp.result import CHANGE_POINT_COLUMNS, Result, onset
from spdcp.settings import SPECS, Settings


def analyse_subject(
    subject: Subject, settings: Settings, execution: Execution
) -> tuple[Result, dict[str, bytes]]:
    """The subject's result, and its folder's files by name."""
    reading = Reading(subject.path, subject.name, settings, subject.id)
    before = fingerprint(subject.path)
    analysis = analyse(reading, execution)
    result = analysis.result
    fingerprints = {
        "input": before,
        "others": {str(path.absolute()): fingerprint(path) for path in reading.sources},
    }
    files = {
        RESULT: strict_json(result.to_dict() | {"fingerprints": fingerprints}),
        "change_points.tsv": tsv(
            CHANGE_POINT_COLUMNS,
            ([getattr(p, column) for column in CHANGE_POINT_COLUMNS] for p in result.change_points),
        ),
        "scan.tsv": _scan(result),
        "segments.tsv": _segments(result),
        "segment_matrices.tsv": _segment_matrices(result),
        "changes.tsv": _changes(result),
    }
    if analysis.series:
        files |= stored_files(analysis.series, analysis.series_warnings)
        if result.n_frames >= group.MIN_FRAMES:
            files[GROUP_CURVE] = _group_curve(analysis.series, settings)
    return result, files


def _scan(result: Result) -> bytes:
    frames = result.scan.frame.tolist()
    indices = [None] * len(frames) if result.scan.index is None else result.scan.index.tolist()
    onsets = [onset(frame, result.tr) for frame in frames]
    rows = zip(indices, frames, onsets, result.scan.statistic.tolist(), strict=True)
    return tsv(("index", "frame", "onset", "statistic"), rows)


def _segments(result: Result) -> bytes:
    cuts = [point.frame for point in result.change_points]
    spans = pairwise([int(result.frames[0]), *cuts, int(result.frames[-1]) + 1])
    rows = (
        (onset(start, result.tr), onset(stop - start, result.tr), f"segment_{k}", start, stop - 1)
        for k, (start, stop) in enumerate(spans, 1)
    )
    return tsv(("onset", "duration", "trial_type", "first_frame", "last_frame"), rows)


def _segment_matrices(result: Result) -> bytes:
    rows = (
        (k, region, *row)
        for k, matrix in enumerate(result.segment_matrices.tolist(), 1)
        for region, row in zip(result.regions, matrix, strict=True)
    )
    return tsv(("segment", "region", *result.regions), rows)


def _changes(result: Result) -> bytes:
    rows = (
        (point.frame, point.onset, p.region_a, p.region_b, p.before, p.after, p.after - p.before)
        for point in result.change_points
        for p in point.pairs
    )
    return tsv(("frame", "onset", "region_a", "region_b", "before", "after", "difference"), rows)


def _group_curve(series: RegionSeries, settings: Settings) -> bytes:
    """The run's part in the cohort test, in both forms, so that `summarize` can take either."""
    means = SPECS["group_mean"].choices
    with threadpool_limits(1):
        curves = np.array(
            [
                group.subject_curve(series.values, Form(settings.kind, settings.shrinkage), about=m)
                for m in means
            ]
        )
    frames = series.frames[group.WINDOW :][: curves.shape[1]]
    return tsv(("frame", *means), zip(frames.tolist(), *curves.tolist(), strict=True))
