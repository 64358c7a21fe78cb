# SPDX-License-Identifier: GPL-3.0-or-later
"""A file as packets, any of which may be lost or come twice.

Each packet names the file by its digest and size and says where its bytes go, so no packet is
more important than another. None carries a name: the receiver alone chooses where to write.
"""

from __future__ import annotations

import bisect
import hashlib
import struct
import tempfile
from collections.abc import Iterator
from typing import IO

MAX_FILE_BYTES = (1 << 32) - 1

_KIND = b"F"
_VERSION = 1
_DIGEST_BYTES = 8
_HEADER = struct.Struct(f">cB{_DIGEST_BYTES}sII")  # kind, version, digest, size, offset
_MOST_FILES = 4
_MOST_RANGES = 1 << 20
_READ_BYTES = 1 << 20


def blocks_of(file: IO[bytes]) -> Iterator[bytes]:
    """Yield the rest of a file, a block at a time."""
    return iter(lambda: file.read(_READ_BYTES), b"")


def _digest(file: IO[bytes]) -> bytes:
    file.seek(0)
    digest = hashlib.sha256()
    for block in blocks_of(file):
        digest.update(block)
    return digest.digest()[:_DIGEST_BYTES]


class OutgoingFile:
    """The packets of a seekable file, each of at most `packet_size` bytes."""

    def __init__(self, file: IO[bytes], packet_size: int) -> None:
        self.size = file.seek(0, 2)
        if self.size > MAX_FILE_BYTES:
            raise ValueError(f"a file of {self.size} bytes is too large: split it below 4 GiB")
        if packet_size <= _HEADER.size:
            raise ValueError(
                f"packets of {packet_size} bytes leave no room for the file: "
                f"use more than {_HEADER.size}"
            )
        self._file = file
        self._digest = _digest(file)
        self._offsets = range(0, max(self.size, 1), packet_size - _HEADER.size)

    def __len__(self) -> int:
        return len(self._offsets)

    def __iter__(self) -> Iterator[bytes]:
        self._file.seek(0)
        for offset in self._offsets:
            wanted = min(self._offsets.step, self.size - offset)
            data = self._file.read(wanted)
            if len(data) < wanted:
                raise ValueError("the file shrank while it was being sent: send it again")
            yield _HEADER.pack(_KIND, _VERSION, self._digest, self.size, offset) + data


class IncomingFile:
    """The parts of one file that have arrived, kept in an unnamed, sparse file."""

    def __init__(self, digest: bytes, size: int, folder: str | None) -> None:
        self.size = size
        self.received = 0
        self._digest = digest
        self._store = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        self._edges: list[int] = []  # where the received ranges start and stop, by turns

    def add(self, offset: int, data: bytes) -> None:
        """Store bytes that lie within the file."""
        stop = offset + len(data)
        first = bisect.bisect_left(self._edges, offset)
        last = bisect.bisect_right(self._edges, stop)
        if not data or (first == last and len(self._edges) >= 2 * _MOST_RANGES):
            return
        self._store.seek(offset)
        self._store.write(data)
        # Widened to whole ranges, the edges between `first` and `last` merge into one range.
        first, last = first - first % 2, last + last % 2
        merged = self._edges[first:last]
        start, stop = min([offset, *merged[:1]]), max([stop, *merged[-1:]])
        self.received += stop - start - sum(merged[1::2]) + sum(merged[::2])
        self._edges[first:last] = start, stop

    def missing(self) -> list[range]:
        """Return the byte ranges that have not arrived."""
        edges = [0, *self._edges, self.size]
        return [range(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b]

    def is_whole(self) -> bool:
        """Return True if every byte has arrived and the digest is right."""
        return self.received == self.size and _digest(self._store) == self._digest

    def write_to(self, file: IO[bytes]) -> None:
        """Write the file, with zeros for what is missing."""
        self._store.truncate(self.size)
        self._store.seek(0)
        for block in blocks_of(self._store):
            file.write(block)

    def close(self) -> None:
        """Delete the stored parts."""
        self._store.close()


class Collector:
    """Sorts packets into the files that they belong to. Close it when done."""

    def __init__(self, max_size: int, folder: str | None = None) -> None:
        self.max_size = max_size
        self.newer_version: int | None = None
        self.refused_size: int | None = None
        self._folder = folder
        self._files: dict[tuple[bytes, int], IncomingFile] = {}

    def take(self, packet: bytes) -> bool:
        """Take in any packet, and return True if its file now has all its bytes."""
        if len(packet) < _HEADER.size or packet[:1] != _KIND:
            return False
        _, version, digest, size, offset = _HEADER.unpack_from(packet)
        data = packet[_HEADER.size :]
        if version > _VERSION:
            self.newer_version = version
        elif version < _VERSION or offset + len(data) > size:
            return False
        elif size > self.max_size:
            self.refused_size = size
        else:
            file = self._file(digest, size)
            file.add(offset, data)
            return file.received == size
        return False

    def best(self) -> IncomingFile | None:
        """Return the file that is complete, or else the one of which most has arrived."""
        files = list(self._files.values())  # another thread may be adding to them
        return max(files, key=lambda f: (f.received == f.size, f.received), default=None)

    def close(self) -> None:
        """Let go of all that has arrived."""
        while self._files:
            self._files.popitem()[1].close()

    def _file(self, digest: bytes, size: int) -> IncomingFile:
        if (digest, size) not in self._files:
            if len(self._files) == _MOST_FILES:
                least = min(self._files, key=lambda key: self._files[key].received)
                self._files.pop(least).close()
            self._files[digest, size] = IncomingFile(digest, size, self._folder)
        return self._files[digest, size]
