"""The arguments by which every command takes combinations."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from syzygy.tdi.combination import Combination


def add_combination_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("combinations", nargs="*", metavar="COMBINATION")
    parser.add_argument("--file", action="append", default=[], metavar="LIST")
    parser.add_argument("--notation")


def combinations_from(args: argparse.Namespace) -> list[Combination]:
    from syzygy.errors import SyzygyError
    from syzygy.notation import read_combinations
    from syzygy.notation.textfile import read_text

    lines = [line for path in args.file for line in read_text(path).split("\n") if line.strip()]
    if not args.combinations + lines:
        raise SyzygyError("give a combination, such as X2, or --file LIST")
    return read_combinations(args.combinations + lines, args.notation)
