"""What every analysis is: a function from a cohort and its options to an `AnalysisResult`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, field, fields, is_dataclass
from pathlib import Path
from typing import Any, ClassVar, Self, get_args

from spdcp.cohort.cohort import Cohort
from spdcp.errors import InputError, Progress
from spdcp.files.fingerprint import checksum, fingerprint
from spdcp.files.output import cell, digest
from spdcp.store.records import old_results_digest
from spdcp.store.tables import from_json, read_rows, rows_tsv

Measures = dict[str, dict[str, float]]  # by measure, the value of each run that has one
LeftOut = dict[str, list[str]]  # people or runs, by the reason


@dataclass(frozen=True)
class Provenance:
    """All that a result was made from."""

    results: str = ""  # `Cohort.digest`
    measures: str = ""  # `measures_digest` of the earlier analyses, if it used them
    series: dict[str, str] = field(default_factory=dict)  # the checksum of each that was read
    files: dict[str, str | None] = field(default_factory=dict)  # fingerprints, of those outside
    people: list[str] = field(default_factory=list)  # who was tested
    left_out: LeftOut = field(default_factory=dict)

    @classmethod
    def from_cohort(
        cls,
        cohort: Cohort,
        tested: Iterable[str],
        left_out: LeftOut,
        *files: Path | None,
        measures: str = "",
    ) -> Self:
        """For an analysis of the `tested` runs, which also read these `files`."""
        absent = {"failed": list(cohort.failed), "never ran": list(cohort.missing)}
        return cls(
            cohort.digest,
            measures,
            dict(sorted(cohort.series_read.items())),
            {str(file.absolute()): fingerprint(file) for file in files if file},
            sorted(cohort.only(tested).people),
            {reason: names for reason, names in (absent | left_out).items() if names},
        )


def table(since: int = 0) -> Any:
    """A field whose rows are saved as `<field>.tsv`, in folders of format `since` and later."""
    return field(default_factory=list, repr=False, metadata={"table": since})


def unsaved(default: Callable[[], Any] = lambda: None) -> Any:
    """A field that is saved by `files` in a form of its own, or not at all."""
    return field(default_factory=default, repr=False, compare=False, metadata={"unsaved": True})


@dataclass(frozen=True, kw_only=True)
class AnalysisResult:
    """What an analysis found. Each field goes into its JSON file, unless it is marked otherwise."""

    command: ClassVar[str]  # which makes it
    section: ClassVar[str]  # its folder in `report/sections/`
    gives_measures: ClassVar[bool] = False

    warnings: list[str] = field(default_factory=list)
    provenance: Provenance = field(default_factory=Provenance, repr=False, compare=False)

    @property
    def path(self) -> str:
        """Of its JSON file, in the output folder."""
        return f"{self.section}/{self.section}.json"

    def about(self) -> dict[str, Any]:
        """The content of its JSON file."""
        saved = {f.name: _plain(getattr(self, f.name)) for f in fields(self) if not f.metadata}
        return saved | {"results": self.provenance.results}

    def files(self) -> dict[str, bytes | None]:
        """The files beside that one. None stands for a file of an earlier result, to remove."""
        return {
            f"{entry.name}.tsv": rows_tsv(get_args(entry.type)[0], getattr(self, entry.name))
            for entry in fields(self)
            if "table" in entry.metadata
        }

    def measures(self) -> Measures:
        """What `compare` and `reliability.tsv` take of it, if it `gives_measures`."""
        return {}

    def check_made_from(self, cohort: Cohort) -> None:
        """Refuse a result of other series than the cohort has under the same names."""
        read = self.provenance.series
        shared = read.keys() & cohort.runs.keys()
        if not shared or any(read[n] != checksum(cohort.source.series(n)[1]) for n in shared):
            raise InputError(
                f"{cohort.source}: the {self.section} that were given are of other runs. Give "
                f"those that spdcp.{self.command} finds in these."
            )

    def correction(self) -> str | None:
        """What may be wrong in this result, if it was saved in one of the formats 1 to 3."""
        return None

    @classmethod
    def from_saved(cls, folder: Path, about: dict[str, Any], cohort: Cohort) -> Self:
        """From its JSON and the tables in `folder`. Fields that an old one lacks have defaults."""
        runs = cohort.runs.values()
        names = {name for run in runs for name in (run.subject, run.participant, *run.regions)}
        spelled = {cell(name): name for name in names}
        values = {}
        for entry in fields(cls):
            if not entry.metadata and entry.name in about:
                values[entry.name] = from_json(entry.type, about[entry.name])
            elif about["format_version"] >= entry.metadata.get("table", float("inf")):
                path = folder / f"{entry.name}.tsv"
                values[entry.name] = read_rows(path, get_args(entry.type)[0], spelled)
        return cls(**values)

    @classmethod
    def old_digest(cls, cohort: Cohort, earlier: Sequence["AnalysisResult"]) -> str:
        """What a result of formats 1 to 3 held as `results`, if it was of this cohort."""
        return old_results_digest(cohort.runs.values())


@dataclass(frozen=True)
class Context:
    """What an analysis is given beside its cohort and its options."""

    earlier: Sequence[AnalysisResult] = ()  # the results that give measures
    progress: Progress = lambda done, total: None
    threads: int = 1


def measures_digest(results: Iterable[AnalysisResult]) -> str:
    """Changes with any measure that these results give."""
    return digest(repr([own for result in results if (own := result.measures())]))


def first_of(kind: Any, results: Iterable[AnalysisResult]) -> Any:
    """The first result of a class, or None."""
    return next((result for result in results if isinstance(result, kind)), None)


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_plain, value))
    return asdict(value) if is_dataclass(value) and not isinstance(value, type) else value
