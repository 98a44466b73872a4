"""A cohort of results, the same whether it comes from an output folder or from Python."""

import hashlib
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Self

import numpy as np

from spdcp.arrays import Floats, Ints
from spdcp.atlas.networks import from_names
from spdcp.cohort.pooling import copy_warnings, refuse_mixed_settings
from spdcp.cohort.regions import common_regions, shared_indices
from spdcp.cohort.series import RunSeries
from spdcp.dataset.participants import Origin, find_participants, participant_of
from spdcp.dataset.runs import Run
from spdcp.errors import SettingsError, counted, short_list
from spdcp.files.fingerprint import checksum
from spdcp.files.output import digest
from spdcp.groups import group_by
from spdcp.result import ChangePoint, Levels, Record, Result, is_significant
from spdcp.settings import Settings
from spdcp.store.folder import Store
from spdcp.store.origins import read_origins

_PYTHON_REMEDY = "To say whose runs they are, give each a new `participant` by dataclasses.replace."


@dataclass(frozen=True)
class InMemory:
    """The arrays of Python's results, offered as a `Store` offers those of a folder."""

    results: dict[str, Result]

    def __str__(self) -> str:
        return "the results"

    def series(self, name: str) -> tuple[Ints, Floats]:
        """The numbers of a run's kept frames, and their values."""
        result = self.results[name]
        assert result.series is not None
        return result.frames, np.ascontiguousarray(result.series, np.float64)

    def levels(self, name: str) -> Levels | None:
        """What cleaning removed of a run's regions."""
        return self.results[name].levels

    def checksums(self, name: str) -> list[str | None]:
        """None are needed, since nothing is saved of Python's results."""
        return []

    def kept_frames(self, name: str) -> tuple[Ints, Floats]:
        """The numbers of a run's frames, and NaN for their motion, which a `Result` lacks."""
        frames = self.results[name].frames
        return frames, np.full(len(frames), np.nan)

    def first_frame(self, name: str) -> list[float]:
        """The first values of a run's series."""
        return list(self.series(name)[1][0])

    def scan(self, name: str) -> tuple[Floats, Floats]:
        """The frames and the statistic of a run's curve."""
        scan = self.results[name].scan
        return scan.frame.astype(float), scan.statistic


