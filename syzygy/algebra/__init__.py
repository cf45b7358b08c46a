"""Ordered words, operators, and modules over the commutative ring. No spacecraft here."""
