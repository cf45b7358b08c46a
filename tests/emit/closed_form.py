"""Signals and delays known at every time, and a term-by-term evaluation with no interpolation."""

import numpy as np
import sympy

LINKS = ("12", "23", "31", "13", "21", "32")
BEATNOTES = (*(f"a_{link}" for link in LINKS), "b_12", "b_23", "b_31")


def tones(rng, fs, top=0.12):
    """A sum of sines of amplitude at most 1, below `top` times the sampling rate."""
    omegas, phases = 2 * np.pi * fs * rng.uniform(0.001, top, 3), rng.uniform(0, 6, 3)
    return lambda t: sum(np.sin(w * t + p) for w, p in zip(omegas, phases, strict=True)) / 3


class Arms:
    """d(t) = L + (rate / w) sin(w t + phase), different on each link."""

    def __init__(self, rng, rate, period, length=8.3):
        self.w = 2 * np.pi / period
        self.links = {
            link: (length * rng.uniform(0.98, 1.02), rate * rng.uniform(0.5, 1), rng.uniform(0, 6))
            for link in LINKS
        }

    def delay(self, link, t):
        length, rate, phase = self.links[link]
        return length + 2 * rate / self.w * np.sin(self.w * t / 2) * np.cos(self.w * t / 2 + phase)

    def rate(self, link, t):
        _, rate, phase = self.links[link]
        return rate * np.cos(self.w * t + phase)

    def sampled(self, t):
        return {link: self.delay(link, t) for link in LINKS}

    def follow(self, word, t):
        """The time that a word of names such as "D_12" reaches, and its Doppler factor."""
        doppler = 1.0
        for letter in word:
            if letter[0] == "D":
                t, doppler = t - self.delay(letter[2:], t), doppler * (1 - self.rate(letter[2:], t))
            else:
                link, later = letter[:1:-1], t
                for _ in range(8):
                    later = t + self.delay(link, later)
                t, doppler = later, doppler / (1 - self.rate(link, later))
        return t, doppler

    def shifted(self, word, signal, unit):
        def result(t):
            then, doppler = self.follow(word, t)
            return signal(then) * (doppler if unit == "frequency" else 1)

        return result

    def apply(self, vector, signals, t, unit):
        """A VECTOR of the JSON, applied to signals by link."""
        return sum(
            float(sympy.sympify(coefficient)) * self.shifted(word, signals[link], unit)(t)
            for link, poly in vector.items()
            for coefficient, word in poly
        )


def sampled(signals, t):
    return {key: signal(t) for key, signal in signals.items()}


def worst(found, expected):
    """The largest error over the samples that are not NaN."""
    valid = ~np.isnan(found)
    assert valid.any()
    return np.abs(found - expected)[valid].max()
