"""Running a list of runs into one folder, from wherever an earlier call stopped."""

import re
import traceback
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial

from spdcp.atlas.parcels import choose
from spdcp.dataset.runs import Run
from spdcp.detection.common.null import Execution
from spdcp.errors import Progress, RunError, SettingsError, SpdcpError, Warn, counted, short_list
from spdcp.files.access import present
from spdcp.files.fingerprint import fingerprint
from spdcp.files.suffixes import takes_atlas
from spdcp.jobs.workers import Death, work_through
from spdcp.pipeline import analyse, prepare
from spdcp.result import Result
from spdcp.series import CleanSeries
from spdcp.settings import BUNDLED_ATLASES, Settings
from spdcp.store.folder import PLOT, RESULT, Store
from spdcp.store.origins import save_list
from spdcp.store.recheck import can_read_again, needs_recheck, warnings_if_unchanged
from spdcp.store.restart import conflict, differences
from spdcp.store.run_files import run_files

# From a subject's name, what its worker calls with the surrogates (done, total).
Watch = Callable[[str], Progress]
# From a worker: J and the files, or a failure's message, or the warnings of a result that holds.
_Answer = tuple[int | None, dict[str, bytes]] | str | list[str]


@dataclass(frozen=True)
class Shard:
    """Every `count`th subject, starting with number `index`, counted from 1."""

    index: int
    count: int

    @classmethod
    def parse(cls, text: str) -> "Shard":
        """From 'I/N'."""
        match = re.fullmatch(r"([0-9]{1,9})/([0-9]{1,9})", text.strip())
        if not match or not 1 <= int(match[1]) <= int(match[2]):
            raise SettingsError(
                f"--shard must be I/N with I from 1 to N, such as 2/10, not '{text}'."
            )
        return cls(int(match[1]), int(match[2]))

    def select(self, runs: list[Run]) -> list[Run]:
        """This shard's part of the list."""
        return runs[self.index - 1 :: self.count]


@dataclass(frozen=True)
class Outcome:
    """How one run ended."""

    name: str
    ending: str  # for the log
    error: str | None = None


def unfinished(
    store: Store,
    runs: Sequence[Run],
    settings: Settings,
    *,
    force: bool,
    whole_folder: bool = False,
) -> list[Run]:
    """The runs still to analyse. Without `force`, a result that would be replaced is refused.

    With `whole_folder`, so is adding to results that could never be pooled with the new ones.
    """
    todo, finished = [], []
    refused = {}
    for run in runs:
        record = store.result(run.name)
        if record and (reason := conflict(record, run, settings)):
            refused[run.name] = reason
        if record and run.name not in refused:
            finished.append((run, record))
        else:
            todo.append(run)
    other = store.any_result() if whole_folder and not finished else None
    if other and (changed := differences(other.options, settings)):
        refused.setdefault(other.subject, f"was made with other settings ({changed})")
    if refused and not force:
        name, *others = refused
        also = f" Also refused: {short_list(others)}." if others else ""
        raise SettingsError(
            f"{store.folder(name)}: the result of {name} {refused[name]}.{also} "
            f"Choose another --out, or add --force to replace {'them' if others else 'it'}."
        )
    failures = store.failures()
    for run, record in finished:
        # An old result that failed its check stays failed until it passes one.
        if run.name in failures and not needs_recheck(store, record, run, settings):
            store.forget_failure(run.name)
    return todo


def to_recheck(store: Store, finished: Sequence[Run], settings: Settings, warn: Warn) -> list[Run]:
    """The runs whose results are of an older format, and must be checked against their inputs."""
    runs, gone = [], []
    failures = store.failures()
    for run in finished:
        if (record := store.result(run.name)) and needs_recheck(store, record, run, settings):
            if can_read_again(record, run):
                runs.append(run)
            elif run.name not in failures:
                gone.append(run.name)
    if gone:
        warn(
            f"{counted(len(gone), 'result')} of an older spdcp, which misread some inputs, cannot "
            f"be checked, since their files are gone: {short_list(gone)}. They are used as they "
            "are."
        )
    return runs


