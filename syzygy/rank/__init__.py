"""Combinations side by side. docs/ranking.md is the manual."""

from syzygy.rank.measures import rank
from syzygy.rank.table import Ranking, Row

__all__ = ["Ranking", "Row", "rank"]
