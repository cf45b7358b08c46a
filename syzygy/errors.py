"""The errors that syzygy raises on purpose."""


class SyzygyError(ValueError):
    """Bad input. The message names the cause; the command line prints it and exits with 2."""


class ProofError(RuntimeError):
    """A derived result failed its own check. This is a bug in syzygy, never in the input."""
