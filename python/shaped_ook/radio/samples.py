# SPDX-License-Identifier: GPL-3.0-or-later
"""How samples lie in a recording, and reading them from a file or a pipe."""

from __future__ import annotations

import os
import select
import stat
import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

_READ_BYTES = 1 << 19
_POLL_SECONDS = 0.2


@dataclass(frozen=True)
class SampleFormat:
    """One number a sample, or I then Q; a stored number is `zero` + `scale` times its value."""

    name: str
    datatype: str  # SigMF's name for it
    dtype: str
    scale: float = 1.0
    zero: float = 0.0

    @property
    def real(self) -> bool:
        """True if a sample is one number."""
        return self.datatype.startswith("r")

    @property
    def size(self) -> int:
        """The bytes in a sample."""
        return np.dtype(self.dtype).itemsize * (1 if self.real else 2)

    @property
    def sample_type(self) -> type:
        """The NumPy type of the samples in a flowgraph."""
        return np.float32 if self.real else np.complex64

    def encode(self, samples: np.ndarray) -> bytes:
        """Return the bytes of samples, rounded and clipped as a converter would."""
        values = np.ascontiguousarray(samples, self.sample_type).view(np.float32)
        if np.issubdtype(self.dtype, np.integer):
            limits = np.iinfo(self.dtype)
            values = np.rint(values * self.scale + self.zero).clip(limits.min, limits.max)
        return values.astype(self.dtype, copy=False).tobytes()

    def decode(self, data: bytes) -> np.ndarray:
        """Return the whole samples in some bytes."""
        count = len(data) // self.size * (1 if self.real else 2)
        values = np.frombuffer(data, self.dtype, count).astype(np.float32, copy=False)
        if self.scale != 1:
            values = (values - np.float32(self.zero)) * np.float32(1 / self.scale)
        return values.view(self.sample_type)


FORMATS = {
    each.name: each
    for each in (
        SampleFormat("cf32", "cf32_le", "<f4"),
        SampleFormat("cs16", "ci16_le", "<i2", 32767),
        SampleFormat("cs8", "ci8", "i1", 127),
        SampleFormat("cu8", "cu8", "u1", 127.5, 127.5),
        SampleFormat("f32", "rf32_le", "<f4"),
        SampleFormat("s16", "ri16_le", "<i2", 32767),
    )
}


class SampleReader:
    """Yields the samples from a file descriptor, and empty arrays while a pipe has none."""

    def __init__(self, descriptor: int, sample_format: SampleFormat) -> None:
        self._descriptor = descriptor
        self._format = sample_format
        status = os.fstat(descriptor)
        self._size = status.st_size if stat.S_ISREG(status.st_mode) else None
        self._ended = False
        self._rest = b""

    @property
    def spare_bytes(self) -> int:
        """The bytes by which the recording is longer than a whole number of samples."""
        if self._size is not None:
            return self._size % self._format.size
        return len(self._rest) if self._ended else 0

    def __iter__(self) -> Iterator[np.ndarray]:
        while not self._ended:
            data = self._rest + self._read()
            self._rest = data[len(data) - len(data) % self._format.size :]
            yield self._format.decode(data)

    def drain(self, seconds: float) -> None:
        """Give the writer of a pipe a little time to finish, so that it sees no error."""
        deadline = time.monotonic() + seconds
        samples = iter(self)
        while self._size is None and not self._ended and time.monotonic() < deadline:
            next(samples)

    def _read(self) -> bytes:
        if not select.select([self._descriptor], [], [], _POLL_SECONDS)[0]:
            return b""
        data = os.read(self._descriptor, _READ_BYTES)
        self._ended = not data
        return data
