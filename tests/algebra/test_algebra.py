from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from syzygy import SyzygyError
from syzygy.algebra.modules import Submodule
from syzygy.algebra.numbers import divide, exact, square_root
from syzygy.algebra.operators import ONE, Operator, Vector, combine
from syzygy.algebra.words import commuted, concat, inverse, reduced

words = st.lists(st.sampled_from([1, 2, 3, -1, -2, -3]), max_size=6).map(reduced)
operators = st.lists(st.tuples(words, st.integers(-3, 3)), max_size=4).map(Operator)
quick = settings(derandomize=True, max_examples=60, deadline=None)


@quick
@given(words, words)
def test_words_form_a_group(u, v):
    assert concat(concat(u, v), inverse(v)) == u
    assert commuted(concat(u, v)) == commuted(concat(v, u))


@quick
@given(operators, operators, operators)
def test_operators_form_a_ring(a, b, c):
    assert (a * b) * c == a * (b * c)
    assert a * (b - c) == a * b - a * c
    assert not a - a


def test_products_keep_their_order():
    x, y = Operator.term((1,)), Operator.term((2,))
    assert x * y != y * x


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (0.5, Fraction(1, 2)),
        (0.1, Fraction(1, 10)),
        (1 / 3, Fraction(1, 3)),
        (np.int64(4), 4),
        (1 / np.sqrt(2), sympy.sqrt(2) / 2),
        (-2 / np.sqrt(6), -sympy.sqrt(6) / 3),
        (0.7071, Fraction(7071, 10000)),
        (np.pi, Fraction("3.141592653589793")),
    ],
)
def test_floats_become_the_number_that_they_stand_for(given, expected):
    assert exact(given) == expected


@pytest.mark.parametrize("value", [np.nan, np.inf, 1j, "2", sympy.pi, sympy.Symbol("x"), sympy.I])
def test_other_weights_are_refused(value):
    with pytest.raises(SyzygyError, match="weight"):
        exact(value)


def test_division_by_a_sum_of_roots_is_exact():
    assert divide(1, 1 + square_root(2)) == sympy.sqrt(2) - 1
    assert divide(square_root(8), square_root(2)) == 2


def test_a_submodule_finds_the_koszul_relations_and_lifts():
    x, y, z = (Operator.term((k,)) for k in (1, 2, 3))
    generators = [Vector({"e": letter}) for letter in (x, y, z)]
    ideal = Submodule(generators, ["e"], [1, 2, 3])
    relations = ideal.syzygies()
    assert len(relations) == 3
    assert not any(combine(row, generators).map_words(commuted) for row in relations)

    given = Vector({"e": x * y.scaled(square_root(3)) + z * z + ONE.scaled(5)})
    coefficients, remainder = ideal.divide(given)
    assert remainder == Vector({"e": ONE.scaled(5)})
    assert (combine(coefficients, generators) + remainder).map_words(commuted) == given