def check_ahead(runs: Sequence[Run], settings: Settings, warn: Warn) -> None:
    """Find now what would fail every run only after a wait in the queue."""
    from spdcp.atlas import bundled  # late, since it imports nibabel, which tables do not need

    absent = [str(run.path) for run in runs if not present(run.path)]
    if absent and len(absent) == len(runs):
        raise SettingsError(f"{absent[0]}: no such file, nor any other to run. Check the paths.")
    if absent:
        warn(f"These inputs are missing, and will fail: {short_list(absent)}.")
    atlas = bundled.DEFAULT if settings.atlas == "subject" else settings.atlas
    if atlas in BUNDLED_ATLASES and all(takes_atlas(run.path) for run in runs):
        names = bundled.names(atlas)
        try:
            choose(list(names.values()), settings.wanted_regions, list(names))
        except RunError as error:
            raise SettingsError(f"--regions: {error}") from None


def analyse_all(
    store: Store,
    todo: Sequence[Run],
    recheck: Sequence[Run],
    settings: Settings,
    jobs: int,
    watch: Watch,
) -> Generator[Outcome]:
    """Analyse and save each run. Only this process writes, so no stray worker ever does.

    Those to `recheck` are read again, and analysed only if that gives another series.
    """
    tasks = [(run, None) for run in todo] + [(run, store) for run in recheck]
    with closing(work_through(partial(_analyse, settings, watch), tasks, jobs)) as answers:
        for (run, _), answer in answers:
            try:
                yield _save(store, run, answer)
            except SpdcpError as error:
                store.save_failure(run, str(error))
                yield Outcome(run.name, "failed", str(error))


def _analyse(settings: Settings, watch: Watch, task: tuple[Run, Store | None]) -> _Answer:
    """What a worker does with one run. The store is given if its result is to be rechecked."""
    run, store = task
    try:
        digest = fingerprint(run.path)
        prepared = prepare(run, settings)
        series = prepared.data
        if store and isinstance(series, CleanSeries):
            warnings = warnings_if_unchanged(store, run.name, series)
            if warnings is not None:
                return warnings
        result = analyse(prepared, settings, Execution(progress=watch(run.name)))
        return result.J, run_files(prepared, result, settings, digest)
    except SpdcpError as error:
        return str(error)
    except Exception as error:  # a bug, which must not cost the other runs
        traceback.print_exc()
        return f"{run.path}: this is a bug in spdcp ({error!r}). Please report the traceback."


def _save(store: Store, run: Run, answer: _Answer | Death) -> Outcome:
    if isinstance(answer, Death):
        raise SpdcpError(f"{run.path}: {_explain(answer)}")
    if isinstance(answer, str):
        raise SpdcpError(answer)
    if isinstance(answer, list):
        store.save_recheck(run.name, answer)
        return Outcome(run.name, "unchanged")
    count, files = answer
    store.save(run.name, files)
    return Outcome(run.name, "stored" if count is None else f"J = {count}")


def _explain(death: Death) -> str:
    status = death.status or 0
    how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
    return (
        f"its worker {how}, perhaps for lack of memory. Run again with fewer --jobs or more memory."
    )


def record_call(store: Store, label: str, settings: Settings, runs: Sequence[Run]) -> None:
    """Record a call's whole list, so that a shard that never ran is noticed."""
    store.save_call(label, settings, [run.name for run in runs])
    save_list(store, runs)


def analyse_one(
    store: Store, run: Run, settings: Settings, execution: Execution, *, force: bool, plot: bool
) -> tuple[Result, bytes]:
    """Analyse and save a run in this process. Returns its result, and its `result.json`."""
    unfinished(store, [run], settings, force=force)
    digest = fingerprint(run.path)
    prepared = prepare(run, settings, threads=execution.threads)
    result = analyse(prepared, settings, execution)
    files = run_files(prepared, result, settings, digest)
    if plot:
        from spdcp.report.figures.run import run_figure
        from spdcp.report.figures.style import render

        files[PLOT] = render(run_figure(result), "png")
    store.save(run.name, files)
    return result, files[RESULT]
