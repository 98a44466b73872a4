"""The cohort's motion and coverage."""

import statistics

from matplotlib.ticker import MaxNLocator

from spdcp.cohort.members import Cohort
from spdcp.report import style
from spdcp.report.style import BLUE, GREY, RED, Figure

_REGIONS_LISTED = 8


def motion_figure(cohort: Cohort) -> Figure | None:
    """Each run's motion, and the motion around its change points."""
    records = [record for record in cohort.results.values() if record["mean_fd"] is not None]
    if not records:
        return None
    figure = style.new_figure(2.5)
    left, right = figure.subplots(1, 2)
    left.hist([record["mean_fd"] for record in records], 20, color=BLUE)
    left.set(xlabel="Mean framewise displacement (mm)", ylabel="Runs")
    left.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    keys = []
    for wanted, name, colour, marker in (
        (False, "other change point", GREY, "o"),
        (True, "significant", RED, "D"),
    ):
        points = [
            (record["mean_fd"], point["fd_max"])
            for record in records
            for point in record["change_points"]
            if point["fd_max"] is not None and cohort.significant(point) == wanted
        ]
        if points:
            x, y = zip(*points, strict=True)
            keys.append(
                right.scatter(
                    x,
                    y,
                    s=12,
                    color=colour,
                    marker=marker,
                    lw=0,
                    label=name,
                    rasterized=len(x) > 5000,
                )
            )
    right.set(xlabel="The run's mean displacement (mm)", ylabel="Peak near a change (mm)")
    style.legend(figure, keys)
    return figure


def coverage_rows(cohort: Cohort) -> list[tuple[str, float, float, str]]:
    """For the least covered regions: the median share, the lowest, and whose that is."""
    shares: dict[str, list[tuple[float, str]]] = {}
    for name, record in cohort.results.items():
        for region, share in (record["coverage"] or {}).items():
            shares.setdefault(region, []).append((share, name))
    rows = [(r, statistics.median(s for s, _ in found), *min(found)) for r, found in shares.items()]
    return sorted(rows, key=lambda row: row[2])[:_REGIONS_LISTED]
