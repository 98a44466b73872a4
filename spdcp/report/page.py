"""`report.html`: one file that opens offline, with each figure also saved for a paper."""

import base64
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

import jinja2

from spdcp.analyses.analysis import AnalysisResult
from spdcp.analyses.summary.summary import Summary
from spdcp.errors import counted, formatted, number, short_list
from spdcp.files.output import printable, strict_json, write_files
from spdcp.report.anatomy import Anatomy, Centres
from spdcp.report.figures import matrices, style
from spdcp.report.methods.cleaning import EVOKED_REMOVAL
from spdcp.report.methods.references import cited_in
from spdcp.settings import DEFAULTS, flag
from spdcp.store.records import read_object
from spdcp.version import __version__

_INDEX = "spdcp_index.json"  # lists the summary's figures, so that they can be used again


def write_report(summary: Summary, results: Sequence[AnalysisResult], warnings: list[str]) -> None:
    """Write the page and `figures/`, with a section for the summary and for each other result."""
    cohort = summary.cohort
    folder = summary.store.root / "figures"
    captions: dict[str, str] = {}
    methods = ""
    if cohort.runs:
        centres: Centres = {}
        for name in list(cohort.runs)[:20]:
            centres = summary.store.centres(name) | centres
        anatomy = Anatomy(cohort.settings.atlas, cohort.networks, centres)
        captions = _summary_figures(folder, summary, anatomy)
        for result in results:
            captions |= _save_figures(folder, result, anatomy)
        methods = methods_paragraph([summary, *results])
    images = {name: (folder / f"spdcp_{name}.png").read_bytes() for name in captions}
    page = _template().render(
        summary=summary,
        results=results,
        warnings=summary.cautions + warnings,
        images={name: base64.b64encode(image).decode() for name, image in images.items()},
        captions=captions,
        methods=methods,
    )
    write_files(summary.store.root, {"report.html": page.encode()})


def methods_paragraph(results: Sequence[AnalysisResult]) -> str:
    """What was done, in the order of the results."""
    sentences = [sentence for result in results for sentence in _section(result).describe(result)]
    if (count := sum(result.command == "compare" for result in results)) > 1:
        sentences.append(f"No correction was made across the {count} comparisons.")
    first, removal, rest = " ".join(sentences).partition(EVOKED_REMOVAL)
    return first + removal + rest.replace(EVOKED_REMOVAL, "Evoked activity was removed as above.")


def _section(result: AnalysisResult) -> Any:
    return import_module(f"spdcp.report.sections.{result.section}")


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("spdcp", "report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters.update(
        counted=counted, short_list=short_list, flag=flag, number=number, formatted=formatted
    )
    environment.globals.update(
        section_of=_section,
        most_named=matrices.MOST_NAMED,
        cited_in=cited_in,
        defaults=DEFAULTS,
        version=__version__,
    )
    return environment.get_template("templates/report.html")


def _summary_figures(folder: Path, summary: Summary, anatomy: Anatomy) -> dict[str, str]:
    """`_save_figures`, unless the last report has left those of these very results."""
    origin = [summary.cohort.digest, summary.group_mean, __version__]
    index = read_object(folder / _INDEX)
    captions: dict[str, str] = index.get("captions", {})
    present = {path.name for path in folder.glob("spdcp_*")}
    wanted = {f"spdcp_{name}.{kind}" for name in captions for kind in ("png", "pdf")}
    if index.get("of") != origin or not wanted <= present:
        captions = _save_figures(folder, summary, anatomy)
        write_files(folder, {_INDEX: strict_json({"of": origin, "captions": captions})})
    return captions


def _save_figures(folder: Path, result: AnalysisResult, anatomy: Anatomy) -> dict[str, str]:
    """Draw a result's figures. Returns by name the label of each, which adds to its caption."""
    captions = {}
    draw = getattr(_section(result), "draw", None)
    with style.styled():
        for name, figure in draw(result, anatomy).items() if draw else []:
            if figure:
                files = {
                    f"spdcp_{name}.{kind}": style.render(figure, kind) for kind in ("png", "pdf")
                }
                write_files(folder, files)
                captions[name] = figure.get_label()
    return captions
