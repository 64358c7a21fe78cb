# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a recording lies and what format it has: a raw file, a SigMF pair, or a pipe."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from ..files import whole_file
from . import sigmf_metadata
from .samples import FORMATS, SampleFormat

PIPE = "-"
FORMAT_NAMES = ("sigmf", *FORMATS)

_DATA, _META = ".sigmf-data", ".sigmf-meta"


@dataclass(frozen=True)
class Recording:
    """`sample_format` is None for a SigMF recording that leaves it to its metadata."""

    data_path: str
    meta_path: str | None
    sample_format: SampleFormat | None

    def read_metadata(self) -> sigmf_metadata.Metadata:
        """Return all that is known before the samples are read."""
        if self.sample_format is not None and (
            self.meta_path is None or not Path(self.meta_path).exists()
        ):
            return sigmf_metadata.Metadata(self.sample_format)
        assert self.meta_path is not None
        if Path(self.data_path).exists() and not Path(self.meta_path).exists():
            raise ValueError(
                f"{self.meta_path} is missing: put it beside the samples, or give --format"
            )
        metadata = sigmf_metadata.read(self.meta_path)
        if self.sample_format not in (None, metadata.sample_format):
            raise ValueError(
                f"{self.meta_path} gives the format {metadata.sample_format.name}: "
                "leave out --format"
            )
        return metadata


def locate(path: str, format_name: str | None = None) -> Recording:
    """Return the recording at a path. Its format follows its extension unless one is named."""
    suffix = Path(path).suffix
    named = None if format_name in (None, "sigmf") else FORMATS[format_name]
    if path == PIPE:
        if format_name == "sigmf":
            raise ValueError("SigMF is two files and cannot use a pipe: use --format cf32")
        return Recording(path, None, named or FORMATS["cf32"])
    if suffix.lower() in (_DATA, _META):
        stem = path.removesuffix(suffix)
        data, meta = (_DATA.upper(), _META.upper()) if suffix.isupper() else (_DATA, _META)
        return Recording(stem + data, stem + meta, named)
    if format_name == "sigmf":
        return Recording(path + _DATA, path + _META, None)
    if suffix.lower() == ".sigmf":
        raise ValueError(f"{path} names a SigMF archive: use a {_DATA} file (tar -xf unpacks one)")
    sample_format = named or FORMATS.get(suffix.lower()[1:])
    if sample_format is None:
        known = ", ".join([_DATA, *(f".{name}" for name in FORMATS)])
        raise ValueError(f"the format of {path} is unknown: end it in {known}, or give --format")
    return Recording(path, None, sample_format)


@contextmanager
def open_input(path: str) -> Iterator[IO[bytes]]:
    """Open a file for reading, or standard input for "-"."""
    if path != PIPE:
        with open(path, "rb") as file:
            yield file
    elif sys.stdin is None or sys.stdin.isatty():
        raise ValueError("standard input is not a pipe or a file: give a path")
    else:
        yield sys.stdin.buffer


@contextmanager
def open_output(path: str) -> Iterator[IO[bytes]]:
    """Open a file that is written whole or not at all, or standard output for "-"."""
    if path != PIPE:
        with whole_file(path) as file:
            yield file
    elif sys.stdout is None:
        raise ValueError("standard output is closed: give a path")
    else:
        with open(os.dup(sys.stdout.fileno()), "wb") as file:
            yield file


@contextmanager
def create(recording: Recording, metadata: str) -> Iterator[IO[bytes]]:
    """Open a new recording's samples. Its metadata, if it has any, appears only after them."""
    with ExitStack() as files:
        if recording.meta_path is not None:
            files.enter_context(whole_file(recording.meta_path)).write(metadata.encode())
        samples = files.enter_context(open_output(recording.data_path))
        if samples.isatty():
            raise ValueError("samples are not for a terminal: pipe them on, or give a path")
        yield samples
