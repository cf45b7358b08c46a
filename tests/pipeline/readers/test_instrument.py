"""Files that older releases of LISA Instrument wrote (see data/make.py), and broken ones."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest

from syzygy.errors import SyzygyError
from syzygy.pipeline import process
from tests.pipeline.constellation import Constellation, kernel, write_instrument
from tests.pipeline.simulations import smoothed

DATA = Path(__file__).parents[1] / "data"


@pytest.mark.parametrize("release", ["1.0.7", "1.9.0", "2.0.0"])
def test_laser_and_clock_noise_cancel_in_every_release(release):
    path = DATA / f"instrument-{release}.h5"
    result = process(path, kernel("X1"))
    assert (result.t0, result.dt, result.size) == (1000, 0.25, 600)
    assert not result.warnings and not result.gaps
    ((start, stop),) = result.valid["X1"]
    assert stop - start > 200
    # The laser noise in a smoothed beatnote is 10 Hz.
    assert np.ptp(smoothed(result.tdis["X1"][start:stop])) < 3e-5
    uncorrected = process(path, kernel("X1"), clock=False).tdis["X1"][start:stop]
    assert 1e-7 < np.nanstd(smoothed(uncorrected - result.tdis["X1"][start:stop])) < 1e-4


def test_constant_series_of_one_row():
    with h5py.File(DATA / "instrument-1.4-quiet.h5") as file:
        assert file["isi_carriers"].shape == (1,)
        result = process(file, kernel("X1"))
        assert file.id.valid
    ((start, stop),) = result.valid["X1"]
    assert (result.tdis["X1"][start:stop] == 0).all()


@pytest.fixture(scope="module")
def series():
    return Constellation().totals(3000, 4)


def ranges(series, change):
    return series | {name: change(x) for name, x in series.items() if name.startswith("d_")}


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda s: ranges(s, lambda d: d * 299792458), "not in metres"),
        (lambda s: ranges(s, np.negative), "ranges are negative"),
        (lambda s: ranges(s, lambda d: d % 1e-3), "prn_ambiguity"),
        (lambda s: s | {"tmi_12": s["tmi_12"][:-1]}, "different lengths.*tmi_12 has 2,999"),
        (lambda s: {k: x[:200] for k, x in s.items()}, "too short for X2: it has 200 samples"),
        (lambda s: {k: x[:3] for k, x in s.items()}, "too short"),
        (lambda s: {k: x[:0] for k, x in s.items()}, "too short"),
        (lambda s: {k: x for k, x in s.items() if "sb" not in k}, "no sidebands.*--no-clock"),
        (lambda s: {k: x for k, x in s.items() if k != "sci_sb_12"}, "lacks sci_sb_12.*--no-clock"),
        (lambda s: {k: x for k, x in s.items() if k != "d_13"}, "lacks d_13, needed for X2"),
        (lambda s: s | {"sci_12": s["sci_12"] + 0j}, "sci_carriers/12 must hold real numbers"),
        (lambda s: s | {"sci_12": np.ones((3000, 2))}, "must be one series"),
    ],
)
def test_bad_series_are_refused_by_name(series, tmp_path, edit, message):
    path = write_instrument(tmp_path / "run.h5", edit(series), 4)
    with pytest.raises(SyzygyError, match=message):
        process(path, kernel("X2"), tmp_path / "tdi.h5")
    assert [p.name for p in tmp_path.iterdir()] == ["run.h5"]


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({"version_format": "3.0.0"}, "format 3.0.0 .* reads up to 2.x"),
        ({"metadata_json": "{"}, "metadata_json is damaged"),
        ({"metadata_json": json.dumps({"fs": 0})}, "fs must be a positive number"),
        ({"metadata_json": json.dumps({"fs": 4})}, "lacks modulation_freqs"),
        ({"metadata_json": json.dumps({"fs": 4, "modulation_freqs": [1]})}, "all six links"),
    ],
)
def test_bad_metadata_is_refused_by_name(series, tmp_path, attributes, message):
    path = write_instrument(tmp_path / "run.h5", series, 4)
    with h5py.File(path, "r+") as file:
        file.attrs.update(attributes)
    with pytest.raises(SyzygyError, match=message):
        process(path, kernel("X2"))


def test_a_file_without_sidebands_is_processed_without_the_correction(series, tmp_path):
    carriers = {name: x for name, x in series.items() if "sb" not in name}
    paths = [write_instrument(tmp_path / f"{n}.h5", s, 4) for n, s in enumerate([series, carriers])]
    whole, bare = (process(path, kernel("X2"), clock=False).tdis["X2"] for path in paths)
    assert np.isfinite(bare).sum() > 2500
    np.testing.assert_array_equal(bare, whole)


def test_a_file_that_was_cut_short_is_refused(series, tmp_path):
    path = write_instrument(tmp_path / "run.h5", series, 4)
    path.write_bytes(path.read_bytes()[:100_000])
    with pytest.raises(SyzygyError, match=r"cannot read .*run\.h5"):
        process(path, kernel("X2"))
