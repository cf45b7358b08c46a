"""Transfer functions of ordered words, for arms that change in time.

A residual can be 1e-16 of its terms, so summing their phasors would return rounding error.
Each word's delay is therefore kept as that of constant arms plus a small excess, and the words
that share a constant delay are cancelled before any phasor is formed.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from syzygy.algebra.operators import Vector
from syzygy.algebra.words import Word
from syzygy.tdi.links import LINKS

# A sum below this share of its terms is the rounding of their weights.
_ROUNDING = 4e-15


class Shift(NamedTuple):
    """W x(t) = x(t - constant - excess) at t = 0, and its Doppler factor 1 + stretch."""

    constant: float
    excess: float
    stretch: float


class Arms:
    """The light travel times d_ij(t) = delay + rate t + acceleration t²/2, in seconds."""

    def __init__(
        self,
        delays: Mapping[str, float],
        rates: Mapping[str, float] | None = None,
        accelerations: Mapping[str, float] | None = None,
    ) -> None:
        self._motion = [
            (delays[link], rates[link] if rates else 0, accelerations[link] if accelerations else 0)
            for link in LINKS
        ]
        self._shifts: dict[Word, Shift] = {}

    def shift(self, word: Word) -> Shift:
        if word not in self._shifts:
            self._shifts[word] = self._follow(word)
        return self._shifts[word]

    def transfer(
        self, terms: Iterable[tuple[Word, float]], omega: np.ndarray, doppler: bool = True
    ) -> np.ndarray:
        """What Σ weight × word multiplies exp(iωt) by, at t = 0."""
        groups: dict[float, list[tuple[float, Shift]]] = {}
        for word, weight in terms:
            shift = self.shift(word)
            groups.setdefault(shift.constant, []).append((weight, shift))
        total = np.zeros(len(omega), complex)
        for constant, group in groups.items():
            moving = [(w, s.excess, s.stretch * doppler) for w, s in group if s.excess or s.stretch]
            factor = _sum([weight for weight, _ in group])
            if moving:
                total += (factor + _motion(moving, omega)) * np.exp(-1j * constant * omega)
            elif factor:
                total += factor * np.exp(-1j * constant * omega)
        return total

    def transfers(
        self,
        weighted: Iterable[tuple[float, Vector]],
        keys: Sequence[str],
        omega: np.ndarray,
        doppler: bool = True,
    ) -> np.ndarray:
        """The transfer of Σ weight × vector, by frequency and key."""
        terms: dict[str, list[tuple[Word, float]]] = {key: [] for key in keys}
        for weight, vector in weighted:
            for key, word, coefficient in vector.terms():
                terms[key].append((word, weight * float(coefficient)))
        return np.stack([self.transfer(terms[key], omega, doppler) for key in keys], axis=-1)

    def _follow(self, word: Word) -> Shift:
        steps, constant, excess, stretch = [], 0.0, 0.0, 0.0
        for letter in word:
            length, rate, acceleration = self._motion[abs(letter) - 1]
            time = -constant - excess
            if letter > 0:
                excess += time * (rate + acceleration * time / 2)
                stretch -= (rate + acceleration * time) * (1 + stretch)
            else:
                # An advance reads its delay on arrival: solve t = start + rate t + a t²/2.
                start, slope = time + length, 1 - rate
                time = 2 * start / (slope + math.sqrt(abs(slope**2 - 2 * acceleration * start)))
                excess -= time * (rate + acceleration * time / 2)
                speed = rate + acceleration * time
                stretch += speed / (1 - speed) * (1 + stretch)
            steps.append(length if letter > 0 else -length)
            constant += steps[-1]
        # The exact sum is the same for every order of the letters.
        return Shift(math.fsum(steps), excess, stretch)


def _sum(values: Sequence[float]) -> float:
    total = math.fsum(values)
    return total if abs(total) > _ROUNDING * max(map(abs, values)) else 0.0


def _motion(terms: Sequence[tuple[float, float, float]], omega: np.ndarray) -> np.ndarray:
    """Σ weight × ((1 + stretch) exp(-iω excess) - 1), with equal shifts merged first."""
    merged: dict[tuple[float, float], list[float]] = {}
    for weight, excess, stretch in terms:
        merged.setdefault((excess, stretch), []).append(weight)
    weights = np.array([_sum(weights) for weights in merged.values()])
    excesses, stretches = np.array(list(merged)).T
    turns = np.expm1(-1j * np.outer(omega, excesses))
    return turns @ (weights * (1 + stretches)) + _sum(weights * stretches)
