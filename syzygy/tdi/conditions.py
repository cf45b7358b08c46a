"""Linear conditions on the beatnotes under which a clock term vanishes."""

import math
from collections.abc import Iterable, Sequence
from typing import TypeAlias

import sympy

from syzygy.algebra.numbers import Number, rational_parts
from syzygy.algebra.words import Word
from syzygy.tdi.links import BEATNOTES
from syzygy.tdi.model import Weighted

# Σ coefficient × beatnote = 0, in lowest terms.
Condition: TypeAlias = dict[str, int]


def conditions_to_vanish(residuals: Iterable[Weighted]) -> tuple[Condition, ...]:
    """The fewest conditions that make all these residuals zero, in echelon form."""
    rows: dict[tuple[int, str, Word, Number], list[Number]] = {}
    for n, residual in enumerate(residuals):
        for beatnote, vector in residual.items():
            for key, word, coefficient in vector.terms():
                for root, part in rational_parts(coefficient).items():
                    row = rows.setdefault((n, key, word, root), [0] * len(BEATNOTES))
                    row[BEATNOTES.index(beatnote)] = part
    if not rows:
        return ()
    echelon, pivots = sympy.Matrix(sorted(set(map(tuple, rows.values())))).rref()
    return tuple(_lowest_terms(echelon.row(n)) for n in range(len(pivots)))


def _lowest_terms(row: Sequence[Number]) -> Condition:
    scale = math.lcm(*(int(entry.q) for entry in row))
    return {b: int(entry * scale) for b, entry in zip(BEATNOTES, row, strict=True) if entry}
