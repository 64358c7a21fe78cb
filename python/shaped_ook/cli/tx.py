# SPDX-License-Identifier: GPL-3.0-or-later
"""`shaped-ook tx`: a file to a recording or a radio."""

from __future__ import annotations

import argparse
import itertools
import os
import stat
import tempfile
from contextlib import ExitStack
from dataclasses import asdict
from typing import IO, Any

import numpy as np

from ..blocks.transmitter import transmitter
from ..blocks.waveform import Waveform
from ..codes.code import Code
from ..codes.load import load_code
from ..radio import flow, recording, sigmf_metadata
from ..radio.samples import FORMATS, SampleFormat
from ..radio.transfer import MAX_FILE_BYTES, OutgoingFile, blocks_of
from .radio_options import (
    DEFAULT_CODE,
    add_link_arguments,
    device_from,
    logs_to_stderr,
    note,
    progress_bar,
    waveform_from,
)

# A second of silence pushes the signal out of a driver's buffers. HackRF's hold 2^21 samples.
_LEAST_DEVICE_PADDING, _MOST_DEVICE_PADDING = 1 << 16, 1 << 21


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the file to send, or - for standard input")
    parser.add_argument("--out", metavar="REC", help="the recording to write, or - for a pipe")
    parser.add_argument(
        "--repeat",
        type=int,
        default=1,
        metavar="N",
        help="send the file N times, so that the receiver can fill gaps; 0: until interrupted",
    )
    parser.add_argument(
        "--packet-size", type=int, metavar="BYTES", help="of a packet (default: about 512)"
    )
    parser.add_argument(
        "--amplitude", type=float, default=1.0, help="the most that a sample reaches (default 1)"
    )
    add_link_arguments(parser)


def run(args: argparse.Namespace) -> int:
    device = device_from(args, args.out, "--out")
    target = None if device else recording.locate(args.out, args.format)
    _check_repeat(args.repeat, target)
    sample_format = (target and target.sample_format) or FORMATS["cf32"]
    code = load_code(args.code or DEFAULT_CODE)
    waveform = waveform_from(args, sample_format.real)
    sender = _transmitter(args, code, waveform)

    with ExitStack() as stack:
        source = _seekable(stack.enter_context(recording.open_input(args.file)), stack)
        file = OutgoingFile(source, sender.packet_size())
        if target is not None:
            _check_apart(args.file, target)
            metadata = sigmf_metadata.to_text(
                sample_format, code, waveform, args.samp_rate, args.freq
            )
            sink = _writer(stack.enter_context(recording.create(target, metadata)), sample_format)
        stack.enter_context(logs_to_stderr())
        if device is not None:
            sink = device.open(transmit=True)
            if waveform.frequency_offset == 0:
                note("the carrier is on DC, which many radios block: try --offset 0.3 at both ends")
        rounds = range(args.repeat) if args.repeat else itertools.count()
        packets = (np.frombuffer(packet, np.uint8) for _ in rounds for packet in file)
        bar = stack.enter_context(progress_bar(len(file) * args.repeat or None, "packet"))
        flow.run(
            flow.ArraySource(packets, np.uint8, packets=True),
            sender,
            sink,
            tick=lambda: bar.update(sender.packets_sent() - bar.n),
        )
    note(f"sent {file.size} bytes in {sender.packets_sent()} packets with {code.name}")
    return 0


def _transmitter(args: argparse.Namespace, code: Code, waveform: Waveform) -> transmitter:
    options: dict[str, Any] = asdict(waveform)
    if args.device is not None:
        options["padding"] = int(
            min(max(args.samp_rate, _LEAST_DEVICE_PADDING), _MOST_DEVICE_PADDING)
        )
    return transmitter(
        code,
        stream=True,
        continuous=True,
        packet_size=args.packet_size,
        idle_timeout=None,
        amplitude=args.amplitude,
        threads=args.threads,
        **options,
    )


def _writer(file: IO[bytes], sample_format: SampleFormat) -> flow.ArraySink:
    return flow.ArraySink(
        lambda samples: file.write(sample_format.encode(samples)), sample_format.sample_type
    )


def _check_repeat(repeat: int, target: recording.Recording | None) -> None:
    if repeat < 0:
        raise ValueError(f"--repeat {repeat} is negative: use 1 or more, or 0 for no end")
    if repeat == 0 and target is not None and target.data_path != recording.PIPE:
        raise ValueError("--repeat 0 never ends and would fill the disk: give a count, or --out -")


def _check_apart(path: str, target: recording.Recording) -> None:
    for written in (target.data_path, target.meta_path):
        if written not in (None, recording.PIPE) and (
            os.path.realpath(str(written)) == os.path.realpath(path)
        ):
            raise ValueError(f"the recording would replace {path} itself: give another --out")


def _seekable(file: IO[bytes], stack: ExitStack) -> IO[bytes]:
    """Return a file that can be read twice: its digest must be known before its first packet."""
    status = os.fstat(file.fileno())
    if stat.S_ISREG(status.st_mode) and status.st_size > 0 and file.tell() == 0:
        return file
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    for block in blocks_of(file):
        copy.write(block)
        if copy.tell() > MAX_FILE_BYTES:
            break
    return copy
