"""The sentences on what `states` did, and on how well its states held up."""

from spdcp.analyses.states.blocks import STRETCH
from spdcp.analyses.states.result import States
from spdcp.analyses.states.selection import SPLITS, STABLE
from spdcp.errors import counted
from spdcp.report.methods.wording import number_range, people, was

_MEASURE = (
    f"the overlap of the worst-matched state over {SPLITS} splits, where {STABLE:g} counts as "
    "stable"
)


def describe(states: States) -> list[str]:
    """The test, the number of states and the labels; or why there are no states."""
    viterbi = "the Viterbi path (Viterbi, 1967)"
    if states.settings.get("model"):
        return [
            f"Each run was labelled by {viterbi} through {states.count} connectivity states that "
            f"had been found in another cohort, of {people(states.settings['people'])} (p = "
            f"{states.p_value:.2g}).",
            *_support(states, "that cohort"),
            *_left_out(states),
        ]
    sentences = [_test(states), *_left_out(states)]
    if not states.count:
        return [*sentences, _why_none(states)]
    if states.settings["states"]:
        sentences.append(f"Their number was set to {states.count}.")
    else:
        sentences.append(
            f"Their number, {states.count}, was the largest of {number_range(states.stability)} "
            "that was stable."
        )
    return [
        *sentences,
        *_support(states, "the people"),
        f"The stretches were clustered spectrally (von Luxburg, 2007), and "
        f"each run was then labelled by {viterbi} through the other people's states, refined "
        "with the rest of that run.",
    ]


def _test(states: States) -> str:
    about = states.settings
    who = people(about["people"])
    if about["sampled_people"] < about["people"]:
        who = f"a sample of {about['sampled_people']} of the {who}"
    return (
        f"Recurring connectivity states were tested for in {who}, by the largest eigenvalue of "
        f"the similarity between different people's stretches of {STRETCH} whitened frames, "
        f"against {about['surrogates']} stationary surrogates (p = {states.p_value:.2g})."
    )


def _left_out(states: States) -> list[str]:
    return [
        f"{counted(len(names), 'run')} {was(len(names))} left out of the states ({reason})."
        for reason, names in states.provenance.left_out.items()
    ]


def _why_none(states: States) -> str:
    if states.p_value > states.settings["alpha"]:
        return "The test was not significant, so no states were fitted."
    best = max(states.stability.values())
    if best < STABLE:
        return (
            f"No number of states was stable, of {number_range(states.stability)} tried: halves of "
            f"the people agreed at {_agreement(best)} at best ({_MEASURE}), so no states were "
            "kept."
        )
    return "No two people switched between the fitted states, so none were kept."


def _support(states: States, whose: str) -> list[str]:
    agreement = states.stability[states.count]
    text = f"Halves of {whose} agreed on these states at {_agreement(agreement)} ({_MEASURE})"
    sentences = [f"{text}, so they were not stable." if agreement < STABLE else f"{text}."]
    if states.p_value > states.settings["alpha"]:
        sentences.append("The test gave no support for any states, so these may be noise.")
    return sentences


def _agreement(value: float) -> str:
    """Two decimals, but never rounded up to the threshold that it misses."""
    return f"{min(value, STABLE - 0.01) if value < STABLE else value:.2f}"
