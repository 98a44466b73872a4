"""`report.html`: one file that opens offline, with each figure also saved for a paper."""

import base64
import statistics
from typing import Any

import jinja2

from spdcp.cohort import wording
from spdcp.cohort.members import Cohort
from spdcp.errors import counted, some
from spdcp.files.output import printable, write_files
from spdcp.report import brain, quality, recurring, relations, style, what, when
from spdcp.report.methods import methods_paragraph
from spdcp.settings import DEFAULTS, SCAN_ONLY, flag
from spdcp.version import __version__


def write_report(cohort: Cohort) -> None:
    """Write the page and `figures/`."""
    figures, facts = _draw(cohort) if cohort.results else ({}, {})
    files = {
        f"spdcp_{name}.{kind}": style.render(figure, kind)
        for name, figure in figures.items()
        for kind in ("png", "pdf")
    }
    images = {name: base64.b64encode(files[f"spdcp_{name}.png"]).decode() for name in figures}
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("spdcp.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters |= {"counted": counted, "some": some, "flag": flag, "number": _number}
    page = environment.get_template("report.html").render(
        cohort=cohort,
        wording=wording,
        images=images,
        coverage=quality.coverage_rows(cohort),
        defaults=DEFAULTS,
        version=__version__,
        **facts,
    )
    if files:
        write_files(cohort.store.root / "figures", files)
    write_files(cohort.store.root, {"report.html": page.encode()})


def _draw(cohort: Cohort) -> tuple[dict[str, style.Figure], dict[str, Any]]:
    """The figures that this cohort has, and what the page says beside them."""
    own = what.own_changes(cohort)
    with style.styled():
        shared, shared_runs = what.shared_figure(cohort) or (None, 0)
        figures = {
            "counts": when.counts_figure(cohort),
            "timeline": when.timeline_figure(cohort),
            "group": when.group_figure(cohort),
            "shared": shared,
            "matrices": what.matrices_figure(own) if own else None,
            "brain": brain.brain_figure(cohort, own) if own else None,
            "locations": when.locations_figure(cohort),
            "motion": quality.motion_figure(cohort),
        }
        if cohort.alignment:
            figures["alignment"] = relations.alignment_figure(
                cohort.alignment, cohort.settings["alpha"]
            )
        if cohort.states:
            figures |= recurring.state_figures(cohort, cohort.states)
        for number, found in enumerate(cohort.comparisons, 1):
            figures[f"comparison_{number}"] = relations.comparison_figure(found)
    shares = [p["variance_share"] for points in cohort.values("change_points") for p in points]
    key, unused = (
        ("index", ()) if cohort.settings["method"] == "scan" else ("frame", (*SCAN_ONLY, "select"))
    )
    settings = cohort.settings | {"group_mean": cohort.shared.mean}
    facts = {
        "own": own,
        "most_shared": what.MOST_SHARED,
        "shared_runs": shared_runs,
        "variance_share": statistics.median(shares) if shares else None,
        "location_key": key,
        "locations": when.locations(cohort, key),
        "methods": methods_paragraph(cohort),
        "settings": {name: value for name, value in settings.items() if name not in unused},
    }
    return {name: figure for name, figure in figures.items() if figure}, facts


def _number(value: float | None, form: str) -> str:
    return "n/a" if value is None else format(value, form)
