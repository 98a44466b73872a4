"""Whether results may be pooled."""

import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from spdcp.dataset.entities import Entities
from spdcp.dataset.runs import Run
from spdcp.errors import SettingsError, short_list
from spdcp.files.text import spellings
from spdcp.groups import group_by
from spdcp.result import Record
from spdcp.settings import Settings
from spdcp.store.restart import differences


def refuse_mixed_settings(place: str, runs: Mapping[str, Record]) -> None:
    """Refuse results that were made with different settings."""
    records = list(runs.values())
    groups = group_by(runs, lambda name: _setting_differences(runs[name], records[0]))
    if len(groups) > 1:
        usual, odd, *_ = sorted(groups.values(), key=len, reverse=True)
        raise SettingsError(
            f"{place}: {short_list(odd)} and {short_list(usual, 2)} were made with different "
            f"settings ({_setting_differences(runs[odd[0]], runs[usual[0]])}), and cannot be "
            "pooled. Run the odd ones again with --force, or move them."
        )


def unlike_run_warnings(runs: Mapping[str, Record]) -> list[str]:
    """Warnings of runs that share their settings, but whose counts of J are not comparable."""
    traits: dict[str, list[object]] = {
        # Regions that were left out have a warning of their own.
        "regions": [frozenset(run.regions + run.left_out) for run in runs.values()],
        "lengths": [run.total_frames for run in runs.values()],
        "numbers of joined runs": [len(run.joins) for run in runs.values()],
        "versions of spdcp": [run.spdcp_version for run in runs.values()],
    }
    warnings = []
    searched = any(run.J is not None for run in runs.values())
    for trait, values in traits.items():
        if searched and len(set(values)) > 1:
            usual = Counter(values).most_common(1)[0][0]
            odd = [name for name, value in zip(runs, values, strict=True) if value != usual]
            warnings.append(
                f"The counts of J pool runs with different {trait}; unlike most are "
                f"{short_list(odd)}."
            )
    return warnings + _spelling_warnings(runs)


def _spelling_warnings(runs: Mapping[str, Record]) -> list[str]:
    """Warnings of trial types that differ only in case, and that no single run has together."""
    kinds = [{event.trial_type for event in run.events} for run in runs.values()]
    return [
        f"The trial types {' and '.join(map(repr, group))} of different runs differ only in case, "
        "and count as different types. If they are one, spell them alike in the events files."
        for group in spellings(kind for own in kinds for kind in sorted(own))
        if not any(own.issuperset(group) for own in kinds)
    ]


def copy_warnings(runs: Mapping[str, Record]) -> list[str]:
    """A warning if different participants have the same input file."""
    owners: dict[str | None, str] = {}
    copies = [
        name
        for name, run in runs.items()
        if owners.setdefault(run.fingerprints.input, run.participant) != run.participant
    ]
    if not copies:
        return []
    return [
        f"The input of {short_list(copies)} is a copy of another subject's. The cohort test takes "
        "people to be independent, so copies give false shared changes."
    ]


def _setting_differences(first: Record, second: Record) -> str:
    """How two results' settings differ. Paths that differ only by subject do not count."""
    # A stored series brings its cleaning with it, whatever the call said.
    ours = first.settings | first.cleaning
    theirs = second.settings | second.cleaning
    for key in ("run_lengths", "events_run"):  # they describe a file, and may differ
        ours[key] = theirs[key] = None
    if ours == theirs:
        return ""
    for key in ("atlas", "confounds", "events", "networks"):
        if _path_pattern(ours.get(key), first) == _path_pattern(theirs.get(key), second):
            ours[key] = theirs.get(key)
    return differences(Settings.as_stored(ours), Settings.as_stored(theirs))


def _path_pattern(path: str | None, record: Record) -> str:
    """`path`, with braces in place of the words that name the record's subject or run."""
    file = Path(record.input or "")
    names = {
        record.subject,
        Entities.from_name(file).run,
        Run.from_path(file).id,
        file.parent.name,
    } - {""}
    words = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    return re.sub(rf"(?<![A-Za-z0-9])({words})(?![A-Za-z0-9])", "{}", path or "")
