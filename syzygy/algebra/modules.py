"""Submodules of a free module over the commutative ring: membership, lifts and syzygies.

One Gröbner basis answers all three. Generator k is extended by a unit vector e_k, in an order
that ranks the original components above the e_k. Reducing (v, 0) then leaves (remainder, -C),
and the basis elements with no original component are the syzygies of the generators.
"""

import heapq
from collections.abc import Iterable, Sequence
from fractions import Fraction
from operator import add, ge, sub
from typing import TypeAlias

from sympy import QQ
from sympy.polys.distributedmodules import sdm_from_dict, sdm_groebner, sdm_nf_buchberger

from syzygy.algebra.numbers import Number, rational_parts, tidy
from syzygy.algebra.operators import Operator, Vector
from syzygy.algebra.words import Word, exponents, from_exponents
from syzygy.errors import SyzygyError

# The index of a component, then the power of each letter.
_Monomial: TypeAlias = tuple[int, ...]
_Element: TypeAlias = dict[_Monomial, Number]

MAX_REDUCTIONS = 300_000


class Submodule:
    """The span of some vectors, which must have rational coefficients and no inverse letters.

    `keys` names the components and `letters` the ring's variables. Word order is ignored.
    """

    def __init__(
        self, generators: Sequence[Vector], keys: Sequence[str], letters: Sequence[int]
    ) -> None:
        self._keys, self._letters, self._count = tuple(keys), tuple(letters), len(generators)
        rows = []
        for k, generator in enumerate(generators):
            row = self._element(generator.terms())
            row[(len(keys) + k,) + (0,) * len(letters)] = 1
            exact_row = {m: QQ(c.numerator, c.denominator) for m, c in row.items() if c}
            rows.append(sdm_from_dict(exact_row, self._order))
        basis = sdm_groebner(rows, sdm_nf_buchberger, self._order, QQ) if rows else []
        # Each rule rewrites a leading monomial as the rest of its basis element.
        self._rules: dict[int, list[tuple[_Monomial, _Element]]] = {}
        for (lead, scale), *rest in sorted(basis, key=lambda row: self._order(row[0][0])):
            ratios = ((m, -c / scale) for m, c in rest)
            tail = {m: tidy(Fraction(int(c.numerator), int(c.denominator))) for m, c in ratios}
            self._rules.setdefault(lead[0], []).append((lead, tail))

    def divide(self, vector: Vector) -> tuple[tuple[Operator, ...], Vector]:
        """C and the remainder, with vector = Σ C_k generator_k + remainder. Both are canonical.

        The vector may have irrational coefficients, but no inverse letters.
        """
        parts: dict[Number, list[tuple[str, Word, Number]]] = {}
        for key, word, coefficient in vector.terms():
            for root, part in rational_parts(coefficient).items():
                parts.setdefault(root, []).append((key, word, part))
        columns = self._columns(
            (monomial, root * coefficient)
            for root, terms in parts.items()
            for monomial, coefficient in self._normal_form(self._element(terms)).items()
        )
        rank = len(self._keys)
        remainder = Vector(dict(zip(self._keys, columns[:rank], strict=True)))
        return tuple(-column for column in columns[rank:]), remainder

    def __contains__(self, vector: Vector) -> bool:
        return not self.divide(vector)[1]

    def syzygies(self) -> list[tuple[Operator, ...]]:
        """Generators of all C with Σ C_k generator_k = 0, low degrees first."""
        rank = len(self._keys)
        rules = [rule for index in self._rules if index >= rank for rule in self._rules[index]]
        found = []
        for lead, tail in sorted(rules, key=lambda rule: self._order(rule[0])):
            rest = ((monomial, -c) for monomial, c in self._normal_form(tail).items())
            found.append(tuple(self._columns([(lead, 1), *rest])[rank:]))
        return found

    def _order(self, monomial: _Monomial) -> tuple[int, ...]:
        """Original components first, then graded reverse lexicographic, then by component."""
        index, *powers = monomial
        return (index < len(self._keys), sum(powers), *(-p for p in reversed(powers)), -index)

    def _element(self, terms: Iterable[tuple[str, Word, Number]]) -> _Element:
        element: _Element = {}
        for key, word, coefficient in terms:
            powers = exponents(word)
            if any(power < 0 or k not in self._letters for k, power in powers.items()):
                raise ValueError(f"the word {word} is not in the polynomial ring")
            monomial = (self._keys.index(key), *(powers.get(k, 0) for k in self._letters))
            element[monomial] = element.get(monomial, 0) + coefficient
        return element

    def _columns(self, terms: Iterable[tuple[_Monomial, Number]]) -> list[Operator]:
        columns: list[list[tuple[Word, Number]]] = [
            [] for _ in range(len(self._keys) + self._count)
        ]
        for (index, *powers), coefficient in terms:
            word = from_exponents(zip(self._letters, powers, strict=True))
            columns[index].append((word, coefficient))
        return [Operator(column) for column in columns]

    def _normal_form(self, element: _Element) -> _Element:
        """Full reduction. sympy's own re-sorts the element at every step; this keeps a heap."""

        def entry(monomial: _Monomial) -> tuple[list[int], _Monomial]:
            return [-part for part in self._order(monomial)], monomial

        pending = dict(element)
        result: _Element = {}
        heap = sorted(map(entry, pending))
        for _ in range(MAX_REDUCTIONS):
            if not heap:
                return result
            monomial = heapq.heappop(heap)[1]
            coefficient = pending.pop(monomial)
            if not coefficient:
                continue
            for lead, tail in self._rules.get(monomial[0], ()):
                if all(map(ge, monomial, lead)):
                    factor = tuple(map(sub, monomial, lead))
                    for term, weight in tail.items():
                        product = tuple(map(add, term, factor))
                        if product not in pending:
                            pending[product] = 0
                            heapq.heappush(heap, entry(product))
                        pending[product] += coefficient * weight
                    break
            else:
                result[monomial] = coefficient
        raise SyzygyError(
            f"the combination is too large to decompose: over {MAX_REDUCTIONS} reduction steps"
        )
