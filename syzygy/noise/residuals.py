"""What laser and clock noise leave in a corrected combination, with the beatnotes as symbols."""

from collections.abc import Iterable

import sympy

from syzygy.algebra.operators import Operator, Vector
from syzygy.noise.expansion import ARM_RATES
from syzygy.tdi.conditions import Condition
from syzygy.tdi.derivation import Derivation
from syzygy.tdi.links import BEATNOTES, delay
from syzygy.tdi.model import Weighted

BEATNOTE_SYMBOLS = {name: sympy.Symbol(name, real=True) for name in BEATNOTES}


def with_beatnotes(weighted: Weighted) -> Vector:
    """One vector, whose coefficients are linear in the beatnotes."""
    return Vector.total(vector.scaled(BEATNOTE_SYMBOLS[b]) for b, vector in weighted.items())


def substitute(vector: Vector, values: dict[sympy.Symbol, sympy.Expr]) -> Vector:
    return Vector.from_terms(
        (key, word, sympy.sympify(c).xreplace(values)) for key, word, c in vector.terms()
    )


def solved(conditions: Iterable[Condition]) -> dict[sympy.Symbol, sympy.Expr]:
    """Conditions in echelon form, each solved for its first beatnote."""
    values = {}
    for condition in conditions:
        (pivot, scale), *rest = condition.items()
        others = sympy.Add(*(c * BEATNOTE_SYMBOLS[b] for b, c in rest))
        values[BEATNOTE_SYMBOLS[pivot]] = -others / scale
    return values


def clock_remainder(derivation: Derivation) -> Vector:
    """The clock noise in TDI - K on ordered words, where the derivation's conditions hold."""
    return substitute(with_beatnotes(derivation.clock_residual), solved(derivation.conditions))


def filter_remainder(on_links: Vector) -> Vector:
    """Σ on_links_ij [F, D_ij] x_j over iωτ, on the sources j. Pass P for lasers and K for clocks.

    The onboard filter F acts after the light's delay, but before the delays of the processing.
    So η_ij holds F D_ij p_j where D_ij F p_j would cancel, and -r_ij holds F D_ij q_j (Eq. 56).
    To first order [F, D_ij] = iωτ L̇_ij D_ij, for a filter with the group delay τ.
    """
    return on_links.substituted(
        {k: Vector({k[1]: Operator.term((delay(k),), rate)}) for k, rate in ARM_RATES.items()}
    )
