"""Time and peak memory of `syzygy process` against the input's length, as a Markdown table.

    python -m benchmarks.streaming                      # 0.4, 4 and 40 million samples
    python -m benchmarks.streaming 4e6 --threads 4 --folder /scratch

The inputs have the layout of LISA Instrument, with smooth beatnotes and white noise. They take 288
bytes a sample, 11.5 GB for the longest, and each is deleted after its run.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np

LINKS = ("12", "23", "31", "13", "21", "32")
GROUPS = ("sci_carriers", "ref_carriers", "tmi_carriers", "sci_usbs", "ref_usbs", "mprs")
FS, BATCH = 4.0, 1 << 18


def write_input(path: Path, size: int) -> None:
    noise = np.random.default_rng(0).normal(size=BATCH)
    with h5py.File(path, "w") as file:
        metadata = {"fs": FS, "t0": 0, "modulation_freqs": dict.fromkeys(LINKS, 2.4e9)}
        file.attrs["metadata_json"] = json.dumps(metadata)
        for start in range(0, size, BATCH):
            t = np.arange(start, min(start + BATCH, size)) / FS
            for n, link in enumerate(LINKS):
                orbit = np.sin(4e-7 * t + n)
                for m, group in enumerate(GROUPS):
                    level, swing, rms = (8.3, 0.03, 4e-9) if group == "mprs" else (1e7, 3e6, 50)
                    values = level + swing * orbit + rms * np.roll(noise, 6 * m + n)[: len(t)]
                    dataset = file.require_dataset(f"{group}/{link}", (size,), float)
                    dataset[start : start + len(t)] = values


def measure(folder: Path, size: int, options: list[str]) -> tuple[float, float, float]:
    """The seconds of wall and of CPU time, and the peak memory in MB, start-up included."""
    write_input(folder / "run.h5", size)
    os.sync()
    command = [
        sys.executable,
        "-m",
        "syzygy",
        "process",
        "run.h5",
        "X2",
        "Y2",
        "Z2",
        "-o",
        "tdi.h5",
    ]
    start = time.perf_counter()
    with subprocess.Popen(command + options, cwd=folder, stdout=subprocess.DEVNULL) as child:
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit("syzygy process failed")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak


def main() -> None:
    parser = argparse.ArgumentParser(
        description="Time `syzygy process` against its input's length."
    )
    parser.add_argument("sizes", nargs="*", type=float, default=(4e5, 4e6, 4e7), metavar="SAMPLES")
    parser.add_argument("--threads", default="1")
    parser.add_argument("--folder", help="where the files go (a temporary folder)")
    args = parser.parse_args()
    options = ["--threads", args.threads]
    with tempfile.TemporaryDirectory(dir=args.folder) as name:
        measure(Path(name), 2000, options)  # compiles the kernel
        _, start_up, _ = measure(Path(name), 2000, options)
        rows = [(int(size), *measure(Path(name), int(size), options)) for size in args.sizes]
    print(f"Start-up takes {start_up:.1f} s of CPU.\n")
    print("| samples | wall (s) | CPU (s) | CPU a sample after start-up (µs) | peak memory (MB) |")
    print("|---|---|---|---|---|")
    for size, wall, cpu, peak in rows:
        each = 1e6 * (cpu - start_up) / size
        print(f"| {size:,} | {wall:.1f} | {cpu:.1f} | {each:.2f} | {peak:.0f} |")


if __name__ == "__main__":
    main()
