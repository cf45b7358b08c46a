"""The examples of the README and the docs run, in the order of their page, in an empty folder.

Each Python block runs, and each `syzygy ...` command of a shell block. A block is left out if
the line before it is <!-- not run -->.
"""

import os
import re
import shlex
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(
    r"^(?P<skip> *<!-- not run -->\s*\n)? *```(?P<language>\w*)\n(?P<code>.*?)^ *```$",
    re.MULTILINE | re.DOTALL,
)

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def examples(text):
    """The language, the number of the first line, and the code of each example."""
    for block in BLOCK.finditer(text):
        line, code = text.count("\n", 0, block.start("code")) + 1, textwrap.dedent(block["code"])
        if block["skip"]:
            continue
        if block["language"] == "python":
            yield "python", line, code
        elif block["language"] in ("sh", "bash"):
            for command in re.finditer(r"^syzygy (?:.*\\\n)*.*", code, re.MULTILINE):
                yield "sh", line + code.count("\n", 0, command.start()), command[0]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working folder that Python can import from, and a `syzygy` on the path."""
    work, command = tmp_path / "work", tmp_path / "syzygy"
    work.mkdir()
    command.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m syzygy "$@"\n')
    command.chmod(0o755)
    monkeypatch.chdir(work)
    monkeypatch.syspath_prepend(work)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    known = set(sys.modules)
    yield work
    for name in set(sys.modules) - known:
        if str(work) in str(vars(sys.modules[name]).get("__file__")):
            del sys.modules[name]


def run_page(page):
    variables = {"__name__": "__main__"}
    for language, line, code in examples(page.read_text("utf-8")):
        if language == "python":
            exec(compile("\n" * (line - 1) + code, str(page), "exec"), variables)
        else:
            shell = ["bash", "-o", "pipefail", "-c", code]
            done = subprocess.run(shell, capture_output=True, text=True, stdin=subprocess.DEVNULL)
            assert done.returncode == 0, f"{page.name}:{line}: {code}\n{done.stderr}"


@every_page
def test_the_examples_run(page, folder):
    run_page(page)


@every_page
def test_the_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text("utf-8")))
    targets = re.findall(r"\]\((?!\w+:)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(
    "block", ["```python\nassert 1 == 2\n```", "```sh\nmake\nsyzygy derive \\\n  X3 | cat\n```"]
)
def test_a_wrong_example_fails_unless_it_is_marked(block, folder):
    page = folder / "page.md"
    page.write_text(f"<!-- not run -->\n{block}\n")
    run_page(page)
    page.write_text(f"Some text.\n\n{block}\n")
    with pytest.raises(AssertionError):
        run_page(page)
