"""What a combination is like at equal, constant arms, whatever the mission."""

from collections.abc import Sequence
from functools import lru_cache, reduce

import numpy as np
import sympy

from syzygy.algebra.numbers import Number
from syzygy.algebra.operators import Operator, Vector
from syzygy.algebra.words import net_length
from syzygy.noise import Spectra
from syzygy.tdi.combination import Combination

# For the paper's arms and noise levels, these run from where the test masses dominate to the
# fifth period of the response, and none is near a null of low order.
_PROBES = (1.37e-3, 3.11e-3, 7.73e-3, 0.01793, 0.04177, 0.09311, 0.2113, 0.5309)
_TOLERANCE = 1e-6


def time_span(terms: Vector) -> int:
    """From the first emission of light to the last reception, in arm lengths."""
    depths = [net_length(word) for _, word, _ in terms.terms()]
    return max(depths) + 1 - min(depths)


def nulls(terms: Vector) -> tuple[float, ...] | None:
    """Each f L in (0, 1] at which all P_ij vanish, or None if they do so everywhere.

    Signal and noise vanish there together. The pattern repeats with the period 1/L.
    """
    top = min(net_length(word) for _, word, _ in terms.terms())
    parts = (
        Operator(((net_length(w) - top,), c) for w, c in part.items()) for part in terms.values()
    )
    polynomials = frozenset(tuple((w[0], c) for w, c in part.items()) for part in parts if part)
    return _common_roots(polynomials) if polynomials else None


@lru_cache(maxsize=4096)
def _common_roots(polynomials: frozenset[tuple[tuple[int, Number], ...]]) -> tuple[float, ...]:
    """The divisor is found exactly and freed of repeated roots, so its roots are accurate."""
    z = sympy.Symbol("z")
    exact = (sympy.Poly(sum(c * z**n for n, c in p), z, extension=True) for p in polynomials)
    divisor = reduce(sympy.gcd, exact).sqf_part()
    roots = np.roots([float(c) for c in divisor.all_coeffs()])
    turns = np.angle(roots[abs(abs(roots) - 1) < 1e-9]) / (2 * np.pi)
    return tuple(sorted(round(float(turn) % 1, 12) or 1.0 for turn in turns))


def sensitivity_groups(combinations: Sequence[Combination]) -> list[int]:
    """A number for each, shared by those with the same sensitivity at every frequency.

    That is for equal arms and the same noise on every link, tested at a few frequencies.
    """
    curves = Spectra(combinations, _PROBES, "paper").sensitivity()
    groups = np.full(len(curves), -1)
    for n, curve in enumerate(curves):
        if groups[n] < 0:
            rest = np.flatnonzero(groups < 0)
            if np.isfinite(curve).all() and nulls(combinations[n].terms) is not None:
                groups[rest[(abs(curves[rest] / curve - 1) < _TOLERANCE).all(axis=1)]] = n
            groups[n] = n
    return groups.tolist()
