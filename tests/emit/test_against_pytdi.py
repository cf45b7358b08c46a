import numpy as np
import pytest
from pytdi import Data
from pytdi.core import LISAClockCorrection
from pytdi.intervar import compute_etas

import syzygy
from tests.emit.closed_form import LINKS, Arms
from tests.tdi.test_combination import PYTDI

FS, SIZE, INSIDE = 4.0, 1500, slice(450, -100)
NAMES = ["X1", "Y2", "Z2", "alpha1", "beta2", "zeta1", "zeta2"]


@pytest.fixture(scope="module", params=["c", "python"])
def kernel(request):
    return syzygy.build(NAMES, request.param)


def data(series, top):
    """Noise up to `top` of the Nyquist frequency, and delays that change as LISA's do."""
    rng = np.random.default_rng(0)
    keep = np.fft.rfftfreq(SIZE) <= top / 2
    noise = {key: np.fft.irfft(np.fft.rfft(rng.normal(size=SIZE)) * keep) for key in series}
    delays = Arms(rng, 3e-8, 3e7).sampled(np.arange(SIZE) / FS)
    return noise, delays, Data(noise, {f"d_{link}": d for link, d in delays.items()}, FS)


@pytest.mark.parametrize("unit", ["frequency", "phase"])
def test_named_combinations(kernel, unit):
    """A plan interpolates in stages, so it differs near the Nyquist frequency, where
    interpolation itself is wrong; up to a third of that frequency all agree."""
    eta, delays, peer = data([f"eta_{link}" for link in LINKS], 0.3)
    found = kernel.evaluate(eta, delays, FS, unit=unit)
    for name in NAMES:
        expected = PYTDI[name].build(**peer.args)(eta, order=31, unit=unit)
        np.testing.assert_allclose(found[name][INSIDE], expected[INSIDE], rtol=0, atol=1e-9)


def test_intermediaries_and_clock_correction(kernel):
    kinds = ("sci", "ref", "tmi", "sci_sb", "ref_sb")
    raw, delays, peer = data([f"{kind}_{link}" for kind in kinds for link in LINKS], 0.3)
    nu = {link: 2.4e9 if link in LINKS[:3] else 2.401e9 for link in LINKS}
    eta, r = kernel.intermediaries(raw, delays, FS, modulation_freqs=nu)
    for key, expected in compute_etas(peer, order=31).items():
        np.testing.assert_allclose(eta[key[4:]][INSIDE], expected[INSIDE], rtol=0, atol=1e-9)

    rng = np.random.default_rng(1)
    theirs = {f"{kind}_{link}": rng.uniform(-2e7, 2e7) for kind in kinds[:2] for link in LINKS}
    ours = {key.replace("sci", "a").replace("ref", "b"): value for key, value in theirs.items()}
    k = kernel.evaluate(dict.fromkeys(eta, 0), delays, FS, r=r, beatnotes=ours)["X1"]
    expected = -LISAClockCorrection(PYTDI["X1"], nu).build(**peer.args)(raw, theirs)
    assert np.abs(k - expected)[INSIDE].max() < 1e-6 * expected[INSIDE].std()
