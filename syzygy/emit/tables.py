"""A plan laid out as the rows that the templates print."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from syzygy.algebra.numbers import Number, is_rational
from syzygy.errors import SyzygyError
from syzygy.plan.steps import Plan
from syzygy.tdi.links import letter_name


@dataclass(frozen=True)
class InputRow:
    name: str
    place: int  # among the caller's arrays


@dataclass(frozen=True)
class TermRow:
    coefficient: str
    source: int
    factor: int | None
    names: tuple[str, ...]  # of the source and the factor


@dataclass(frozen=True)
class StepRow:
    name: str
    buffer: int
    place: int | None  # among the caller's outputs
    first_term: int
    terms: list[TermRow]
    coefficient: str
    source: int | None
    source_name: str
    first_letter: int
    word: list[str]
    done: list[str]

    @property
    def formula(self) -> list[str]:
        parts = [(term.coefficient, "*".join(reversed(term.names))) for term in self.terms]
        if self.word:
            parts.append((self.coefficient, " ".join([*self.word, self.source_name])))
        text = " + ".join({"1.0": "", "-1.0": "-"}.get(c, c + "*") + body for c, body in parts)
        return textwrap.wrap(f"{self.name} = {text.replace('+ -', '- ')}", 88)


@dataclass(frozen=True)
class PlanTable:
    name: str
    title: str
    shifts: int
    buffers: int
    delays: tuple[str, ...]
    inputs: list[InputRow]
    steps: list[StepRow]
    outputs: list[str]


def plan_table(
    name: str, title: str, plan: Plan, inputs: Sequence[str], outputs: Sequence[str] | None = None
) -> PlanTable:
    """`inputs` and `outputs` give the order of the caller's arrays. With `outputs` the results
    keep their names, which are ours; without, the names are the user's and stay out of the code.
    """
    first = len(plan.inputs)
    names = [*plan.inputs, *(f"s{n}" for n in range(first, first + len(plan.steps)))]
    places = {}
    for n, (output, signal) in enumerate(plan.outputs):
        places[signal] = outputs.index(output) if outputs else n
        names[signal] = output if outputs else f"out{n}"
    rows = []
    terms = letters = 0
    buffers = plan.buffers()
    for n, (step, done) in enumerate(zip(plan.steps, plan.last_reads(), strict=True)):
        shift = step.shift
        row = StepRow(
            name=names[first + n],
            buffer=buffers[n],
            place=places.get(first + n),
            first_term=terms,
            terms=[
                TermRow(_literal(c), s, f, (names[s],) if f is None else (names[s], names[f]))
                for c, s, f in step.terms
            ],
            coefficient=_literal(shift.coefficient if shift else 0),
            source=shift.source if shift else None,
            source_name=names[shift.source] if shift else "",
            first_letter=letters,
            word=[letter_name(letter) for letter in shift.word] if shift else [],
            done=[names[signal] for signal in done],
        )
        rows.append(row)
        terms, letters = terms + len(row.terms), letters + len(row.word)
    given = [InputRow(key, inputs.index(key)) for key in plan.inputs]
    results = [names[signal] for _, signal in plan.outputs]
    return PlanTable(name, title, plan.shifts, max(buffers) + 1, plan.delays, given, rows, results)


def _literal(number: Number) -> str:
    """The nearest double, in digits that give it back in Python and in C."""
    try:
        value = float(number if is_rational(number) else sympy.N(number, 40))
    except OverflowError:
        value = math.inf
    if math.isinf(value) or (number != 0 and abs(value) < 1e-300):
        raise SyzygyError("a weight is too large or too small for floating-point code")
    return repr(value)
