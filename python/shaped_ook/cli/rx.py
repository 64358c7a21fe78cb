# SPDX-License-Identifier: GPL-3.0-or-later
"""`shaped-ook rx`: a file from a recording or a radio."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from dataclasses import asdict
from typing import Any

from ..blocks.receiver import receiver
from ..codes.code import Code
from ..codes.load import load_code
from ..radio import diagnosis, flow, recording
from ..radio.samples import FORMATS, SampleReader
from ..radio.sigmf_metadata import Metadata
from ..radio.transfer import Collector, IncomingFile
from ..theory.channel import DETECTORS
from .radio_options import (
    DEFAULT_CODE,
    add_link_arguments,
    device_from,
    logs_to_stderr,
    note,
    positive,
    progress_bar,
    waveform_from,
)

_INCOMPLETE = 1
_SHARE_FOR_DECODING = 0.7  # of a frame's time on the air


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recording",
        nargs="?",
        metavar="REC",
        help="the recording, or - for a pipe; SigMF from tx brings its own settings",
    )
    parser.add_argument(
        "--out", required=True, metavar="FILE", help="the file to write, or - for standard output"
    )
    parser.add_argument(
        "--detector",
        choices=DETECTORS,
        default="coherent",
        help="envelope needs no steady phase, but more SNR (default coherent)",
    )
    parser.add_argument("--list", type=int, help="the decoder's list size (default: the code's)")
    parser.add_argument(
        "--seconds", type=positive, help="give up after this long (default: wait until it is whole)"
    )
    parser.add_argument(
        "--max-size",
        type=positive,
        default=1 << 30,
        metavar="BYTES",
        help="ignore a larger file (default 1 GiB)",
    )
    add_link_arguments(parser)


def run(args: argparse.Namespace) -> int:
    device = device_from(args, args.recording, "a recording")
    origin = None if device else recording.locate(args.recording, args.format)
    known = origin.read_metadata() if origin else Metadata(FORMATS["cf32"])
    code = _code(args.code, known.code)
    waveform = waveform_from(args, known.sample_format.real, known.waveform)
    time_limit = None  # only live samples have to be kept up with
    if args.samp_rate is not None and args.recording in (None, recording.PIPE):
        time_limit = _SHARE_FOR_DECODING * code.length * waveform.sps / args.samp_rate
    listener = receiver(
        code,
        detector=args.detector,
        stream=True,
        list_size=args.list,
        threads=args.threads,
        time_limit=time_limit,
        **asdict(waveform),
    )

    with ExitStack() as stack:
        collector = stack.enter_context(
            closing(Collector(int(args.max_size), _folder(args.out, origin)))
        )
        if origin is not None:
            descriptor = stack.enter_context(recording.open_input(origin.data_path)).fileno()
            reader = SampleReader(descriptor, known.sample_format)
            source = flow.ArraySource(reader, known.sample_format.sample_type)
            _listen(lambda: source, listener, collector, args.seconds)
            reader.drain(seconds=1)
            if reader.spare_bytes:
                note(diagnosis.cut_sample(reader.spare_bytes, known.sample_format.name))
        elif device is not None:
            _listen(lambda: device.open(transmit=False), listener, collector, args.seconds)

        seen = listener.statistics()
        file = collector.best()
        if file is None:
            note("nothing arrived, so nothing is written")
        elif _save(file, args.out):
            note(
                f"received all {file.size} bytes, verified; {seen.bad_frames} of {seen.frames} "
                f"frames failed at {seen.mean_snr_db:.1f} dB SNR"
            )
            return 0
        if file is None or file.missing():
            note(diagnosis.likely_cause(seen, collector, code, waveform, args.detector))
        return _INCOMPLETE


def _code(given: str | None, recorded: Code | None) -> Code:
    if given is None:
        return recorded or load_code(DEFAULT_CODE)
    code = load_code(given)
    if recorded is not None and recorded.fingerprint != code.fingerprint:
        raise ValueError(
            f"the recording was made with another code, {recorded.name!r:.80}, not {given}: "
            "leave out --code"
        )
    return code


def _folder(out: str, origin: recording.Recording | None) -> str | None:
    """Return where the parts wait, and refuse now an output that could not be written later."""
    if out == recording.PIPE:
        return None
    path = os.path.realpath(out)
    if os.path.isdir(path) or out.endswith(os.sep):
        raise ValueError(f"--out {out!r} is a folder: name the file, as the sender never does")
    if origin and path in (os.path.realpath(p) for p in (origin.data_path, origin.meta_path) if p):
        raise ValueError(f"the file would replace the recording {out}: give another --out")
    if os.path.exists(out) and not os.path.isfile(out):
        return None
    folder = os.path.dirname(path)
    if not os.path.isdir(folder) or not os.access(folder, os.W_OK):
        raise ValueError(f"cannot write {out}: the folder {folder} is missing or read-only")
    return folder


def _listen(
    open_source: Callable[[], Any], listener: receiver, collector: Collector, seconds: float | None
) -> None:
    """Run until a file is complete, the samples or the time end, or the user interrupts."""
    with logs_to_stderr(), progress_bar(None, "B") as bar, suppress(KeyboardInterrupt):

        def show() -> None:
            if (file := collector.best()) is not None:
                bar.total = file.size
                bar.update(file.received - bar.n)

        flow.run(
            open_source(), listener, flow.PacketSink(collector.take), seconds=seconds, tick=show
        )


def _save(file: IncomingFile, out: str) -> bool:
    """Write what arrived, say what is wrong with it, and return True if nothing is."""
    whole, gaps = file.is_whole(), file.missing()
    with recording.open_output(out) as output:
        file.write_to(output)
    for gap in gaps:
        print(
            f"missing bytes {gap.start}-{gap.stop - 1}",
            file=sys.stderr if out == recording.PIPE else sys.stdout,
        )
    if gaps:
        note(f"{file.received} of {file.size} bytes arrived; the missing ones are zeros in {out}")
    elif not whole:
        note(f"{out} has all its bytes but the wrong digest: the file changed while it was sent")
    return whole
