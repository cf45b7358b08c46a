"""The graph of events on which a combination lives.

An event (W, i) is spacecraft i at the time that the word W reaches. The term W η_ij, and
likewise W r_ij, is an edge from (W, i) to (W D_ij, j). Laser noise cancels when the edges form
closed loops once equal times are identified.
"""

from collections.abc import Callable
from typing import TypeAlias

import networkx as nx

from syzygy.algebra.operators import Vector
from syzygy.algebra.words import Word, concat
from syzygy.tdi.links import delay

Event: TypeAlias = tuple[Word, str]


def ends(link: str, word: Word) -> tuple[Event, Event]:
    """The reception and the emission of the light in the term `word` η_link."""
    return (word, link[0]), (concat(word, (delay(link),)), link[1])


def connected_parts(terms: Vector, ring: Callable[[Word], Word]) -> list[Vector]:
    """The terms in `ring`, split into parts that share no event. Each part is TDI by itself."""
    edges = list(terms.map_words(ring).terms())
    joined = nx.utils.UnionFind()
    for link, word, _ in edges:
        start, (emitted, emitter) = ends(link, word)
        joined.union(start, (ring(emitted), emitter))
    parts: dict[Event, list] = {}
    for link, word, coefficient in edges:
        parts.setdefault(joined[word, link[0]], []).append((link, word, coefficient))
    return [Vector.from_terms(part) for part in parts.values()]
