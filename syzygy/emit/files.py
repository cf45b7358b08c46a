"""Writing emitted text, so that a failure leaves no file half written."""

import os
from collections.abc import Mapping
from pathlib import Path

from syzygy.errors import SyzygyError


def write_files(directory: Path, files: Mapping[str, str]) -> list[Path]:
    """All the texts are stored first; only then do they replace any earlier files."""
    drafts = {directory / name: directory / f".{name}.{os.getpid()}.part" for name in files}
    if directory.exists() and not directory.is_dir():
        raise SyzygyError(f"{directory} is not a folder")
    for path in drafts:
        if path.is_dir():
            raise SyzygyError(f"cannot write {path}: it is a folder")
    directory.mkdir(parents=True, exist_ok=True)
    try:
        for draft, text in zip(drafts.values(), files.values(), strict=True):
            draft.write_bytes(text.encode())
        for path, draft in drafts.items():
            draft.replace(path)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
    return list(drafts)
