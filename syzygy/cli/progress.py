"""A progress bar on standard error."""

import sys
import time


class Progress:
    """Call it with (done, total). A terminal gets a bar; a log gets a line now and then.

    Work that ends within a second prints nothing.
    """

    def __init__(self, label: str) -> None:
        self._label = label
        self._start = time.monotonic()
        self._due = self._start + 1
        self._shown = False

    def __call__(self, done: float, total: float) -> None:
        now, finished = time.monotonic(), done >= total
        if now < self._due and not (finished and self._shown):
            return
        share = min(done / total, 1) if total else 1
        left = f", {(now - self._start) * (1 / share - 1):.0f} s left" if 0 < share < 1 else ""
        line = f"{self._label} [{'#' * int(30 * share):<30}] {share:4.0%}{left}"
        if sys.stderr.isatty():
            print(f"\r{line}\033[K", end="\n" if finished else "", file=sys.stderr, flush=True)
        else:
            print(line, file=sys.stderr, flush=True)
        self._due = now + (0.2 if sys.stderr.isatty() else 10)
        self._shown = not finished
