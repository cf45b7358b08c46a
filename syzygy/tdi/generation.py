"""The generation of a combination: how well its ordered words cancel laser noise."""

from collections.abc import Callable

from syzygy.algebra.operators import Vector
from syzygy.algebra.words import Word, net_length
from syzygy.tdi.links import six_delays, three_delays
from syzygy.tdi.model import laser_term

GENERATIONS = ("1", "1.5", "2", "2.5")


def generation(terms: Vector) -> str | None:
    """One of GENERATIONS, or None if laser noise is left even for three constant delays."""
    laser = laser_term(terms)
    if laser.map_words(three_delays):
        return None
    if laser.map_words(six_delays):
        return "1"
    if _first_order(laser, three_delays):
        return "1.5"
    return "2" if _first_order(laser, six_delays) else "2.5"


def _first_order(laser: Vector, ring: Callable[[Word], Word]) -> Vector:
    """The laser noise that is linear in the rates, for equal arms d_ij(t) = L + rate_ij t.

    A letter reads its link's delay `depth` arm lengths in the past, which shortens the word's
    total delay by rate × depth × L. The part that grows with t has cancelled already, with
    the constant delays. `ring` says which links share a rate.
    """
    terms = []
    for source, word, coefficient in laser.terms():
        total = net_length(word)
        depth = 0
        for letter in word:
            weight = depth if letter > 0 else 1 - depth
            terms.append((f"{source} {total}", ring((abs(letter),)), coefficient * weight))
            depth += 1 if letter > 0 else -1
    return Vector.from_terms(terms)
