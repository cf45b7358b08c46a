"""Expressions in two-index notation."""

import re
from fractions import Fraction

from syzygy.algebra.numbers import divide, square_root, tidy
from syzygy.algebra.operators import Operator, Vector
from syzygy.errors import SyzygyError
from syzygy.tdi.catalogue import catalogue
from syzygy.tdi.links import LETTERS, LINKS

Value = Operator | Vector


def read_expression(text: str) -> Vector:
    tokens = [*re.findall(r"[0-9]+(?:\.[0-9]*)?|\w+|\S", text), ""][::-1]

    def total() -> Value:
        value = product()
        while tokens[-1] in ("+", "-"):
            other = product()
            if type(other) is not type(value):
                raise SyzygyError("a term has no eta")
            value = value + other  # type: ignore[operator]
        return value

    def product() -> Value:
        value = atom()
        while tokens[-1] in ("*", "/"):
            sign, other = tokens.pop(), atom()
            if isinstance(other, Operator) and set(other) <= {()}:
                number = other.get((), 0)
                value = value.scaled(number if sign == "*" else divide(1, number))
            elif sign == "/" or isinstance(value, Vector):
                raise SyzygyError("operators act from the left")
            else:
                value = value * other if isinstance(other, Operator) else other.applied(value)
        return value

    def atom() -> Value:
        token = tokens.pop()
        if token in ("+", "-"):
            return atom().scaled(int(token + "1"))
        if token == "sqrt" and isinstance(value := atom(), Operator):
            return Operator.term((), square_root(value.get((), 0)))
        if token == "(":
            value = total()
            if tokens.pop() != ")":
                raise SyzygyError("a bracket is not closed")
            return value
        if re.fullmatch(r"[0-9.]+", token):
            return Operator.term((), tidy(Fraction(token)))
        if token in LETTERS:
            return Operator.term((LETTERS[token],))
        if token.startswith("eta_") and token[4:] in LINKS:
            return Vector({token[4:]: Operator.term()})
        if token in catalogue():
            return catalogue()[token].terms
        raise SyzygyError(f"unknown name {token!r}")

    value = total()
    if tokens[-1] or not isinstance(value, Vector):
        raise SyzygyError(f"{text!r} is not a combination")
    return value
