"""The random signs of the wild bootstrap."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from spdcp.analyses.comparison.design import Contrast, Design
from spdcp.analyses.comparison.linear import Model
from spdcp.arrays import Bools, Floats, Ints
from spdcp.groups import group_by
from spdcp.stats.signs import SignPatterns, are_few, random_signs, sign_patterns

DRAWS = 4999
_FEW = 1000  # patterns, those of ten families: the draws would repeat each many times


@dataclass(frozen=True)
class Signs:
    """For each draw, one sign for each family, + or − with equal chance (Rademacher).

    Families are numbered by their data, so neither ids nor the table's order move a p-value.
    """

    design: Design
    order: Ints  # the design's rows, family by family
    families: Ints  # the number of each row's family
    values: SignPatterns  # (draws, families)

    @classmethod
    def draw(cls, design: Design, data: Floats, seed: int) -> Self:
        """`data`, of shape (rows, any), are what will be tested, or stand for it."""
        tested = [contrast.tested for contrast in design.contrasts().values()]
        columns = [data, *tested, *design.conditions.values(), *design.covariates.values()]
        keys = np.nan_to_num(np.column_stack(columns), nan=-np.inf, neginf=-1e99).round(9).tolist()
        members = group_by(sorted(range(len(keys)), key=keys.__getitem__), design.families.item)
        ordered = sorted(members.values(), key=lambda rows: [keys[row] for row in rows])
        families = np.empty(len(keys), np.int64)
        for number, rows in enumerate(ordered):
            families[rows] = number
        rng = np.random.default_rng([seed, 4])
        if n_draws(len(ordered)) == DRAWS:
            values = random_signs(len(ordered), DRAWS, rng, np.int8)
        else:  # a full list starts with the cohort as it is, which a p-value counts by itself
            values = sign_patterns(len(ordered), DRAWS, rng)[1:]
        return cls(design, np.concatenate(ordered), families, values)

    def model(self, contrast: Contrast, known: Bools) -> Model | None:
        """The model of the rows that are `known`, if they leave something to test."""
        return Model.from_design(
            self.design, contrast, self.order[known[self.order]], self.families
        )

    def chunks(self, model: Model, values_per_draw: int) -> Iterator[Floats]:
        """The signs of the model's families, in chunks of draws that keep memory small."""
        step = max(1, (1 << 22) // values_per_draw)
        present = model.families[model.starts]
        for start in range(0, len(self.values), step):
            yield self.values[start : start + step].take(present, axis=1).astype(np.float64)


def n_draws(n_families: int) -> int:
    """`DRAWS`, or all the other patterns of signs where they are few."""
    return int(2 ** (n_families - 1) - 1) if are_few(n_families, _FEW) else DRAWS
