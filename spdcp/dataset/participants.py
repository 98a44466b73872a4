"""Who is one person. No file is read here: names and paths decide, by these rules in order.

1. A participant that the list states is taken as it is.
2. A BIDS label or an HCP id is the participant; a run with neither is a person of its own.
3. Runs that differ only in a session, visit, run or scan are one person's, if the rest of their
   name or path is an id. BIDS labels are never joined.

What rule 3 joins is told in a warning, and so is what the rules cannot settle: a label that is in
several datasets, and people whom no word tells apart.
"""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from spdcp.dataset.entities import Entities
from spdcp.dataset.runs import Run, hcp_tree
from spdcp.errors import counted, short_list
from spdcp.files.suffixes import stem
from spdcp.groups import group_by

LIST_REMEDY = "To say whose runs they are, give `spdcp batch` a list with a `participant` column."

Words = tuple[str, ...]

# BIDS forbids `sub-ctl-01` and `sub-NDAR_INV7`, but to cut them short would merge people.
_BIDS_LABEL = re.compile(
    r"(?:^|[_/])(sub-(?:[A-Za-z]+_(?![a-z]+-)(?=[A-Z]*\d))?[A-Za-z0-9+]+(?:-\d+)?)"
)
_SESSION = re.compile(
    r"""(?<![A-Za-z]) (?:
        ses-([A-Za-z0-9+]+)
      | (?i:session|sess?|visit|timepoint|tp|wave|day) [-_ ]? (\d{1,3}) (?!\d)
      | (?<=_) V?(\d\d?) _MR (?:\.long\.\w+)? (?![A-Za-z0-9])  # HCP's later studies
      | S(\d+) _ (?=Results|ROISignals|Fun[A-Z])               # DPABI, from its second session
    )""",
    re.VERBOSE,
)
_DPABI_FOLDER = re.compile(r"ROISignals_|Fun(Img|Raw|Surf|Volu)")
# These have other meanings too, so they count only as whole words.
_TIME_POINT = re.compile(
    r"(?<![A-Za-z0-9])(?<![a-z]-)(?:[VT](\d)|(?i:(pre|post|baseline|follow-?up)))(?![A-Za-z0-9])"
)
_RUN = re.compile(
    r"""(?<![A-Za-z]) (?:
        (?i:run|scan|rest|condition) [-_ ]? \d{1,3} (?!\d)
      | (?:task|acq|dir|run)-[A-Za-z0-9+]+
      | (?<=_) (?:LR|RL|AP|PA) (?![A-Za-z0-9])
    )""",
    re.VERBOSE,
)
_WORD = re.compile(r"(?i:sub(?:j|ject)?_\d+(?![^_/]))|[^\W_]+(?:[-.]\d[^\W_]*)*")
# `0050001`, also after a pipeline's lower-case prefix, or `HCA6002236`. Eight digits are a date.
_LONG_ID = re.compile(r"[a-z]*([A-Z]+\d{5,}|\d{5,7})")
_NUMBERED_SUBJECT = re.compile(r"sub(j|ject)?_?\d+", re.IGNORECASE)
_GROUP = re.compile(
    r"(?<![^_])((site|cent(er|re)|group|cohort|batch|study|dataset)_?(\d+|[a-z])?"
    r"|patients?|controls?|20\d{6})(?![^_])",
    re.IGNORECASE,
)
_USUAL_RUNS = 4  # in one session
_SESSION_DEPTH = 4  # how many folders above a file may name its session, as in an HCP tree


@dataclass(frozen=True)
class Origin:
    """What is known of where a run comes from."""

    name: str
    path: Path  # absolute, or empty for an array
    participant: str  # by `participant_of`, unless it is `stated`
    stated: bool = False
    schedule: str = ""  # where the list states it

    @property
    def label(self) -> str:
        """The participant, if that is more than the run's own name."""
        if self.participant != self.name or _bids_label(self.name):
            return self.participant
        return ""

    @cached_property
    def dataset(self) -> Words:
        """The words that come before the label, without those for a session or a run."""
        text = str(self.path) if self.label in str(self.path) else self.name
        whole_folder = f"/{self.label}/"
        before = text.partition(whole_folder if whole_folder in text else self.label)[0]
        session = session_of(self.name, self.path)
        return _words("/".join(part for part in before.split("/") if part != session))

    @cached_property
    def words(self) -> Words:
        """The words that say whose run it is, without those for a session or a run."""
        if self.label and not self.stated:
            return _words(self.label) or self.dataset
        # A name that was made from the file's may lack the folder that tells whose file it is.
        file = stem(self.path)
        folders, has_file, number = self.name.rpartition(file or "/")
        in_path = set(_words(folders)) <= set(_words(str(self.path)))
        if has_file and in_path and re.fullmatch(r"(_\d+)?", number):
            return _words(f"{self.path.parent}/{file}")
        return _words(self.name)


