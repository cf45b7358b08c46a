"""Simulate four hours of LISA, derive and emit X2, Y2 and Z2, process the run, and plot it.

    python examples/demo.py [FOLDER]

Everything is written to FOLDER (build/demo). The simulations take most of the time, and are kept.
"""

import logging
import shlex
import subprocess
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise
from pathlib import Path

import h5py
import numpy as np
from matplotlib.figure import Figure
from scipy.signal import welch

NAMES = ("X2", "Y2", "Z2")
FS, SIZE = 4, 60_000
BANDS = (1e-3, 3e-3, 1e-2, 3e-2, 1)

# With one seed, the noises that stay on are the same in both runs, sample for sample.
RUNS = {"run": {}, "floor": {"laser_asds": 0, "clock_asds": 0, "modulation_asds": 0}}


def simulate(folder: Path, name: str) -> None:
    logging.disable(logging.WARNING)
    warnings.filterwarnings("ignore", "The following constants differ")
    from lisainstrument import Instrument
    from lisaorbits import KeplerianOrbits

    orbits, partial = folder / f"{name}.orbits.h5", folder / f"{name}.partial"
    KeplerianOrbits().write(str(orbits), dt=10_000, size=400, t0=0.0, mode="w")
    instrument = Instrument(size=SIZE, dt=1 / FS, seed=7, orbits=str(orbits), t0=2e6, **RUNS[name])
    instrument.export_hdf5(partial, overwrite=True)
    partial.replace(folder / f"{name}.h5")
    orbits.unlink()


def command(folder: Path, line: str) -> None:
    """Show a line of shell, and run it with this Python's syzygy."""
    print(f"\n$ syzygy {line}", flush=True)
    program = f"{shlex.quote(sys.executable)} -m syzygy"
    subprocess.run(f"{program} {line}", shell=True, cwd=folder, check=True)


def read(path: Path, dataset: str) -> np.ndarray:
    with h5py.File(path) as file:
        return file[dataset][1500:-1500]


def stages(folder: Path, name: str, link: str) -> dict[str, np.ndarray]:
    """A beatnote less its slow part, and a combination at each stage."""
    beatnote = read(folder / "run.h5", f"sci_carriers/{link}")
    t = np.arange(len(beatnote))
    files = {"TDI": "uncorrected.h5", "TDI, clock-corrected": "tdi.h5", "floor": "floor.tdi.h5"}
    return {"one beatnote": beatnote - np.polynomial.Polynomial.fit(t, beatnote, 4)(t)} | {
        label: read(folder / file, f"tdis/{name}") for label, file in files.items()
    }


def spectrum(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    # A weaker window would leak laser noise from near the Nyquist frequency into the mHz band.
    return welch(samples, FS, window=("kaiser", 24), nperseg=32768, detrend=False)


def amplitudes(samples: np.ndarray) -> np.ndarray:
    frequencies, power = spectrum(samples)
    bands = [(frequencies >= low) & (frequencies < high) for low, high in pairwise(BANDS)]
    return np.sqrt([power[band].sum() for band in bands])


def print_table(results: dict[str, dict[str, np.ndarray]]) -> None:
    heads = [f"{1e3 * low:g}-{1e3 * high:g} mHz" for low, high in pairwise(BANDS)]
    print("\nAmplitudes. The floor is the same run without laser, clock and modulation noise.")
    print(f"{'':36}" + "".join(f"{head:>13}" for head in heads))
    for name, series in results.items():
        beatnote, plain, corrected, floor = series.values()
        # What an output holds beyond the floor's own samples is laser, clock or modulation noise.
        left = amplitudes(corrected - floor)
        rows = {
            "laser noise fell by at least": amplitudes(beatnote) / left,
            "clock noise fell by at least": amplitudes(plain - floor) / left,
            "uncorrected, over the floor": amplitudes(plain) / amplitudes(floor),
            "corrected, over the floor": amplitudes(corrected) / amplitudes(floor),
        }
        for label, ratios in rows.items():
            print(f"{name:<4}{label:<32}" + "".join(f"{ratio:>13.3g}" for ratio in ratios))


def plot(results: dict[str, dict[str, np.ndarray]], path: Path) -> None:
    figure = Figure(figsize=(13, 4.5), layout="constrained")
    panels = figure.subplots(1, len(results), sharey=True)
    styles = ("0.6", 1), ("#0072B2", 1.4), ("#D55E00", 2), ("black", 0.6)
    for axes, (name, series) in zip(panels, results.items(), strict=True):
        for (label, samples), (colour, width) in zip(series.items(), styles, strict=True):
            frequencies, power = spectrum(samples)
            shown = (frequencies >= BANDS[0]) & (frequencies <= BANDS[-1])
            axes.loglog(frequencies[shown], power[shown] ** 0.5, c=colour, lw=width, label=label)
        axes.set(title=name, xlabel="Frequency (Hz)", xlim=(BANDS[0], BANDS[-1]))
    panels[0].set_ylabel("Amplitude spectral density (Hz/√Hz)")
    panels[0].legend(loc=(0.03, 0.5), frameon=False)
    figure.savefig(path, dpi=150)


def main() -> None:
    folder = Path(sys.argv[1] if sys.argv[1:] else "build/demo")
    folder.mkdir(parents=True, exist_ok=True)
    if missing := [name for name in RUNS if not (folder / f"{name}.h5").exists()]:
        print(f"Simulating {SIZE / FS / 3600:.1f} hours with LISA Instrument...", flush=True)
        with ProcessPoolExecutor(len(missing)) as pool:
            list(pool.map(simulate, [folder] * len(missing), missing))
    names = " ".join(NAMES)
    command(
        folder, f"derive {names} --emit python,c --out emitted --name michelson > derivation.txt"
    )
    command(folder, f"process run.h5 {names} -o tdi.h5")
    command(folder, f"process run.h5 {names} -o uncorrected.h5 --no-clock")
    command(folder, f"process floor.h5 {names} -o floor.tdi.h5")
    # These beatnotes are not locked, so they hold laser noise.
    links = dict(zip(NAMES, ("12", "23", "32"), strict=True))
    results = {name: stages(folder, name, link) for name, link in links.items()}
    print_table(results)
    plot(results, folder / "spectra.png")
    print(f"\nThe spectra are in {folder / 'spectra.png'}")


if __name__ == "__main__":
    main()
