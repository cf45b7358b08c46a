"""Time series that give any slice of themselves, wherever they are kept."""

import os
import tempfile
import threading
import weakref
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import h5py
import numpy as np
from numpy.typing import NDArray

from syzygy.errors import SyzygyError

Array: TypeAlias = NDArray[np.floating[Any]]

# What one reading has fetched so far: the columns of a table share a single fetch.
Fetched: TypeAlias = dict[str, Any]


class Series(Protocol):
    @property
    def size(self) -> int | None:
        """None if it has a value at any sample."""

    @property
    def portable(self) -> bool:
        """Whether it is cheap to send to another process, which then reads it for itself."""

    def read(self, start: int, stop: int, fetched: Fetched) -> Array:
        """The samples from start to stop. The caller must not write to them."""


@dataclass(frozen=True)
class Constant:
    value: float
    size = None
    portable = True

    def read(self, start: int, stop: int, fetched: Fetched) -> Array:
        return np.full(stop - start, self.value)


@dataclass(frozen=True)
class InMemory:
    values: NDArray[Any]
    portable = False

    @property
    def size(self) -> int:
        return len(self.values)

    def read(self, start: int, stop: int, fetched: Fetched) -> Array:
        return np.ascontiguousarray(self.values[start:stop], dtype=float)


def from_values(values: object, place: str) -> Series:
    """One number or a list of them. Masked values are missing."""
    try:
        array = np.asanyarray(values)
    except ValueError:
        raise SyzygyError(f"{place} is not a series of numbers") from None
    check_numbers(array.dtype, array.shape, place)
    if np.ma.is_masked(array):
        array = np.ma.filled(array.astype(float), np.nan)
    return Constant(float(array)) if array.ndim == 0 else InMemory(np.asarray(array))


def check_numbers(dtype: np.dtype[Any], shape: tuple[int, ...] | None, place: str) -> None:
    if dtype.kind not in "fiu":
        raise SyzygyError(f"{place} must hold real numbers, not {dtype}")
    if shape is None or len(shape) > 1:
        raise SyzygyError(f"{place} must be one series, but its shape is {shape}")


class Spooled:
    """A series that can only be decoded from its start, and so is put in a temporary file."""

    portable = False

    def __init__(self) -> None:
        self.size = 0
        self._file = tempfile.SpooledTemporaryFile(max_size=1 << 21)  # noqa: SIM115
        self._lock = threading.Lock()
        weakref.finalize(self, self._file.close)

    def append(self, values: NDArray[Any]) -> None:
        self._file.write(values.astype(float).tobytes())
        self.size += len(values)

    def read(self, start: int, stop: int, fetched: Fetched) -> Array:
        with self._lock:
            self._file.seek(8 * start)
            return np.frombuffer(self._file.read(8 * (stop - start)))


class Hdf5File:
    """An HDF5 file, open for reading. It is pickled as its path."""

    def __init__(self, path: str) -> None:
        self.label = path
        self._path = os.path.abspath(path)
        self._root: h5py.File | None = None
        self._datasets: dict[str, h5py.Dataset] = {}

    @property
    def root(self) -> h5py.File:
        if self._root is None:
            try:
                self._root = h5py.File(self._path, "r")
            except OSError as error:
                raise SyzygyError(f"cannot read {self.label}: {error}") from None
        return self._root

    def series(self, name: str, column: str | int | None = None) -> Series:
        """A dataset, or one field or column of it. A single value stands for a constant."""
        dataset, place = self.root.get(name), f"{self.label}: /{name}"
        if not isinstance(dataset, h5py.Dataset):
            raise SyzygyError(f"{place} is missing")
        dtype, shape = dataset.dtype, dataset.shape
        if isinstance(column, str):
            if column not in (dtype.names or ()):
                raise SyzygyError(f"{place} has no field {column}")
            dtype = dtype[column]
        elif column is not None:
            if dataset.ndim != 2 or shape[1] != 6:
                raise SyzygyError(f"{place} must have a column for each link, not shape {shape}")
            shape = shape[:1]
        check_numbers(dtype, shape, place)
        if shape in ((), (1,)):
            return Constant(float(_column(np.atleast_1d(dataset[()]), column)[0]))
        return _Stored(self, name, column, shape[0])

    def rows(self, name: str, start: int, stop: int) -> NDArray[Any]:
        if name not in self._datasets:
            self._datasets[name] = self.root[name]
        try:
            return self._datasets[name][start:stop]
        except OSError as error:
            raise SyzygyError(f"cannot read /{name} of {self.label}: {error}") from None

    def close(self) -> None:
        if self._root is not None:
            self._root.close()
        self._root, self._datasets = None, {}

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_root": None, "_datasets": {}}


@dataclass(frozen=True)
class _Stored:
    file: Hdf5File
    name: str
    column: str | int | None
    size: int
    portable = True

    def read(self, start: int, stop: int, fetched: Fetched) -> Array:
        if self.name not in fetched:
            fetched[self.name] = self.file.rows(self.name, start, stop)
        return np.ascontiguousarray(_column(fetched[self.name], self.column), dtype=float)


def _column(rows: NDArray[Any], column: str | int | None) -> NDArray[Any]:
    if column is None:
        return rows
    return rows[column] if isinstance(column, str) else rows[:, column]
