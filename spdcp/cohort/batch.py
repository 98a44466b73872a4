"""Running a list of subjects into one folder, from wherever an earlier call stopped."""

import re
import traceback
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial

from spdcp.atlas.names import NAMES, choose
from spdcp.cohort.naming import Subject
from spdcp.cohort.store import Store, conflict, differences
from spdcp.cohort.workers import Death, work_through
from spdcp.errors import InputError, SettingsError, SpdcpError, some
from spdcp.files import names
from spdcp.files.access import present
from spdcp.files.text import Warn
from spdcp.settings import DEFAULTS, Settings


@dataclass(frozen=True)
class Shard:
    """Every `count`th subject, starting with number `index`, counted from 1."""

    index: int
    count: int

    @classmethod
    def parse(cls, text: str) -> "Shard":
        """From 'I/N'."""
        found = re.fullmatch(r"([0-9]{1,9})/([0-9]{1,9})", text.strip())
        if not found or not 1 <= int(found[1]) <= int(found[2]):
            raise SettingsError(
                f"--shard must be I/N with I from 1 to N, such as 2/10, not '{text}'."
            )
        return cls(int(found[1]), int(found[2]))

    def of(self, subjects: Sequence[Subject]) -> Sequence[Subject]:
        """This shard's part of the list."""
        return subjects[self.index - 1 :: self.count]


@dataclass(frozen=True)
class Outcome:
    """How one subject ended."""

    name: str
    J: int | None = None
    error: str | None = None


def unfinished(
    store: Store,
    subjects: Sequence[Subject],
    settings: Settings,
    *,
    force: bool,
    whole_folder: bool = False,
) -> list[Subject]:
    """The subjects still to run. Without `force`, a result that would be replaced is refused.

    With `whole_folder`, so is adding to results that could never be pooled with the new ones.
    """
    todo, finished, refused = list[Subject](), list[Subject](), dict[str, str]()
    for subject in subjects:
        record = store.result(subject.name)
        why = record and conflict(record, subject, settings)
        (todo if why or not record else finished).append(subject)
        if why:
            refused[subject.name] = why
    other = store.any_result() if whole_folder and not finished else None
    if other and (changed := differences(other["settings"], settings.as_dict())):
        refused.setdefault(other["subject"], f"was made with other settings ({changed})")
    if refused and not force:
        name, *others = refused
        also = f" Also refused: {some(others)}." if others else ""
        raise SettingsError(
            f"{store.folder(name)}: the result of {name} {refused[name]}.{also} "
            f"Choose another --out, or add --force to replace {'them' if others else 'it'}."
        )
    for subject in finished:
        store.forget_failure(subject.name)
    return todo


def check_ahead(subjects: Sequence[Subject], settings: Settings, warn: Warn) -> None:
    """Find now what would fail every subject only after a wait in the queue."""
    absent = [str(subject.path) for subject in subjects if not present(subject.path)]
    if absent and len(absent) == len(subjects):
        raise SettingsError(f"{absent[0]}: no such file, nor any other to run. Check the paths.")
    if absent:
        warn(f"These inputs are missing, and will fail: {some(absent)}.")
    images = (*names.NIFTI_SUFFIXES, *names.SURFACE_SUFFIXES)
    if settings.atlas in (DEFAULTS["atlas"], "subject") and all(
        names.has_suffix(s.path.name, images) and ".ptseries" not in s.path.name for s in subjects
    ):
        try:
            choose(list(NAMES.values()), settings.regions)
        except InputError as error:
            raise SettingsError(f"--regions: {error}") from None


def run(
    store: Store, subjects: Sequence[Subject], settings: Settings, jobs: int
) -> Generator[Outcome]:
    """Analyse and save each subject. Only this process writes, so no stray worker ever does."""
    with closing(work_through(partial(_analyse, settings), subjects, jobs)) as answers:
        for subject, answer in answers:
            try:
                if isinstance(answer, Death):
                    raise SpdcpError(f"{subject.path}: {_explain(answer)}")
                if isinstance(answer, str):
                    raise SpdcpError(answer)
                store.save(subject.name, answer[1])
                outcome = Outcome(subject.name, J=answer[0])
            except SpdcpError as error:
                store.save_failure(subject, str(error))
                outcome = Outcome(subject.name, error=str(error))
            yield outcome


def _analyse(settings: Settings, subject: Subject) -> tuple[int, dict[str, bytes]] | str:
    """In a worker: J and the folder's files, or the message of the failure."""
    from spdcp.cohort.folder import analyse_subject
    from spdcp.detection.null import Execution

    try:
        result, files = analyse_subject(subject, settings, Execution())
    except SpdcpError as error:
        return str(error)
    except Exception as error:  # a bug, which must not cost the other subjects
        traceback.print_exc()
        return f"{subject.path}: this is a bug in spdcp ({error!r}). Please report the traceback."
    return result.J, files


def _explain(death: Death) -> str:
    status = death.status or 0
    how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
    return (
        f"its worker {how}, perhaps for lack of memory. Run again with fewer --jobs or more memory."
    )
