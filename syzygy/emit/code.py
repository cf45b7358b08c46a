"""A program becomes standalone Python or C."""

import textwrap
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import jinja2

from syzygy.emit.banner import banner
from syzygy.emit.environment import environment
from syzygy.emit.escape import c_identifiers, c_string, check_unit_name, python_string
from syzygy.emit.tables import StepRow, plan_table
from syzygy.errors import SyzygyError
from syzygy.plan.intermediaries import MEASUREMENTS, PERIODS
from syzygy.plan.planner import INPUTS, Program
from syzygy.tdi.links import BEATNOTES

# For each language, the template behind each file ending.
LANGUAGES = {
    "python": {".py": "python/module.py.j2"},
    "c": {".c": "c/source.c.j2", ".h": "c/header.h.j2"},
}


class Limits(NamedTuple):
    order: int = 127  # the Lagrange weights of a higher one leave the range of a double
    delay: float = 1e5  # seconds
    delay_taps: int = 8


LIMITS = Limits()


def render_code(program: Program, name: str, languages: Sequence[str]) -> dict[str, str]:
    """The text of each file, by file name. The same program always gives the same bytes."""
    check_unit_name(name)
    for language in languages:
        if language not in LANGUAGES:
            raise SyzygyError(f"cannot emit {language!r}: the languages are python and c")
    names = [derivation.name for derivation in program.derivations]
    raw = (*MEASUREMENTS, *PERIODS)
    context = {
        "name": name,
        "names": names,
        "identifiers": c_identifiers(names),
        "banner": banner(program, name),
        "beatnotes": BEATNOTES,
        "limits": LIMITS,
        "plans": [
            plan_table("tdi", "The combinations", program.tdi, INPUTS),
            plan_table("corrected", "The same with clock correction", program.corrected, INPUTS),
            plan_table("eta", "From carriers to eta", program.eta, raw, INPUTS),
            plan_table("eta_and_r", "With sidebands, to eta and r", program.eta_and_r, raw, INPUTS),
        ],
    }
    return {
        name + ending: _environment().get_template(template).render(context)
        for language in languages
        for ending, template in LANGUAGES[language].items()
    }


@cache
def _environment() -> jinja2.Environment:
    jinja = environment()
    jinja.filters.update(
        c_string=c_string,
        index=lambda value: "NONE" if value is None else value,
        python_string=python_string,
        python_tuple=lambda texts: _tuple([python_string(text) for text in texts]),
        python_step=_python_step,
    )
    return jinja


def _tuple(items: Sequence[str]) -> str:
    return "(" + ", ".join(items) + ("," if len(items) == 1 else "") + ")"


def _python_step(step: StepRow) -> list[str]:
    """One `_Step(...)`, broken into lines. A tilde marks a space that must not break."""
    terms = [_tuple([t.coefficient, *map(python_string, t.names)]) for t in step.terms]
    word = [" ".join(step.word[n : n + 10]) for n in range(0, len(step.word), 10)]
    text = " ".join(
        python_string(part + " " * (n < len(word) - 1)).replace(" ", "~")
        for n, part in enumerate(word)
    )
    fields = [
        python_string(step.name),
        _tuple([term.replace(" ", "~") for term in terms]),
        f'({step.coefficient},~{text},~"{step.source_name}")' if word else "None",
        *([_tuple([python_string(name) for name in step.done])] if step.done else []),
    ]
    lines = textwrap.wrap(
        f"_Step{_tuple(fields)},",
        92,
        subsequent_indent=" " * 6,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace("~", " ") for line in lines]
