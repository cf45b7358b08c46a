"""Slow parts and smoothed ranges, on signals that are known in closed form."""

import numpy as np
import pytest
from scipy.signal import periodogram

from syzygy.pipeline import process
from tests.pipeline.constellation import YEAR, Constellation, kernel, write_instrument


def x2_of(constellation, size, fs, folder):
    path = write_instrument(folder / "run.h5", constellation.totals(size, fs), fs)
    result = process(path, kernel("X2"))
    assert not result.warnings
    ((start, stop),) = result.valid["X2"]
    assert stop - start > size - 500
    return result.tdis["X2"][start:stop], slice(start, stop)


@pytest.mark.parametrize(("seconds", "tolerance"), [(6e4, 1e-2), (1.5e5, 1e-3), (6e5, 1e-3)])
def test_a_wave_at_a_tenth_of_a_millihertz_keeps_its_amplitude(tmp_path, seconds, tolerance):
    size, loud = int(seconds / 8), Constellation(wave=0.1)
    with_wave, valid = x2_of(loud, size, 1 / 8, tmp_path)
    wave = with_wave - x2_of(Constellation(), size, 1 / 8, tmp_path)[0]
    expected = loud.response("X2", size, 1 / 8)[valid]
    assert wave @ expected / (expected @ expected) == pytest.approx(1, abs=tolerance)


def test_a_wave_with_no_noise_at_all_is_not_taken_for_a_trend(tmp_path):
    quiet = Constellation(laser=0, wave=1.0)
    x2, valid = x2_of(quiet, 50_000, 1 / 8, tmp_path)
    expected = quiet.response("X2", 50_000, 1 / 8)[valid]
    assert (x2 - expected).std() < 0.01 * expected.std()


@pytest.mark.parametrize("months", [1, pytest.param(12, marks=pytest.mark.slow)])
def test_the_fits_hold_to_the_end_of_a_year_of_orbits_and_drifting_clocks(tmp_path, months):
    """Over the year, the beatnotes swing by 7 MHz and the ranges reach -23 s and 40 s."""
    fs, seconds = 1 / 16, YEAR * months / 12
    constellation = Constellation(epoch=YEAR - seconds)
    assert constellation.delay("32", seconds) < -20
    x2, _ = x2_of(constellation, int(seconds * fs), fs, tmp_path)
    for part in np.array_split(x2, months):
        frequencies, power = periodogram(part, fs, window=("kaiser", 24), detrend=False)
        # The floor of LISA's X2 is above 1e-8 Hz/√Hz throughout.
        for low, high in (1e-4, 1.5e-4), (1.5e-4, 3e-4), (3e-4, 1e-3):
            assert np.sqrt(power[(frequencies > low) & (frequencies < high)].mean()) < 1e-8


def test_ranges_that_no_fit_can_follow_are_reported(tmp_path):
    series = Constellation().totals(20_000, 4)
    series["d_12"] += 1e-5 * np.sin(np.arange(20_000) / 200)
    with pytest.warns(UserWarning, match=r"d_12 strays from its smooth fit by 7e-06 s"):
        process(write_instrument(tmp_path / "run.h5", series, 4), kernel("X2"))
