"""Every name that the parser admits comes through each output as the same text."""

import csv
import io
import json
import runpy
import shutil
import subprocess

import h5py
import numpy as np
import pytest

from syzygy.tdi.links import LINKS

NAMES = ["int", "lambda", "2nd", "X2'", "a-b", "a+b", "a b", "a_b", "A_B", "f(1).x", "α₁", "a..b)"]
SOURCES = [f"{name}={n}*X1" for n, name in enumerate(NAMES, 1)]
ETA = {link: np.sin(0.01 * int(link) * np.arange(400.0)) for link in LINKS}


def test_in_emitted_code(cli, tmp_path):
    assert cli("derive", *SOURCES, "--emit", "python,c", "--out", tmp_path, "--name", "t")[0] == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["t.c", "t.h", "t.py"]
    found = runpy.run_path(tmp_path / "t.py")["evaluate"](ETA, dict.fromkeys(LINKS, 8.3), 1.0)
    assert list(found) == NAMES
    for n, name in enumerate(NAMES, 1):
        np.testing.assert_allclose(found[name], n * found["int"], atol=1e-12)
    flags = ["-std=c11", "-Wall", "-Wextra", "-Werror", "-fsyntax-only"]
    subprocess.run(["cc", *flags, tmp_path / "t.c"], check=True)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_in_latex(cli, tmp_path):
    assert cli("derive", *SOURCES, "--emit", "latex", "--out", tmp_path, "--name", "t")[0] == 0
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "-draftmode", "t.tex"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)


def test_in_json_and_csv(cli):
    assert [entry["name"] for entry in json.loads(cli("derive", *SOURCES, "--json")[1])] == NAMES
    rows = csv.DictReader(io.StringIO(cli("rank", *SOURCES, "--csv")[1]))
    assert sorted(row["name"] for row in rows) == sorted(NAMES)


def test_in_hdf5(cli, tmp_path):
    series = {f"eta_{link}": ETA[link] for link in LINKS} | {f"d_{link}": 8.3 for link in LINKS}
    np.savez(tmp_path / "in.npz", t=np.arange(400.0), **series)
    options = ["-o", tmp_path / "out.h5", "--no-clock", "--backend", "python"]
    assert cli("process", tmp_path / "in.npz", *SOURCES, *options)[0] == 0
    with h5py.File(tmp_path / "out.h5") as file:
        assert set(file["tdis"]) == {*NAMES, "sampling"}
