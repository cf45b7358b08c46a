"""Trajectories as rows of two-bit steps, so that NumPy handles many at once.

The low bit is the turn: 0 goes 1 → 2 → 3 and 1 goes back. The high bit is the arrow: 0 for <
and 1 for >. Steps name no spacecraft, so a rotation of the labels leaves them unchanged.
A set of links is a mask, with bit k for LINKS[k].
"""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from syzygy.tdi.links import LINKS, SPACECRAFT, relabelled_link

TURN, ARROW = 1, 2
UNDO = TURN | ARROW  # step ^ UNDO walks the same link the other way

# By spacecraft, counted from 0, and step: where the step arrives, and the link that it uses.
ARRIVAL = np.array([[(i + 1, i + 2)[step & TURN] % 3 for step in range(4)] for i in range(3)], "u1")
LINK = np.array(
    [
        [
            LINKS.index((SPACECRAFT[i] + SPACECRAFT[j])[:: -1 if step & ARROW else 1])
            for step, j in enumerate(ARRIVAL[i])
        ]
        for i in range(3)
    ],
    "u1",
)
# By step: the change of depth, which counts arm lengths into the past.
DESCENT = np.array([1, 1, -1, -1], "i1")

_LABELLINGS = list(permutations(SPACECRAFT))
_LABELS = np.array([[ord(label) for label in labels] for labels in _LABELLINGS], "u1")


def labellings_avoiding(lost: Sequence[str]) -> np.ndarray:
    """For each mask, the first relabelling that takes it off the lost links, or -1."""
    table = np.full(2 ** len(LINKS), -1, "i1")
    for number, order in reversed(list(enumerate(_LABELLINGS))):
        labels = dict(zip(SPACECRAFT, order, strict=True))
        barred = sum(1 << k for k, ij in enumerate(LINKS) if relabelled_link(ij, labels) in lost)
        table[np.arange(table.size) & barred == 0] = number
    return table


def depths(steps: np.ndarray) -> np.ndarray:
    """The depth after each step."""
    return np.cumsum(DESCENT[steps], axis=1, dtype="i1")


def visits(steps: np.ndarray) -> np.ndarray:
    """The spacecraft before each step and after the last, from a start on the first."""
    found = np.zeros((len(steps), steps.shape[1] + 1), "u1")
    found[:, 1:] = np.cumsum((steps & TURN) + 1, axis=1, dtype="u1") % 3
    return found


def equal_arm_terms(steps: np.ndarray) -> np.ndarray:
    """The coefficient of each η at each depth, for loops that start at their latest event."""
    count, length = steps.shape
    levels = length // 2
    signs = DESCENT[steps]
    cells = LINK[visits(steps)[:, :-1], steps] * np.int16(levels) + depths(steps) - (signs > 0)
    table = np.zeros(count * len(LINKS) * levels, "i1")
    rows = np.arange(count) * (len(LINKS) * levels)
    for column in range(length):
        table[rows + cells[:, column]] += signs[:, column]
    return table.reshape(count, len(LINKS), levels)


def first_of_their_class(steps: np.ndarray) -> np.ndarray:
    """Those loops that no other reading puts earlier in the alphabet.

    All start at a latest event with the step 1<2. So the other readings are those from each
    latest event, forwards and backwards, mirrored if need be to start likewise.
    """
    steps = steps[~_precedes(steps[:, ::-1] ^ UNDO, steps)]
    rows, ends = np.nonzero(depths(steps)[:, :-1] == 0)
    length = steps.shape[1]
    twice = np.concatenate([steps, steps], axis=1)
    rolled = np.lib.stride_tricks.sliding_window_view(twice, length, axis=1)[rows, ends + 1]
    own = steps[rows]
    beaten = rows[_precedes(rolled, own) | _precedes(rolled[:, ::-1] ^ UNDO, own)]
    return np.delete(steps, beaten, axis=0)


def _precedes(readings: np.ndarray, steps: np.ndarray) -> np.ndarray:
    readings = readings ^ (readings[:, :1] & TURN)
    where = np.arange(len(steps)), (readings != steps).argmax(axis=1)
    return readings[where] < steps[where]


def written(steps: np.ndarray, labellings: np.ndarray) -> list[str]:
    """As text such as 1<2<1<3<1>2>1>3>1, each in its own labelling."""
    text = np.empty((len(steps), 2 * steps.shape[1] + 2), "u1")
    text[:, 0:-1:2] = _LABELS[labellings[:, None], visits(steps)]
    text[:, 1:-1:2] = np.frombuffer(b"<<>>", "u1")[steps]
    text[:, -1] = ord("\n")
    return text.tobytes().decode().split()