@dataclass(frozen=True)
class Cohort:
    """Runs that were analysed with one set of settings, in order of name."""

    runs: Mapping[str, Record]
    source: Store | InMemory  # gives each run's arrays, and names the cohort in errors
    failed: dict[str, str] = field(default_factory=dict)  # the error of each run that failed
    missing: Sequence[str] = ()  # the runs that were listed, and never finished
    warnings: Sequence[str] = ()
    absent_participants: Mapping[str, str] = field(default_factory=dict)  # of failed, missing runs
    series_read: dict[str, str] = field(default_factory=dict)  # by run, the checksum of its values

    @classmethod
    def from_folder(
        cls,
        store: Store,
        names: Iterable[str] | None = None,
        errors: Mapping[str, str] | None = None,
    ) -> Self:
        """The cohort of `names`, by default of every run that the folder knows of.

        `errors` are failures that the folder may not hold, as when the disk is full.
        """
        failures = {**store.failures(), **(errors or {})}
        warnings = []
        if names is None:
            records = store.results()
            planned = store.planned()[0]
            if planned and (unlisted := sorted(set(records) - planned)):
                warnings.append(
                    f"{counted(len(unlisted), 'run')} not on the last batch's list, but still in "
                    f"the cohort: {short_list(unlisted, 10)}. To drop them, delete their folders "
                    f"in {store.root / 'subjects'}."
                )
            names = [*records, *failures, *planned]
            names += store.folders_beyond(names)
            if not names:
                raise SettingsError(f"{store}: no results are in it. Give the --out of a batch.")
        else:
            records = {name: record for name in names if (record := store.result(name))}
            if others := store.folders_beyond(names):
                warnings.append(
                    f"{store} also holds {counted(len(others), 'subject')} outside this list "
                    f"({short_list(others)}). These tables leave them out; `spdcp summarize` "
                    "takes all."
                )
        names = sorted(set(names))
        failed = {name: failures[name] for name in names if name in failures}
        # A failure is newer than any result beside it, since success clears it.
        runs = {name: records[name] for name in names if name in records and name not in failed}
        missing = [name for name in names if name not in runs and name not in failed]
        refuse_mixed_settings(str(store), runs)

        origins = read_origins(store, names, runs)
        participants, guesses = find_participants([o for o in origins if o.name in runs])
        runs = {
            o.name: replace(runs[o.name], participant=participants[o.name], schedule=o.schedule)
            for o in origins
            if o.name in runs
        }
        absent = {}
        if failed or missing:
            everyone, _ = find_participants(origins)
            absent = {name: everyone[name] for name in (*failed, *missing)}
        return cls(runs, store, failed, missing, warnings + guesses + copy_warnings(runs), absent)

    @classmethod
    def for_analysis(cls, store: Store) -> Self:
        """A folder's cohort, which must have a result. It warns of the runs that have none."""
        cohort = cls.from_folder(store)
        if not cohort.runs:
            remedy = cohort.remedy("All its runs failed: correct those.")
            raise SettingsError(f"{store}: no results are in it. {remedy}")
        if absent := sorted([*cohort.failed, *cohort.missing]):
            warning = (
                f"Without {counted(len(absent), 'subject')} that failed or never ran: "
                f"{short_list(absent)}. {cohort.remedy('')}"
            )
            return replace(cohort, warnings=[warning.strip(), *cohort.warnings])
        return cohort

    @classmethod
    def from_results(cls, results: Iterable[Result]) -> Self:
        """The cohort of `spdcp.detect`'s results. Each unnamed array counts as another person."""
        results = list(results)
        if not results or not all(isinstance(result, Result) for result in results):
            raise SettingsError("Give an output folder, or a list of the results of spdcp.detect.")
        uses = Counter(result.subject for result in results)
        runs = {}
        origins = []
        for number, result in enumerate(results, 1):
            name = result.subject if uses[result.subject] == 1 else f"{result.subject}_{number}"
            runs[name] = result
            origins.append(_origin(name, result))
        origins.sort(key=lambda origin: origin.name)
        participants, guesses = find_participants(origins, _PYTHON_REMEDY)
        runs = {
            name: replace(result, subject=name, participant=participants[name])
            for name, result in runs.items()
        }
        refuse_mixed_settings("the results", runs)
        return cls(dict(sorted(runs.items())), InMemory(runs), warnings=guesses)

    def only(self, names: Iterable[str]) -> Self:
        """The cohort of some of these runs."""
        return replace(self, runs={name: self.runs[name] for name in names})

    @cached_property
    def statuses(self) -> dict[str, str]:
        """For every run, in order of name: ok, failed or missing."""
        groups = {"ok": self.runs, "failed": self.failed, "missing": self.missing}
        return dict(sorted((name, status) for status in groups for name in groups[status]))

    @cached_property
    def settings(self) -> Settings:
        """The settings of all the runs; the defaults if there is none."""
        return next((run.options for run in self.runs.values()), Settings())

    @cached_property
    def people(self) -> dict[str, list[str]]:
        """The names of each participant's runs."""
        return group_by(self.runs, lambda name: self.runs[name].participant)

    def shuffled_people(self) -> list[list[str]]:
        """Each person's runs, in an order that depends on their series and not on their names.

        Renaming a run therefore changes no number, and the first people are a fair sample of all.
        """
        first_frames = {name: self.source.first_frame(name) for name in self.runs}

        def order(names: list[str]) -> bytes:
            text = " ".join(f"{value:.6g}" for value in first_frames[names[0]])
            return hashlib.sha256(text.encode()).digest()

        people = [sorted(names, key=first_frames.__getitem__) for names in self.people.values()]
        return sorted(people, key=order)

    @cached_property
    def networks(self) -> dict[str, str] | None:
        """The network of every region that has one. Format 1 has only what the names say."""
        networks: dict[str, str] = {}
        for run in self.runs.values():
            networks |= run.networks or {}
        return networks or from_names(common_regions(self.runs)[0])

    @cached_property
    def digest(self) -> str:
        """Changes with the runs, their people and schedules, and any file that is read of them."""
        runs = self.runs.items()
        return digest(
            repr([(n, run.participant, run.schedule, self.source.checksums(n)) for n, run in runs])
        )

    def series(self, name: str, regions: Sequence[str]) -> list[RunSeries]:
        """A run on these `regions`, or each run that has any frames in a file that joins some."""
        run = self.runs[name]
        frames, values = self.source.series(name)
        self.series_read[name] = checksum(values)
        columns, own = shared_indices(regions, run.regions)
        present = np.bincount(columns, minlength=len(regions)) > 0
        if run.regions != regions:
            values = values[:, own]
        series = []
        for join, stop in pairwise([0, *run.joins, frames[-1] + 1]):
            rows = slice(*np.searchsorted(frames, (join, stop)))
            if len(kept := frames[rows] - join):
                series.append(
                    RunSeries.from_observed((name, join), join, values[rows], kept, present)
                )
        return series

    def remedy(self, otherwise: str) -> str:
        """What to do about too few runs."""
        if self.missing:
            return f"The batch is unfinished, with {len(self.missing)} to go: run it again."
        return otherwise

    def is_significant(self, point: ChangePoint) -> bool:
        """Whether a change point of one of the runs is significant."""
        return is_significant(point.p_value, self.settings.alpha)


def _origin(name: str, result: Result) -> Origin:
    """The origin of a result from Python. A participant that the caller has set is stated."""
    path = Path(result.input or "")
    guessed = participant_of(Run(result.subject, path, result.subject))
    if result.input:
        path = Path(os.path.normpath(path.absolute()))
    if result.participant not in ("", guessed):
        return Origin(name, path, result.participant, stated=True)
    # Unnamed arrays, like files of one name in different folders, do not say who it is.
    unnamed = result.subject == ("array" if result.input is None else guessed)
    return Origin(name, path, name if unnamed and not name.startswith("sub-") else guessed)
