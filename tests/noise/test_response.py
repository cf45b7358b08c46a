import numpy as np
import pytest

from syzygy.noise import Spectra, load_mission
from syzygy.tdi.catalogue import catalogue
from syzygy.tdi.links import LINKS

C = 299_792_458.0
THEIR_LINKS = ("12", "23", "31", "13", "32", "21")


def spectra(names, frequencies, mission="lisa"):
    return Spectra([catalogue()[name] for name in names.split()], frequencies, mission)


def test_the_low_frequency_limits():
    """X tends to 3/20 of its optimal response, and X : A : T to 3/10 : 9/20 : u⁶/4032."""
    f = np.array([1e-5, 3e-5])
    u = 2 * np.pi * f * 2.5e9 / C
    x, a, t = spectra("X1 A1 T1", f).psd("response")
    np.testing.assert_allclose(x, 16 * u**4 * 3 / 20, rtol=1e-5)
    np.testing.assert_allclose(a, 1.5 * x, rtol=1e-5)
    np.testing.assert_allclose(t / x, u**6 / 4032 * 10 / 3, rtol=1e-3)


def test_the_response_agrees_with_segwo():
    response = pytest.importorskip("segwo.response")
    from pytdi import michelson, sagnac
    from segwo.cov import construct_mixing_from_pytdi

    f = np.geomspace(1e-4, 0.3, 12)
    positions = 2.5e9 * np.array([[0.1, 0, 0.2], [1.05, 0.1, 0.1], [0.5, 0.8, 0.6]])
    ends = np.array([[int(link[0]) - 1, int(link[1]) - 1] for link in THEIR_LINKS])
    arms = np.linalg.norm(positions[ends[:, 0]] - positions[ends[:, 1]], axis=1)
    order = [f"eta_{link}" for link in THEIR_LINKS]
    theirs = [michelson.X2_ETA, michelson.Y2_ETA, sagnac.ALPHA1_ETA, sagnac.ZETA21_ETA]
    mixing = construct_mixing_from_pytdi(f, order, theirs, arms[None] / C)
    geometry = arms[None] / C, positions[None]
    expected = response.compute_isotropic_signal_cov(f, *geometry, mixings=mixing, nside=24)[0]

    mission = load_mission("lisa").changed(arms=dict(zip(THEIR_LINKS, arms, strict=True)))
    ours = spectra("X2 Y2 alpha1 zeta2", f, mission)
    np.testing.assert_allclose(ours.transfer()[..., [0, 1, 2, 3, 5, 4]], mixing[0], atol=1e-12)
    size = np.sqrt(ours.psd("response").T)
    assert abs((ours.csd("response") - expected) / size[:, None] / size[..., None]).max() < 1e-3


def test_offsets_between_the_clocks_change_nothing():
    ahead = {"1": 0, "2": 4e7, "3": -9e7}
    offset = load_mission("lisa").changed(
        arms={k: 2.5e9 + ahead[k[0]] - ahead[k[1]] for k in LINKS}
    )
    f = np.geomspace(1e-4, 1, 9)
    found = spectra("X2 alpha1", f, offset).sensitivity()
    np.testing.assert_allclose(found, spectra("X2 alpha1", f).sensitivity(), rtol=1e-6)


def test_the_joint_sensitivity_is_that_of_the_span():
    f = np.geomspace(1e-4, 1, 40)
    expected = 1 / (1 / spectra("A2 E2 T2", f).sensitivity()).sum(axis=0)
    for names in ("X2 Y2 Z2", "alpha1 beta1 gamma1 zeta1 X1"):
        np.testing.assert_allclose(spectra(names, f).joint_sensitivity(), expected, rtol=1e-5)


def test_the_joint_sensitivity_is_smooth_beside_a_null():
    f = C / 5e9 * (1 + np.array([1e-3, 1e-4, 1e-5, 1e-6]))
    found = spectra("X2 zeta1 alpha1", f).joint_sensitivity()
    best = spectra("alpha1 beta1 gamma1", f).joint_sensitivity()
    assert np.all(found > 0.999 * best)


def test_far_above_the_band_the_response_is_not_a_number():
    with pytest.warns(UserWarning, match="only up to 19.1 Hz"):
        found = spectra("X2", [1e-3, 1e3]).sensitivity()[0]
    assert np.isfinite(found[0]) and np.isnan(found[1])