def find_participants(
    runs: Sequence[Origin], remedy: str = LIST_REMEDY
) -> tuple[dict[str, str], list[str]]:
    """Each run's participant, by the run's name, and a warning of each kind of guess."""
    unlabelled = [run for run in runs if not _bids_label(run.participant)]
    participants = {run.name: run.participant for run in runs}
    participants |= _join_sessions([run for run in unlabelled if not run.stated])
    guesses = (
        _joined_runs(runs, participants),
        _labels_in_several_datasets(runs, participants),
        _people_not_told_apart(unlabelled, participants),
    )
    return participants, [f"{guess} {remedy}" for guess in guesses if guess]


def participant_of(run: Run, directory: str = "") -> str:
    """Rule 2, which needs no other run: BIDS's label or HCP's id, or else the run's own name.

    A relative path starts at `directory`, by default the working directory.
    """
    if label := _bids_label(run.name):
        return label
    if (tree := hcp_tree(Path(directory, run.path))) and tree.parent.name:
        return tree.parent.name
    if hcp_id := re.match(r"(\d{6})_[rt]fMRI_", run.name):
        return hcp_id[1]
    if label := _bids_label(stem(run.path)):
        return label
    folders = Path(os.path.normpath(run.path.parent)).parts[-3:]
    for folder in reversed(folders):
        # A folder such as `sub-sample` is not a participant's.
        if folder == _bids_label(folder) and ("func" in folders or any(map(str.isdigit, folder))):
            return folder
    return run.name


def session_of(name: str, path: Path) -> str:
    """A run's session or visit, or ''. It is '2' for `ses-2`, `_V2_MR` and `S2_Results`."""
    if session := Entities.from_name(name).get("ses") or Entities.from_name(path).get("ses"):
        return session
    folders = path.parent.parts[::-1][:_SESSION_DEPTH]
    # The name comes last, since it may start with a folder that is far above the file.
    match = next(filter(None, map(_SESSION.search, (stem(path), *folders, name))), None)
    if not match and any(map(_DPABI_FOLDER.match, folders)):
        return "1"
    match = match or _TIME_POINT.search(name)
    return next(filter(None, match.groups())) if match else ""


def _bids_label(name: str) -> str:
    """'sub-01', if the name has such an entity."""
    match = _BIDS_LABEL.search(name)
    return match[1] if match else ""


def _words(text: str) -> Words:
    """The words of a name or a path, without those for a session or a run."""
    for pattern in (_SESSION, _RUN, _TIME_POINT):
        text = pattern.sub("_", text)
    return tuple(_WORD.findall(text))


def _join_sessions(runs: Sequence[Origin]) -> dict[str, str]:
    """Rule 3: the new participant of each run. Where it regroups no run, it renames none."""
    groups = group_by(runs, lambda run: run.words)
    ids = _ids(list(groups))
    # `scan_01` to `scan_40`, in each of two folders, count people and not one person's scans.
    in_session = Counter(
        (words, session)
        for words, session, _ in {
            (run.words, session_of(run.name, run.path), run.participant) for run in runs
        }
    )
    few_runs = max(in_session.values(), default=0) <= max(len(groups), _USUAL_RUNS)

    joined: dict[str, str] = {}
    for words, group in groups.items():
        id_ = ids[words]
        if _is_plain_id(id_) or (few_runs and _GROUP.sub("", id_).strip("_")):
            joined |= {run.name: id_ for run in group}
    pairs = {(run.participant, joined.get(run.name, run.participant)) for run in runs}
    before = {old for old, _ in pairs}
    after = {new for _, new in pairs}
    return {} if len(before) == len(after) == len(pairs) else joined


