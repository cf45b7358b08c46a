"""The paper's printed formulas, checked against what syzygy derives, and its figures redrawn.

No derivation imports this package: the printed formulas are only ever expected values.
"""
