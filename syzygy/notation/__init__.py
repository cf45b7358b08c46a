"""Combinations as text and as other tools' objects, in and out."""

from syzygy.notation.reading import read_combination, read_combinations

__all__ = ["read_combination", "read_combinations"]
