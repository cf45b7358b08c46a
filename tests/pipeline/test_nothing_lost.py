"""Kill, interrupt and starve real runs."""

import os
import resource
import shutil
import signal
import subprocess
import sys

import h5py
import pytest

from syzygy.errors import SyzygyError
from syzygy.pipeline import process
from tests.pipeline.constellation import Constellation, kernel, write_instrument

EARLIER = b"an earlier output"

# Runs the command, and says so each time that it has written a chunk.
ANNOUNCING = """
import os, sys, time
from syzygy.cli import main, progress
if sys.argv.pop(1) == "named":
    del os.O_TMPFILE
progress.Progress.__call__ = lambda *_: (print("chunk", flush=True), time.sleep(1))
sys.exit(main.main())
"""


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    kernel("X2")  # so that the runs below find it compiled
    folder = tmp_path_factory.mktemp("lost")
    return write_instrument(folder / "run.h5", Constellation().totals(40_000, 4), 4)


@pytest.fixture
def folder(original, tmp_path):
    shutil.copy(original, tmp_path)
    (tmp_path / "tdi.h5").write_bytes(EARLIER)
    yield tmp_path
    assert (tmp_path / "run.h5").read_bytes() == original.read_bytes()


def leftovers(folder):
    assert (folder / "tdi.h5").read_bytes() == EARLIER
    return [path for path in folder.iterdir() if path.name not in ("run.h5", "tdi.h5")]


@pytest.mark.skipif(not hasattr(os, "O_TMPFILE"), reason="needs Linux")
@pytest.mark.parametrize("temporary", ["nameless", "named"])
@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_run_that_is_stopped_leaves_nothing_that_looks_finished(folder, how, temporary):
    command = [
        sys.executable,
        "-c",
        ANNOUNCING,
        temporary,
        "process",
        "run.h5",
        "X2",
        "-o",
        "tdi.h5",
    ]
    with subprocess.Popen(
        [*command, "--chunk", "2000", "--threads", "2"],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        assert child.stdout.readline() == "chunk\n"
        child.send_signal(how)
        errors = child.stderr.read()
    assert child.returncode == (130 if how == signal.SIGINT else -how)
    assert "Traceback" not in errors
    left = leftovers(folder)
    assert len(left) <= (how == signal.SIGKILL and temporary == "named")
    assert all(path.suffix == ".partial" and not h5py.is_hdf5(path) for path in left)


@pytest.mark.parametrize("room", [100_000, 8 * 40_000 + 5000], ids=["samples", "record"])
def test_a_write_that_the_system_refuses(folder, room):
    child = subprocess.run(
        [sys.executable, "-B", "-m", "syzygy", "process", "run.h5", "X2", "-o", "tdi.h5"],
        cwd=folder,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert (child.returncode, child.stdout) == (2, "")
    assert child.stderr.endswith("error: cannot write tdi.h5: File too large\n")
    assert not leftovers(folder)


def test_a_disk_that_is_really_full(folder):
    """A small file system, in a mount namespace that only this test sees."""
    private = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    (folder / "disk").mkdir()
    mount = "mount -t tmpfs -o size=200k none disk"
    if not shutil.which("unshare") or subprocess.run([*private, mount], cwd=folder).returncode:
        pytest.skip("this user cannot mount a file system")
    script = f"""{mount} && cp tdi.h5 disk && "$0" -m syzygy process run.h5 X2 -o disk/tdi.h5
        echo $? $(ls -A disk) $(cat disk/tdi.h5)"""
    child = subprocess.run(
        [*private, script, sys.executable], cwd=folder, capture_output=True, text=True
    )
    assert child.stdout == f"2 tdi.h5 {EARLIER.decode()}\n"
    assert child.stderr.endswith("cannot write disk/tdi.h5: No space left on device\n")


def test_the_input_is_never_the_output(folder):
    (folder / "soft.h5").symlink_to("run.h5")
    os.link(folder / "run.h5", folder / "hard.h5")
    for name in "run.h5", "soft.h5", "hard.h5", f"../{folder.name}/run.h5":
        with pytest.raises(SyzygyError, match="is the input"):
            process(folder / "run.h5", kernel("X2"), folder / name)


def test_a_finished_run_replaces_the_earlier_output_behind_a_link(folder):
    (folder / "tdi.h5").chmod(0o640)
    (folder / "latest.h5").symlink_to("tdi.h5")
    process(folder / "run.h5", kernel("X2"), folder / "latest.h5")
    assert h5py.is_hdf5(folder / "tdi.h5") and (folder / "latest.h5").is_symlink()
    assert (folder / "tdi.h5").stat().st_mode & 0o777 == 0o640
    assert len(list(folder.iterdir())) == 3
