# SPDX-License-Identifier: GPL-3.0-or-later
"""The SigMF file beside a recording, with the link's settings in the extension `shaped_ook`."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass
from typing import Any

from .. import __version__
from ..blocks.waveform import Waveform
from ..codes.code import Code
from ..codes.load import load_code, preset_names
from ..files import PathLike, check_format, read_json
from .samples import FORMATS, SampleFormat

_FORMAT = "shaped-ook-recording"
_VERSION = 1
_PREFIX = "shaped_ook:"


@dataclass(frozen=True)
class Metadata:
    """What is known of a recording. Another program's has no code and no waveform."""

    sample_format: SampleFormat
    code: Code | None = None
    waveform: Waveform | None = None


def to_text(
    sample_format: SampleFormat,
    code: Code,
    waveform: Waveform,
    sample_rate: float | None = None,
    frequency: float | None = None,
) -> str:
    """Return the content of a .sigmf-meta file. It names a preset, and holds any other code."""
    is_preset = code.name in preset_names() and (
        load_code(code.name).fingerprint == code.fingerprint
    )
    settings = {
        "format": _FORMAT,
        "version": _VERSION,
        "code": code.name if is_preset else code.to_dict(),
        "samples_per_symbol": waveform.sps,
        "pulse": waveform.pulse,
        "frequency_offset": waveform.frequency_offset,
    }
    fields = {
        "core:datatype": sample_format.datatype,
        "core:version": "1.2.0",
        "core:recorder": f"gr-shaped-ook {__version__}",
        "core:extensions": [{"name": _PREFIX[:-1], "version": f"{_VERSION}.0.0", "optional": True}],
        **({} if sample_rate is None else {"core:sample_rate": sample_rate}),
        **{_PREFIX + key: value for key, value in settings.items()},
    }
    capture = {"core:sample_start": 0} | (
        {} if frequency is None else {"core:frequency": frequency}
    )
    return json.dumps({"global": fields, "captures": [capture], "annotations": []}, indent=2) + "\n"


def read(path: PathLike) -> Metadata:
    """Read a .sigmf-meta file."""
    kind = "SigMF metadata file"
    content = read_json(path, kind)
    try:
        return _interpret(content)
    except (ValueError, TypeError) as error:
        raise ValueError(f"{os.fspath(path)} is not a usable {kind}: {error}") from None


def _interpret(content: dict[str, Any]) -> Metadata:
    fields = content.get("global")
    if not isinstance(fields, dict):
        raise ValueError('it has no "global" object')
    sample_format = _sample_format(fields, content.get("captures"))
    settings = {
        key.removeprefix(_PREFIX): value for key, value in fields.items() if key.startswith(_PREFIX)
    }
    if not settings:
        return Metadata(sample_format)
    check_format(settings, _FORMAT, _VERSION)
    for key in ("code", "samples_per_symbol", "pulse", "frequency_offset"):
        if key not in settings:
            raise ValueError(f'it lacks "{_PREFIX}{key}"')
    waveform = Waveform(
        settings["samples_per_symbol"],
        settings["pulse"],
        settings["frequency_offset"],
        sample_format.real,
    )
    return Metadata(sample_format, _code(settings["code"]), waveform)


def _sample_format(fields: dict[str, Any], captures: Any) -> SampleFormat:
    channels = fields.get("core:num_channels", 1)
    if channels != 1:
        raise ValueError(f"it describes {channels!r:.60} channels: extract one")
    if isinstance(captures, list) and any(
        isinstance(capture, dict) and capture.get("core:header_bytes") for capture in captures
    ):
        raise ValueError("its samples have headers between them: convert it to plain SigMF")
    datatype = fields.get("core:datatype")
    for each in FORMATS.values():
        if each.datatype == datatype:
            return each
    known = ", ".join(each.datatype for each in FORMATS.values())
    raise ValueError(f'its "core:datatype" is {datatype!r:.60}: convert it to one of {known}')


def _code(entry: Any) -> Code:
    if isinstance(entry, dict):
        return Code.from_dict(entry)
    # Only a preset's name is looked up: a recording must not choose a file to be opened.
    if isinstance(entry, str) and entry.lower() in preset_names():
        return load_code(entry.lower())
    raise ValueError(
        f"its code {entry!r:.60} is none of the presets {', '.join(preset_names())}: "
        "upgrade gr-shaped-ook"
    )
