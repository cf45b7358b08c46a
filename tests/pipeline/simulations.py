"""Runs of LISA Instrument, and the spectra by which they are judged."""

from importlib.metadata import version
from itertools import pairwise

import numpy as np
from scipy.signal import welch

QUIET = {"laser_asds": 0, "clock_asds": 0, "modulation_asds": 0}
BANDS = (1e-3, 3e-3, 1e-2, 3e-2, 1)


def write_orbits(folder):
    from lisaorbits import KeplerianOrbits

    path = folder / "orbits.h5"
    KeplerianOrbits().write(str(path), dt=10000, size=3200, t0=0.0)
    return path


def galactic_binary(orbits, amplitude, frequency):
    """Release 3 of LISA GW Response, which needs Python 3.12, has other names for the angles."""
    from lisagwresponse import GalacticBinary

    old = version("lisagwresponse").startswith("2.")
    sky = {"gw_beta": 0.4, "gw_lambda": 1.1} if old else {"dec": 0.4, "ra": 1.1}
    return GalacticBinary(A=amplitude, f=frequency, orbits=str(orbits), **sky)


def simulate(orbits, name, keep_all=False, **options):
    from lisainstrument import Instrument

    path = orbits.parent / f"{name}.h5"
    settings = {"size": 60000, "seed": 7, "orbits": str(orbits), "t0": 2e6} | options
    Instrument(**settings).export_hdf5(path, keep_all=keep_all)
    return path


def band_amplitudes(samples, edges=BANDS, segment=32768):
    kept = samples[1500:-1500]
    frequencies, power = welch(kept, 4, window=("kaiser", 24), nperseg=segment, detrend=False)
    bands = [(frequencies >= low) & (frequencies < high) for low, high in pairwise(edges)]
    return np.sqrt([power[band].sum() for band in bands])


def smoothed(samples):
    """What lies below about 0.1 Hz, at 4 Hz."""
    window = np.kaiser(129, 20)
    return np.convolve(samples, window / window.sum(), "valid")
