"""The findings in plain sentences, the same in the terminal and in the report."""

from spdcp.cohort.members import Cohort
from spdcp.errors import counted, some
from spdcp.result import is_significant


def findings(cohort: Cohort) -> list[str]:
    """The mean count beside that of no change, the significant runs, and the shared changes."""
    if not cohort.results:
        return [
            f"No run could be analysed: {counted(len(cohort.names), 'subject')} failed or missing."
        ]
    runs, error, expected = len(cohort.results), cohort.standard_error, cohort.mean("J_expected")
    count = f"Mean J {cohort.mean('J'):.2f}" + ("" if error is None else f" (s.e. {error:.2f})")
    count += f" change points over {counted(runs, 'run')}"
    if len(cohort.people) < runs:
        count += f" of {counted(len(cohort.people), 'participant')}"
    if runs == 1:
        count = f"The run has {counted(cohort.values('J')[0], 'change point')}"
    if expected is None:
        sentences = [f"{count}; with --surrogates 0, what noise alone would give is unknown."]
    else:
        sentences = [
            f"{count}; series like these with no change give {expected:.2f}.",
            _significant(cohort),
        ]
    return [*sentences, _shared(cohort)]


def _significant(cohort: Cohort) -> str:
    alpha, runs = cohort.settings["alpha"], len(cohort.results)
    found = sum(is_significant(p, alpha) for p in cohort.values("p_value"))
    if runs == 1:
        return f"It has {'a' if found else 'no'} significant change at α = {alpha:g}."
    kept = sum(is_significant(q, alpha) for q in cohort.q_values.values())
    return (
        f"{found} of {runs} runs {'has' if found == 1 else 'have'} a significant change at "
        f"α = {alpha:g}, where chance gives {alpha * runs:.3g}; {kept} "
        f"{'remains' if kept == 1 else 'remain'} after correcting for the number of runs."
    )


def _shared(cohort: Cohort) -> str:
    shared = cohort.shared
    if shared.test is None:
        return f"The cohort test was not run: it needs {shared.needs}."
    among = f"the {len(shared.included)} runs"
    if shared.people < len(shared.included):
        among = f"the {shared.people} people"
    if not shared.changes:
        return f"The cohort test finds no change that {among} share."
    places = "frame" + "s" * (len(shared.changes) > 1) + " "
    places += some([str(change.frame) for change in shared.changes], 10)
    if shared.clock.known:
        places += f" ({some([f'{change.onset:.0f}' for change in shared.changes], 10)} seconds)"
    found = counted(len(shared.changes), "change")
    return f"The cohort test finds {found} that {among} share, at {places}."
