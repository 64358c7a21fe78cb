# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that `tx` and `rx` share."""

from __future__ import annotations

import argparse
import ctypes
import math
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from tqdm import tqdm

from ..blocks.waveform import PULSES, Waveform
from ..radio.devices import Device
from ..radio.recording import FORMAT_NAMES

DEFAULT_CODE = "paper-1024"


def positive(text: str) -> float:
    """Parse a finite number above zero."""
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0, such as 2.4e6")


def add_link_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of the code, the waveform, the recording's format and the device."""
    link = parser.add_argument_group("the same at both ends")
    link.add_argument("--code", help=f"a preset or a code file (default {DEFAULT_CODE})")
    link.add_argument("--sps", type=int, help="samples per symbol, 2 to 64 (default 4)")
    link.add_argument("--pulse", choices=PULSES, help="root-raised cosine (default) or rectangular")
    link.add_argument(
        "--offset",
        type=float,
        metavar="FRACTION",
        help="of the carrier from the centre, in symbol rates; 0.3 clears a radio's DC (default 0)",
    )
    parser.add_argument(
        "--format",
        type=str.lower,
        choices=FORMAT_NAMES,
        help="of the recording; f32 and s16 are real (default: by its extension, cf32 for a pipe)",
    )
    parser.add_argument("--threads", type=int, default=1, help="for the codec (default 1)")
    radio = parser.add_argument_group("a radio")
    radio.add_argument("--device", metavar="ARGS", help="driver=NAME,... for Soapy, or uhd[:ARGS]")
    radio.add_argument("--freq", type=positive, metavar="HZ", help="its centre frequency")
    radio.add_argument("--samp-rate", type=positive, metavar="HZ", help="its sample rate")
    radio.add_argument("--gain", type=float, metavar="DB", help="its gain (default: the driver's)")
    radio.add_argument("--antenna", metavar="NAME", help="its antenna port")


def waveform_from(args: argparse.Namespace, real: bool, known: Waveform | None = None) -> Waveform:
    """Return the waveform that the flags give, filled in from what is known."""
    given = {"sps": args.sps, "pulse": args.pulse, "frequency_offset": args.offset}
    changes = {name: value for name, value in given.items() if value is not None}
    return replace(known or Waveform(), real=real, **changes)


def device_from(args: argparse.Namespace, recording: str | None, usage: str) -> Device | None:
    """Return the device that the flags describe, or None if they name a recording."""
    if (args.device is None) == (recording is None):
        raise ValueError(f"give either {usage} or --device")
    if args.device is None:
        if args.gain is not None or args.antenna is not None:
            raise ValueError("--gain and --antenna are for a radio: give --device, or drop them")
        return None
    if args.freq is None or args.samp_rate is None:
        raise ValueError("--device needs --freq and --samp-rate: neither has a default")
    if args.format is not None:
        raise ValueError("--format is for a recording: leave it out with --device")
    return Device(args.device, args.freq, args.samp_rate, args.gain, args.antenna)


def note(message: str) -> None:
    """Tell the user something, leaving standard output to results and samples."""
    print(f"shaped-ook: {message}", file=sys.stderr)


def progress_bar(total: float | None, unit: str) -> Any:
    """Return a bar that shows only on a terminal, and leaves no trace."""
    return tqdm(total=total, unit=unit, unit_scale=True, leave=False, disable=None)


@contextmanager
def logs_to_stderr() -> Iterator[None]:
    """Keep whatever a device's driver prints out of the data on standard output."""
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        ctypes.CDLL(None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)
