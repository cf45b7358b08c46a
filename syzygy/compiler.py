"""The whole compiler, stage by stage."""

from collections.abc import Iterable, Sequence

from syzygy.tdi.combination import Combination
from syzygy.tdi.derivation import Derivation, derive_combination


def derive_all(
    combinations: Iterable[Combination], generators: int | None = None, without: Sequence[str] = ()
) -> list[Derivation]:
    return [derive_combination(c, generators, without) for c in combinations]
