"""How the noises that no combination cancels enter η. Each maps a link to a vector on sources."""

from syzygy.algebra.numbers import Number, divide
from syzygy.algebra.operators import Vector
from syzygy.tdi.links import CYCLES, LINKS, delay

_HALF = divide(1, 2)


def _eta_from_measurements() -> dict[str, Vector]:
    """Eqs. 9 to 11, on series such as "sci 12", with all laser frequencies taken as equal."""
    eta = {}
    for i, j, k in CYCLES:
        for link in (i + j, i + k):
            back, word = link[::-1], (delay(link),)
            terms: list[tuple[str, tuple[int, ...], Number]] = [
                (f"sci {link}", (), 1),
                (f"ref {link}", (), _HALF),
                (f"tmi {link}", (), -_HALF),
                (f"ref {back}", word, _HALF),
                (f"tmi {back}", word, -_HALF),
            ]
            if link == i + j:
                terms += [(f"ref {j}{i}", word, _HALF), (f"ref {j}{k}", word, -_HALF)]
            else:
                terms += [(f"ref {i}{j}", (), _HALF), (f"ref {i}{k}", (), -_HALF)]
            eta[link] = Vector.from_terms(terms)
    return eta


ETA_FROM_MEASUREMENTS = _eta_from_measurements()


def _entering(**weights: int) -> dict[str, Vector]:
    """The coupling of a source on each bench that enters its interferometers with these weights."""
    sources = {
        f"{interferometer} {link}": Vector.from_terms([(link, (), weight)])
        for interferometer, weight in weights.items()
        for link in LINKS
    }
    return {link: eta.substituted(sources) for link, eta in ETA_FROM_MEASUREMENTS.items()}


# A test mass reflects the beam, so its motion counts twice.
COUPLINGS = {
    "test_mass": _entering(tmi=-2),
    "readout": _entering(sci=1),
    "reference_readout": _entering(ref=1),
    "test_mass_readout": _entering(tmi=1),
    "backlink": _entering(ref=1, tmi=1),
}
