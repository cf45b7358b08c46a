import ast
import json
import os
import subprocess
import sys
from pathlib import Path

import syzygy

ROOT = Path(__file__).parents[1]
STAGES = ["version", "errors", "algebra", "tdi", "notation", "noise", "plan", "emit"]
ABOVE_ALL = ["pipeline", "compiler", "generate", "rank", "paper", "cli"]


def test_each_stage_imports_only_those_before_it():
    order = STAGES + ABOVE_ALL
    for path in (ROOT / "syzygy").glob("*/**/*.py"):
        stage = path.relative_to(ROOT).parts[1]
        allowed = order[: order.index(stage) + 1] + ["compiler"] * (stage in ABOVE_ALL)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("syzygy."):
                assert node.module.split(".")[1] in allowed, f"{path} imports {node.module}"


def test_the_public_names():
    assert all(hasattr(syzygy, name) for name in syzygy.__all__)
    derivation = syzygy.derive("X1")
    assert repr(derivation.coefficients) == "(-D_13, D_23, -D_12, 0, -1, 0)"
    assert json.loads(json.dumps(derivation.to_dict()))["C"][0] == [["-1", ["D_13"]]]


def test_a_wheel_works_outside_the_checkout(tmp_path):
    def run(*arguments, **options):
        done = subprocess.run([sys.executable, *arguments], capture_output=True, **options)
        assert done.returncode == 0, done.stderr.decode()
        return done.stdout.decode()

    run("-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT)
    (wheel,) = tmp_path.glob("syzygy_tdi-*.whl")
    run("-m", "zipfile", "-e", wheel, tmp_path / "site")
    code = """
import sys
for extra in ("scipy", "matplotlib", "dask", "pytdi", "lisainstrument"):
    sys.modules[extra] = None
from syzygy.cli.main import main
from syzygy.emit.environment import TEMPLATES
import syzygy.pipeline
assert syzygy.pipeline.process
assert main(["derive", "X2", "--emit", "python,c,latex,markdown"]) == 0
print(TEMPLATES)
"""
    out = run("-c", code, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path / "site")})
    assert Path(out.splitlines()[-1]) == tmp_path / "site" / "syzygy" / "templates"
    assert len(list(tmp_path.glob("tdi.*"))) == 5
