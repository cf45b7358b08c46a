"""A generation, as users name it."""

from syzygy.errors import SyzygyError
from syzygy.tdi.generation import GENERATIONS


def generation_label(value: str | float, choices: tuple[str, ...] = GENERATIONS) -> str:
    """One of `choices`, from text or a number: 2, 2.0 and "2" are all "2"."""
    label = str(value).strip().removesuffix(".0")
    if label not in choices:
        raise SyzygyError(f"the generation must be one of {', '.join(choices)}, not {value!r}")
    return label