def _is_plain_id(word: str) -> bool:
    """Whether a word is a person's id by its form alone, as `0050001` and `Subject001` are."""
    return bool(_LONG_ID.fullmatch(word) or _NUMBERED_SUBJECT.fullmatch(word))


def _ids(people: Sequence[Words]) -> dict[Words, str]:
    """An id for each person: their long number, or else the words that not everyone has."""
    if len(people) == 1:
        return {words: _id_of_only_person(words) for words in people}
    uses = Counter(word for words in people for word in _numbered(words))
    own = {
        words: [word for word, nth in _numbered(words) if uses[word, nth] < len(people)]
        for words in people
    }
    full = {words: "_".join(dict.fromkeys(own[words])) for words in people}
    short = {words: _long_number(own[words]) or full[words] for words in people}
    for ids in (short, full):
        if len(set(ids.values())) == len(people):
            return ids
    return {words: "/".join(words) for words in people}


def _id_of_only_person(words: Words) -> str:
    """With nobody to compare with, only the form of a word near the end shows an id."""
    ids = list(filter(_is_plain_id, words[-3:]))
    return _long_number(ids) or next(iter(ids), "")


def _long_number(words: Iterable[str]) -> str:
    """The long number among the words, if there is only one."""
    numbers = {match[1] for match in map(_LONG_ID.fullmatch, words) if match}
    return numbers.pop() if len(numbers) == 1 else ""


def _numbered(words: Words) -> list[tuple[str, int]]:
    """Each word with its count so far, so that person 100 has a word in `100_schaefer_100`."""
    return [(word, words[:place].count(word)) for place, word in enumerate(words)]


def _joined_runs(runs: Sequence[Origin], participants: Mapping[str, str]) -> str:
    """The sentence that shows what rule 3 did, or ''."""
    people: dict[str, list[str]] = defaultdict(list)
    for run in runs:
        if participants[run.name] != run.participant:
            people[participants[run.name]].append(run.name)
    if not people:
        return ""
    example = max(people, key=lambda person: len(people[person]))
    return (
        "Runs that differ only in a session, visit, run or scan were taken for one person's: "
        f"{short_list(people[example], 2)} are {example}'s. That makes "
        f"{counted(len(set(participants.values())), 'participant')} of {counted(len(runs), 'run')}."
    )


def _labels_in_several_datasets(runs: Sequence[Origin], participants: Mapping[str, str]) -> str:
    """The sentence on labels that may be strangers', or ''. HCP's long ids are nobody else's."""
    datasets: dict[str, dict[Words, Origin]] = defaultdict(dict)
    guessed = set()
    for run in runs:
        person = participants[run.name]
        if run.label and not _LONG_ID.fullmatch(person):
            datasets[person].setdefault(run.dataset, run)
            if not run.stated:
                guessed.add(person)
    shared = sorted(person for person in guessed if len(datasets[person]) > 1)
    if not shared:
        return ""
    first, second, *_ = datasets[shared[0]].values()
    return (
        f"{short_list(shared, 3)} may be in two datasets or more, as in the runs {first.name} and "
        f"{second.name}. Each label counts as one person, which is wrong if the datasets are of "
        "different people."
    )


def _people_not_told_apart(runs: Sequence[Origin], participants: Mapping[str, str]) -> str:
    """The sentence on people who have no word of their own, or who share an id. Or ''."""
    words = {run.name: _numbered(run.words) or [("", 0)] for run in runs}
    owners: dict[tuple[str, int], dict[str, str]] = defaultdict(dict)  # a run of each person
    for run in runs:
        for word in words[run.name]:
            owners[word].setdefault(participants[run.name], run.name)
    people = len({participants[run.name] for run in runs})

    doubtful = {}
    for run in runs:
        own = words[run.name]
        shared_ids = [w for w in own if _is_plain_id(w[0]) and 1 < len(owners[w]) <= people / 2]
        rarest = min(shared_ids or own, key=lambda word: len(owners[word]))
        if len(owners[rarest]) > 1 and not run.stated:
            doubtful[run.name] = owners[rarest]
    if not doubtful:
        return ""
    name, others = next(iter(doubtful.items()))
    other = next(run for person, run in others.items() if person != participants[name])
    return (
        f"The names of {counted(len(doubtful), 'run')} do not show whose they are. {name} and "
        f"{other} count as two people, which is wrong if they are one person's runs."
    )
