import numpy as np
import pytest

from syzygy.pipeline import process
from tests.pipeline.constellation import Constellation, kernel, write_instrument
from tests.pipeline.simulations import smoothed

SIZE, AT = 80_000, 41_111


@pytest.fixture(scope="module")
def clean():
    """With white readout noise of 1 mHz, so that X2 has a floor."""
    random = np.random.default_rng(3)
    series = Constellation(laser=0.01).totals(SIZE, 4)
    return {k: x if k[0] == "d" else x + 1e-3 * random.normal(size=SIZE) for k, x in series.items()}


@pytest.fixture
def run(clean, tmp_path):
    """Process the data with something added to some series."""

    def processed(changes, names=("X2",), **options):
        series = clean | {name: clean[name] + change for name, change in changes.items()}
        return process(write_instrument(tmp_path / "run.h5", series, 4), kernel(*names), **options)

    return processed


def gap(start, stop, value=np.nan):
    return np.where((np.arange(SIZE) >= start) & (np.arange(SIZE) < stop), value, 0)


def step(size, at=AT):
    return size * (np.arange(SIZE) >= at)


def kink(slope, at=AT):
    return slope * np.maximum(np.arange(SIZE) - at, 0) / 4


def disturbance(result, reference):
    """The largest change of a valid sample, over the rms of the smoothed output."""
    return np.nanmax(np.abs(result.tdis["X2"] - reference.tdis["X2"])) / np.nanstd(
        smoothed(reference.tdis["X2"])
    )


@pytest.mark.parametrize("name", ["sci_12", "ref_21", "tmi_13", "sci_sb_31", "ref_sb_12", "d_12"])
def test_a_gap_costs_little_and_disturbs_nothing(run, name):
    reference, result = run({}), run({name: gap(AT, AT + 100)})
    lost = np.flatnonzero(np.isnan(result.tdis["X2"]) & np.isfinite(reference.tdis["X2"]))
    assert 100 <= len(lost) < 500
    assert lost.min() > AT - 150 and lost.max() < AT + 500
    assert result.lost["X2"] == reference.lost["X2"] | {"gaps": len(lost)}
    assert result.gaps == {name: 100}
    assert not result.warnings
    assert disturbance(result, reference) < 0.02


def test_a_gap_in_everything_at_once(run, clean):
    reference, result = run({}), run(dict.fromkeys(clean, gap(AT, AT + 100, np.inf)))
    assert 100 < result.lost["X2"]["gaps"] < 700
    assert len(result.valid["X2"]) == 2
    assert disturbance(result, reference) < 0.02


def test_a_lost_link_costs_only_the_combinations_that_use_it(run):
    names = ("X2", "Y2", "Z2", "alpha2")
    lost = dict.fromkeys(("sci_23", "sci_sb_23", "sci_32", "d_23", "d_32"), gap(10_000, SIZE))
    result = run(lost, names)
    assert result.valid["X2"] == run({}, names).valid["X2"]
    assert result.valid["Y2"][-1][1] < 10_100
    assert disturbance(result, run({}, names)) < 0.02


def test_many_gaps_of_any_length_are_not_taken_for_changes(run, clean):
    random = np.random.default_rng(5)
    gaps = {
        name: gap(start, start + int(10 ** random.uniform(0, 3.5)))
        for name, start in zip(clean, random.integers(0, SIZE, len(clean)), strict=True)
    }
    result = run(gaps)
    assert not result.warnings
    assert len(result.valid["X2"]) > 10
    assert disturbance(result, run({})) < 0.1


def test_a_series_that_is_all_gap_gives_a_warning(run):
    with pytest.warns(UserWarning, match="no sample of X2 could be computed"):
        assert run({"d_12": gap(0, SIZE)}).valid["X2"] == []


@pytest.mark.parametrize(
    "changes",
    [
        {"sci_12": step(1e6), "sci_sb_12": step(1e6)},
        {"ref_21": step(-5)},
        {"sci_sb_13": step(100)},
        {"sci_12": kink(10), "sci_sb_12": kink(10)},
        {"ref_23": kink(-1)},
        {"tmi_12": gap(AT, AT + 1, 1e5)},
        {"d_31": step(1e-6)},
        {"sci_12": step(1e6) + gap(AT - 100, AT + 100)},
    ],
    ids=["step", "small step", "sideband", "kink", "small kink", "spike", "range", "within a gap"],
)
def test_a_change_is_cut_out_and_announced(run, changes):
    with pytest.warns(UserWarning, match="cut out: t = 112"):
        result = run(changes)
    ((start, stop),) = result.changes
    assert start < AT < stop
    assert result.lost["X2"]["changes"] < 1100
    assert len(result.warnings) == 1
    assert disturbance(result, run({})) < 0.3


def test_a_step_within_a_long_gap_keeps_the_fits_apart(run, clean):
    changes = dict.fromkeys(clean, gap(30_000, 50_000))
    reference = run(changes)
    with pytest.warns(UserWarning, match="cut out"):
        result = run(changes | {"sci_12": gap(30_000, 50_000) + step(1e6)})
    assert result.changes[0][0] >= 49_900
    assert disturbance(result, reference) < 0.3


@pytest.mark.parametrize("at", [3, 64, 65_536, 65_536 - 130, SIZE - 2])
def test_a_step_is_found_at_any_place(run, at):
    with pytest.warns(UserWarning, match="cut out"):
        result = run({"sci_21": step(1e4, at)})
    assert disturbance(result, run({})) < 0.3
