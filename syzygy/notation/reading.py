"""Any form of a combination becomes a `Combination`."""

from syzygy.notation.expression import read_expression
from syzygy.tdi.catalogue import catalogue
from syzygy.tdi.combination import Combination
from syzygy.tdi.derivation import Derivation
from syzygy.tdi.paths import trajectory


def read_combination(source: object, notation: str | None = None) -> Combination:
    if isinstance(source, Derivation):
        return source.combination.named(source.name)
    if isinstance(source, Combination):
        return source
    name, _, text = (part.strip() for part in str(source).rpartition("="))
    if text in catalogue():
        found = catalogue()[text]
    else:
        found = trajectory(text) if "<" in text else Combination(read_expression(text))
    return found.named(name) if name else found


def read_combinations(sources: object, notation: str | None = None) -> list[Combination]:
    many = sources if isinstance(sources, list | tuple) else [sources]
    found = (read_combination(source, notation) for source in many)
    return [c.named(c.name or f"TDI{n}") for n, c in enumerate(found, 1)]
