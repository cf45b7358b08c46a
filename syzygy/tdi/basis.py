"""The generators G^(k) of the module of syzygies, with their clock tables E^(k) and Q^(k)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache

from syzygy.algebra.modules import Submodule
from syzygy.algebra.operators import Operator, Vector
from syzygy.algebra.words import Word, exponents, from_exponents, inverse
from syzygy.errors import ProofError, SyzygyError
from syzygy.tdi.catalogue import catalogue
from syzygy.tdi.conditions import Condition, conditions_to_vanish
from syzygy.tdi.events import connected_parts
from syzygy.tdi.links import LINKS, SPACECRAFT, delay, six_delays, three_delays
from syzygy.tdi.model import CLOCK_IN_R, Weighted, clock_residual, clock_term, nonzero

_NAMES = {4: ("alpha1", "beta1", "gamma1", "zeta1"), 6: ("G1", "G2", "G3", "G4", "G5", "G6")}


@dataclass(frozen=True)
class Generator:
    name: str
    G: Vector
    E: Weighted  # Eq. 35: its clock term, on q
    Q: Weighted  # Eq. 37: its correction, on r, with Q·r = E under the conditions


@dataclass(frozen=True)
class Basis:
    """Generators over the ring of `delays` commuting delays, 3 or 6."""

    delays: int
    generators: tuple[Generator, ...]
    conditions: tuple[Condition, ...]
    span: Submodule = field(compare=False, repr=False)

    @property
    def ring(self) -> Callable[[Word], Word]:
        return ring_of(self.delays)

    def decompose(self, terms: Vector) -> tuple[Operator, ...]:
        """Eq. 33: the C_(k) with Σ C_(k) G^(k) = P in the ring.

        The generators are not independent, so a rule picks the answer: each connected part of P
        is freed of its common shift and reduced to its Gröbner normal form.
        """
        columns: list[list] = [[] for _ in self.generators]
        lifts: dict[Vector, tuple[Operator, ...]] = {}
        for part in connected_parts(terms, self.ring):
            common = _common_shift(part)
            bare = part.applied(Operator.term(inverse(common))).map_words(self.ring)
            if bare not in lifts:
                lifts[bare], remainder = self.span.divide(bare)
                if remainder:
                    raise SyzygyError("the combination is not in the span of the generators")
            for column, lifted in zip(columns, lifts[bare], strict=True):
                column.extend((self.ring(common + word), c) for word, c in lifted.items())
        return tuple(Operator(column) for column in columns)


def ring_of(delays: int) -> Callable[[Word], Word]:
    return six_delays if delays == 6 else three_delays


def ring_letters(delays: int) -> tuple[int, ...]:
    return tuple(delay(link) for link in LINKS[:delays])


@cache
def sideband_span(delays: int, links: tuple[str, ...] = LINKS) -> Submodule:
    """The clock terms that the r of these links can express."""
    rows = [CLOCK_IN_R[link].map_words(ring_of(delays)) for link in links]
    return Submodule(rows, SPACECRAFT, ring_letters(delays))


def computed_syzygies(delays: int, links: tuple[str, ...] = LINKS) -> list[Vector]:
    """The first module of syzygies, from a Gröbner basis alone.

    r has the form of the laser noise, so the relations among the r are the TDI combinations.
    """
    return [
        Vector(dict(zip(links, row, strict=True)))
        for row in sideband_span(delays, links).syzygies()
    ]


def with_clock_tables(
    named: Sequence[tuple[str, Vector]], delays: int, links: tuple[str, ...] = LINKS
) -> Basis:
    """Derive E and Q for generators of the module on `links`, and prove that they span it."""
    ring, sidebands = ring_of(delays), sideband_span(delays, links)
    generators, residuals = [], []
    for name, ordered in named:
        g = ordered.map_words(ring)
        e = nonzero({b: term.map_words(ring) for b, term in clock_term(g).items()})
        q = nonzero(
            {b: Vector(dict(zip(links, sidebands.divide(e[b])[0], strict=True))) for b in e}
        )
        generators.append(Generator(name, g, e, q))
        residuals.append({b: left.map_words(ring) for b, left in clock_residual(g, q).items()})
    span = Submodule([generator.G for generator in generators], LINKS, ring_letters(delays))
    cancel = not any(g.G.substituted(CLOCK_IN_R).map_words(ring) for g in generators)
    if not (cancel and all(vector in span for vector in computed_syzygies(delays, links))):
        raise ProofError("the generators do not span the module of syzygies")
    return Basis(delays, tuple(generators), conditions_to_vanish(residuals), span)


@cache
def basis(generators: int = 6) -> Basis:
    """The paper's generators: α, β, γ and ζ for three delays, or its six for six delays."""
    if generators not in _NAMES:
        raise SyzygyError(f"there are 4 or 6 generators, not {generators!r}")
    named = [(name, catalogue()[name].terms) for name in _NAMES[generators]]
    return with_clock_tables(named, 3 if generators == 4 else 6)


def _common_shift(vector: Vector) -> Word:
    """The greatest monomial that divides every term; it holds advances if any term does."""
    powers = [exponents(word) for _, word, _ in vector.terms()]
    return from_exponents((k, min(p.get(k, 0) for p in powers)) for k in ring_letters(6))
