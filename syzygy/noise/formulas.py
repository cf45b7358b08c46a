"""Results whose coefficients hold symbols, as text or LaTeX, with two indices or the paper's."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter

from syzygy.algebra.operators import Operator, Vector
from syzygy.algebra.words import Word
from syzygy.noise.residuals import BEATNOTE_SYMBOLS, Expansion
from syzygy.tdi.conditions import Condition
from syzygy.tdi.links import LINKS, PAPER_DELAYS, PAPER_MEASUREMENTS, link_of
from syzygy.tdi.printing import LATEX, TEXT, Printer

_LATEX_LETTERS = {
    "Ldot": r"\dot{L}",
    **{name: "\\" + name for name in ("eta", "nu", "mu", "delta", "Delta")},
}
# The paper writes its formulas with b_i' = -b_i.
_PRIMED = {
    BEATNOTE_SYMBOLS[f"b_{link}"]: -sympy.Symbol(f"b_{other}", real=True)
    for link, other in zip(LINKS[:3], LINKS[3:], strict=True)
}


class _Breakable(LatexPrinter):
    """Keeps long sums out of fractions and sized brackets, where a line cannot break."""

    def _print_Mul(self, product: sympy.Mul) -> str:
        sums = [factor for factor in product.args if factor.is_Add]
        if not sums:
            return super()._print_Mul(product)
        rest = sympy.Mul(*(factor for factor in product.args if not factor.is_Add))
        front = "" if rest == 1 else "-" if rest == -1 else self._print(rest) + " "
        return front + " ".join(f"({self._print(factor)})" for factor in sums)


@dataclass(frozen=True)
class Writer:
    latex: bool = False
    paper: bool = False

    @property
    def printer(self) -> Printer:
        plain = LATEX if self.latex else TEXT
        word = self._paper_word if self.paper else plain.word
        return Printer(plain.number, word, self.symbol, " " if self.paper else plain.times)

    def symbol(self, letter: str, index: str) -> str:
        """One series or parameter. The letter "F q" stands for [F, D_index] q."""
        if letter.startswith("F "):
            word = self.printer.word((LINKS.index(index) + 1,))
            commutator = rf"[\mathcal{{F}}, {word}]" if self.latex else f"[F,{word}]"
            return commutator + self.printer.times + self.symbol(letter[2:], index[1])
        if self.paper and index in LINKS:
            index = (PAPER_DELAYS if letter in ("L", "Ldot") else PAPER_MEASUREMENTS)[index]
        if self.latex:
            index = index if index[0].isdigit() else rf"\mathrm{{{index}}}"
            return f"{_LATEX_LETTERS.get(letter, letter)}_{{{index}}}"
        return f"{letter}_{index}"

    def expression(self, expression: Any) -> str:
        expression = sympy.sympify(expression)
        if self.paper:
            expression = expression.xreplace(_PRIMED)
        indexed = (s for s in expression.free_symbols if "_" in s.name)
        names = {s: self.symbol(*s.name.split("_")) for s in indexed}
        if self.latex:
            text = _Breakable({"symbol_names": names}).doprint(expression)
            return text.replace(r"\left", "").replace(r"\right", "")
        renamed = {symbol: sympy.Symbol(name) for symbol, name in names.items()}
        text = str(expression.xreplace(renamed)).replace("**", "^")
        return text.replace("*", " ") if self.paper else text

    def vector(self, vector: Vector, letter: str = "") -> str:
        """Terms that share a coefficient stand together. With no `letter`, keys are like "p 12"."""
        groups: dict[tuple[sympy.Expr, str], list] = {}
        for key, word, coefficient in vector.terms():
            own, index = (letter, key) if letter else key.split()
            shown = sympy.sympify(coefficient).xreplace(_PRIMED if self.paper else {})
            number, form = _split(shown)
            groups.setdefault((form, own), []).append((index, word, number))
        pieces = []
        for (form, own), terms in groups.items():
            negative = form != 1 and all(number < 0 for *_, number in terms)
            part = Vector.from_terms(terms).scaled(-1 if negative else 1)
            body = self.printer.vector(part, own)
            if form != 1:
                bare = len(part) == 1 and terms[0][2] in (1, -1) and body[0] != "-"
                body = self._factor(form) + self.printer.times + (body if bare else f"({body})")
            pieces.append("-" + body if negative else body)
        return _joined(pieces)

    def operator(self, operator: Operator) -> str:
        return self.printer.operator(operator)

    def condition(self, condition: Condition) -> str:
        form = sympy.Add(*(c * BEATNOTE_SYMBOLS[b] for b, c in condition.items()))
        return self.expression(form) + " = 0"

    def expansion(self, expansion: Expansion, letter: str) -> str:
        pieces = []
        for (source, lag, n), coefficient in expansion.items():
            series = self.symbol(letter, source)
            series = ("", r"\dot ", r"\ddot ")[n] + series if self.latex else series + "'" * n
            time = _joined(["t", self.expression(-lag)] if lag else ["t"])
            factor = self._factor(sympy.factor_terms(_collected(coefficient)))
            pieces.append(f"{factor}{self.printer.times}{series}({time})")
        return _joined(pieces)

    def _factor(self, form: sympy.Expr) -> str:
        return f"({self.expression(form)})" if form.is_Add else self.expression(form)

    def _paper_word(self, word: Word) -> str:
        if not word:
            return ""
        if self.latex:
            indices = ((PAPER_DELAYS[link_of(k)], k < 0) for k in word)
            marks = (rf"\bar{{{i[0]}}}{i[1:]}" if bar else i for i, bar in indices)
            return r"\mathcal{D}_{" + "".join(marks) + "}"
        factors = []
        for forwards, run in groupby(word, lambda letter: letter > 0):
            names = [PAPER_DELAYS[link_of(letter)] for letter in run]
            if forwards:
                factors.append(f"D_{{{''.join(names)}}}" if len(names) > 1 else f"D_{names[0]}")
            else:
                factors += [f"D_{name}^-1" for name in names]
        return " ".join(factors)


def _split(coefficient: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """A number, and the form in symbols that it multiplies."""
    if not coefficient.free_symbols:
        return coefficient, sympy.S.One
    number, form = sympy.factor_terms(coefficient).as_coeff_Mul()
    root = sympy.Mul(*(f for f in sympy.Mul.make_args(form) if f.is_Pow and f.is_number))
    number, form = number * root, form / root
    leading = form.as_ordered_terms()[0]
    return (-number, -form) if leading.could_extract_minus_sign() else (number, form)


def _collected(coefficient: sympy.Expr) -> sympy.Expr:
    """A sum over the powers of the arms' symbols, with equal forms in the beatnotes together."""
    forms: dict[sympy.Expr, sympy.Expr] = {}
    for term in sympy.Add.make_args(sympy.expand(coefficient)):
        arms = term.as_independent(*BEATNOTE_SYMBOLS.values(), as_Add=False)[0]
        arms = arms.as_independent(*arms.free_symbols, as_Add=False)[1] if arms.free_symbols else 1
        forms[arms] = forms.get(arms, 0) + term / arms
    by_form: dict[sympy.Expr, sympy.Expr] = {}
    for arms, weight in forms.items():
        number, form = _split(weight)
        by_form[form] = by_form.get(form, 0) + number * arms
    return sympy.Add(*(form * sympy.factor(arms) for form, arms in by_form.items()))


def _joined(pieces: Iterable[str]) -> str:
    text = "".join(f" - {p[1:].lstrip()}" if p[0] == "-" else f" + {p}" for p in pieces)
    return "0" if not text else text[3:] if text[1] == "+" else "-" + text[3:]
