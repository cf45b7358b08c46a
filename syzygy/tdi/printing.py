"""Exact objects as plain text, which the parser reads back, and as LaTeX."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import groupby

import sympy

from syzygy.algebra.numbers import Number, rational_parts
from syzygy.algebra.operators import Operator, Vector
from syzygy.algebra.words import Word
from syzygy.tdi.links import LINKS, SPACECRAFT, letter_name
from syzygy.tdi.model import Weighted


@dataclass(frozen=True)
class Printer:
    """Lays out sums and products; the fields say how the atoms are written."""

    number: Callable[[Number], str]
    word: Callable[[Word], str]
    symbol: Callable[[str, str], str]  # from a letter ("eta", "r", "q", "a") and its index
    times: str
    brackets: tuple[str, str] = ("(", ")")

    def operator(self, operator: Operator) -> str:
        return self._sum((c, self.word(word)) for word, c in operator.items())

    def vector(self, vector: Vector, letter: str = "eta") -> str:
        """A vector on the series `letter`: links for eta and r, spacecraft for p and q."""
        terms = []
        for key in sorted(vector, key=(*LINKS, *SPACECRAFT).index):
            part, series = vector[key], self.symbol(letter, key)
            if len(part) == 1:
                ((word, coefficient),) = part.items()
                terms.append((coefficient, self._product(self.word(word), series)))
            else:
                terms.append((1, self._product(self._group(self.operator(part)), series)))
        return self._sum(terms)

    def weighted(self, weighted: Weighted, letter: str) -> str:
        """Each beatnote times its vector."""
        return self._sum(
            (1, self._product(self.beatnote(b), self._group(self.vector(vector, letter))))
            for b, vector in weighted.items()
        )

    def beatnote(self, name: str) -> str:
        return self.symbol(*name.split("_"))

    def form(self, form: Mapping[str, Number]) -> str:
        """A linear form in the beatnotes, such as a condition."""
        return self._sum((c, self.beatnote(b)) for b, c in form.items())

    def _group(self, text: str) -> str:
        return self.brackets[0] + text + self.brackets[1]

    def _product(self, *factors: str) -> str:
        return self.times.join(factor for factor in factors if factor)

    def _sum(self, terms: Iterable[tuple[Number, str]]) -> str:
        pieces = []
        for coefficient, body in terms:
            if len(rational_parts(coefficient)) > 1:
                sign, size = " + ", self._group(self.number(coefficient))
            else:
                sign = " - " if coefficient < 0 else " + "
                size = "" if abs(coefficient) == 1 and body else self.number(abs(coefficient))
            pieces.append(sign + self._product(size, body))
        text = "".join(pieces)
        return "0" if not text else text[3:] if text[1] == "+" else "-" + text[3:]


def _text_word(word: Word) -> str:
    return "*".join(map(letter_name, word))


def _latex_word(word: Word) -> str:
    factors = []
    for letter, run in groupby(word):
        power = len(list(run))
        factors.append(
            _latex_symbol(*letter_name(letter).split("_")) + (f"^{{{power}}}" if power > 1 else "")
        )
    return " ".join(factors)


def _latex_symbol(letter: str, index: str) -> str:
    return ("\\eta" if letter == "eta" else letter) + f"_{{{index}}}"


TEXT = Printer(str, _text_word, lambda letter, index: f"{letter}_{index}", "*")
LATEX = Printer(lambda n: sympy.latex(sympy.S.One * n), _latex_word, _latex_symbol, " ")
Operator.describe = lambda operator: TEXT.operator(operator)


def abridged(text: str, limit: int = 400) -> str:
    """Cut a long sum for a message, between two of its terms where possible."""
    if len(text) <= limit:
        return text
    return text[:limit].rsplit(" ", 1)[0].rstrip(" +-") + " ..."
