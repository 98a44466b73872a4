"""Labelling each run with the states of the other people.

A block of whitened frames is described by its matrix less the run's. A state is a direction in that
space. States are found, tested and counted from different people alone, so noise cannot confirm
itself. Only the last labels also listen to the rest of their own run.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spdcp.arrays import Floats, Ints, Reals

CHUNK = 32  # frames that are first clustered together
SWITCH = 8.0  # the log-likelihood that a switch of state must gain
EVEN_MARGIN = 0.05  # the share of merit by which labels must beat those from an even start
_NEAR = 12  # frames within which a run's own blocks share their noise
_GAINS, _GAIN_SPREAD = (0.4, 2.0), 0.25
_SETTLED = 16  # frames, over which the scores' noise is summed to allow for its autocorrelation


@dataclass(frozen=True, eq=False)
class Run:
    """One run's whitened frames, taken `block` at a time."""

    person: int
    white: Reals
    block: int
    kept: bool = True  # whether its features stay in memory

    def __len__(self) -> int:
        return len(self.white) // self.block

    @property
    def features(self) -> Reals:
        """Each block's matrix less their mean, in orthonormal coordinates."""
        return self._kept_features if self.kept else self._features()

    @cached_property
    def _kept_features(self) -> Reals:
        return self._features()

    def _features(self) -> Reals:
        size = self.white.shape[1]
        blocks = self.white[: len(self) * self.block].reshape(len(self), self.block, size)
        rows, columns = np.tril_indices(size)
        # Of two arrays: BLAS is slower at small sizes when it is told that they are one.
        products = (blocks.swapaxes(1, 2) @ blocks.copy()).reshape(len(self), -1)
        features = products.take(rows * size + columns, axis=1)
        features -= features.mean(axis=0)
        features *= (np.where(rows == columns, 1, np.sqrt(2)) / self.block).astype(np.float32)
        return np.asarray(features)


