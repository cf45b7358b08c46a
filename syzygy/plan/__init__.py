"""A derivation becomes an immutable list of shifts and sums."""