def likeness(runs: Sequence[Run]) -> Floats:
    """The cosines between the chunks of different people, and zero between those of one person."""
    chunks = [_pooled(run.features, CHUNK // run.block) for run in runs]
    owners = np.repeat([run.person for run in runs], list(map(len, chunks)))
    units = np.vstack(chunks)
    units /= np.maximum(np.linalg.norm(units, axis=1, keepdims=True), 1e-12)
    return np.asarray((units @ units.T) * (owners[:, None] != owners), np.float64)


def first_labels(runs: Sequence[Run], embedding: Floats, count: int, seed: int) -> list[Ints]:
    """A label for each block, by k-means on the chunks' leading `count` − 1 coordinates."""
    from sklearn.cluster import KMeans

    found = KMeans(count, n_init=4, random_state=seed % 2**32).fit_predict(
        embedding[:, : count - 1]
    )
    steps = [CHUNK // run.block for run in runs]
    parts = np.split(found, np.cumsum([len(r) // s for r, s in zip(runs, steps, strict=True)]))
    return [
        part[np.minimum(np.arange(len(run)) // step, len(part) - 1)]
        for run, step, part in zip(runs, steps, parts, strict=False)
    ]


def embed(runs: Sequence[Run], most: int) -> Floats:
    """The chunks' coordinates along the `most` strongest directions that people share."""
    from scipy.linalg import eigh

    matrix = likeness(runs)
    values, vectors = eigh(matrix, subset_by_index=(max(0, len(matrix) - most), len(matrix) - 1))
    return np.asarray((vectors * np.sqrt(np.maximum(values, 1e-9)))[:, ::-1])


class Templates:
    """The least-squares states of labelled runs, with any one person left out."""

    def __init__(self, runs: Sequence[Run], labels: Sequence[Ints], count: int) -> None:
        self.count = count
        self._by_person: dict[int, Floats] = {}
        for run, own in zip(runs, labels, strict=True):
            # A run's own mean is gone from its features, so its mix of states goes from these.
            design = _centred(own, count)
            sums = np.hstack([design.T @ design, design.T.astype(np.float32) @ run.features])
            self._by_person[run.person] = self._by_person.get(run.person, 0) + run.block * sums
        self._total = np.sum(list(self._by_person.values()), axis=0)

    def scores(self, run: Run, labels: Ints | None = None) -> Floats:
        """Each block's inner product with each of the other people's states.

        With the run's own `labels`, that with the run's own version of each state is added, since
        a person is more like themselves than like anyone else.
        """
        sums = self._total - self._by_person.get(run.person, 0)
        gram, moments = np.hsplit(sums, [self.count])
        matrices, features = np.linalg.pinv(gram, 1e-6, hermitian=True) @ moments, run.features
        scores = np.asarray(features @ matrices.T.astype(np.float32), np.float64)
        return (
            scores
            if labels is None
            else scores + _own_scores(features, labels, self.count, run.block)
        )


def _own_scores(features: Reals, labels: Ints, count: int, block: int) -> Floats:
    """Each block's mean inner product with the blocks of each state that are not near it."""
    design = np.eye(count, dtype=np.float32)[labels]
    sums = features @ (design.T @ features).T
    counts = np.tile(design.sum(axis=0), (len(labels), 1))
    for lag in range(-(-_NEAR // block)):
        early, late = slice(len(labels) - lag), slice(lag, None)
        products = np.einsum("td,td->t", features[early], features[late])[:, None]
        for here, there in ((early, late), (late, early))[: 1 + bool(lag)]:
            sums[here] -= products * design[there]
            counts[here] -= design[there]
    means = (sums / (counts + CHUNK / block)).astype(np.float64)  # a brief state says little
    means -= means.mean(axis=0)
    return np.asarray(means - means.mean(axis=1, keepdims=True))


@dataclass(frozen=True)
class Decoder:
    """What each state's scores are like: their means, and the inverse of their noise per frame."""

    means: Floats
    precision: Floats

    @classmethod
    def of(cls, scores: Sequence[Floats], labels: Sequence[Ints], block: int) -> "Decoder":
        """From the scores of labelled runs."""
        design = np.vstack([_centred(own, scores[0].shape[1]) for own in labels])
        means = np.linalg.lstsq(design, np.vstack(scores), rcond=1e-6)[0]
        noise = _pooled(np.vstack(scores) - design @ means, _SETTLED // block)
        spread = noise.T @ noise / len(noise) * _SETTLED
        return cls(means.astype(float), np.linalg.pinv(spread, 1e-6, hermitian=True).astype(float))

    def paths(
        self, scores: Sequence[Floats], labels: Sequence[Ints] | None, block: int, *, even: bool
    ) -> list[Ints]:
        """The likeliest path of each run.

        Its earlier `labels` say how strongly it shows the states, and in what mix. Scores are
        centred, so a state that fills a run scores zero, and a wrong mix tends to confirm itself.
        The first rounds therefore take the mix to be `even`.
        """
        count = len(self.means)
        evidence = np.zeros((max(map(len, scores)), len(scores), count))
        for k, own in enumerate(scores):
            mix = (
                np.full(count, 1 / count)
                if even or not labels
                else np.eye(count)[labels[k]].mean(axis=0)
            )
            expected = (self.means - mix @ self.means) * (
                self._gain(own, labels[k], block) if labels else 1
            )
            pull = expected @ self.precision
            evidence[: len(own), k] = block * (own @ pull.T - (pull * expected).sum(axis=1) / 2)
        best = best_paths(evidence, SWITCH)
        return [best[: len(own), k] for k, own in enumerate(scores)]

    def _gain(self, scores: Floats, labels: Ints, block: int) -> float:
        """The size of a run's states against the cohort's, drawn toward 1 where it shows little."""
        fitted = _centred(labels, len(self.means)) @ self.means
        pull = block * fitted @ self.precision
        prior = 1 / _GAIN_SPREAD**2
        return float(
            np.clip((np.vdot(pull, scores) + prior) / (np.vdot(pull, fitted) + prior), *_GAINS)
        )


def refine(
    runs: Sequence[Run],
    labels: list[Ints],
    count: int,
    rounds: int,
    *,
    even: bool,
    own: bool = False,
) -> tuple[list[Ints], Templates, Decoder]:
    """Fit the states and label the runs in turn. Also returns what gave the last labels."""
    block = runs[0].block
    for _ in range(rounds):
        templates = Templates(runs, labels, count)
        scores = [
            templates.scores(run, mine if own else None)
            for run, mine in zip(runs, labels, strict=True)
        ]
        decoder = Decoder.of(scores, labels, block)
        before, labels = labels, decoder.paths(scores, labels, block, even=even)
        if np.mean(np.concatenate(before) != np.concatenate(labels)) < 0.005:
            break
    return labels, templates, decoder


def label_with(
    templates: Templates, decoder: Decoder, runs: Sequence[Run], *, even: bool
) -> list[Ints]:
    """Paths for runs that have no labels yet."""
    scores, block = [templates.scores(run) for run in runs], runs[0].block
    return decoder.paths(scores, decoder.paths(scores, None, block, even=True), block, even=even)


def settle(runs: Sequence[Run], labels: list[Ints], count: int, *, even: bool) -> list[Ints]:
    """The last rounds, in which each run also listens to itself and finds its own mix of states."""
    if even:
        labels = refine(runs, labels, count, 1, even=True, own=True)[0]
    return refine(runs, labels, count, 3, even=False, own=True)[0]


def merit(runs: Sequence[Run], labels: Sequence[Ints], count: int) -> float:
    """The log-likelihood that `labels` gain over no states, less the price of their switches."""
    templates = Templates(runs, labels, count)
    scores = [templates.scores(run, own) for run, own in zip(runs, labels, strict=True)]
    decoder = Decoder.of(scores, labels, runs[0].block)
    fitted = np.vstack([_centred(own, count) for own in labels]) @ decoder.means
    switches = sum(np.count_nonzero(np.diff(own)) for own in labels)
    return float(
        runs[0].block * np.vdot(fitted @ decoder.precision, fitted) / 2 - SWITCH * switches
    )


def best_paths(evidence: Floats, switch: float) -> Ints:
    """Viterbi's paths through (steps, runs, states) of log-likelihood, at one price a switch."""
    totals = np.empty_like(evidence)
    totals[0] = evidence[0]
    for t in range(1, len(evidence)):
        np.maximum(totals[t - 1], totals[t - 1].max(axis=1, keepdims=True) - switch, out=totals[t])
        totals[t] += evidence[t]
    leaders, runs = totals.argmax(axis=2), np.arange(evidence.shape[1])
    stays = totals >= totals.max(axis=2, keepdims=True) - switch
    paths: Ints = leaders.copy()
    for t in range(len(evidence) - 2, -1, -1):
        paths[t] = np.where(stays[t, runs, paths[t + 1]], paths[t + 1], leaders[t])
    return paths


def _centred(labels: Ints, count: int) -> Floats:
    design = np.eye(count)[labels]
    return np.asarray(design - design.mean(axis=0))


def _pooled(rows: Reals, size: int) -> Reals:
    """The mean of every `size` rows."""
    return np.asarray(
        rows[: len(rows) // size * size].reshape(-1, size, rows.shape[1]).mean(axis=1)
    )
