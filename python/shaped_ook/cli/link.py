# SPDX-License-Identifier: GPL-3.0-or-later
"""`shaped-ook link`: error rates through the whole radio chain, with impairments."""

from __future__ import annotations

import argparse
import math
import os
import time

from ..codes.load import load_code
from ..radio.measurement import add_run
from ..simulation import Curve, Point, Results, Settings, load_results, save_results
from ..simulation.checks import grid_snr, whole_number
from ..theory.channel import DETECTORS
from .radio_options import progress_bar
from .simulate import parse_count, parse_levels, print_table

_SECONDS_BETWEEN_SAVES = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("code", metavar="CODE", help="a preset or a code file")
    parser.add_argument(
        "--snr", type=parse_levels, required=True, metavar="DB", help="START:STOP:STEP, or 5,5.5"
    )
    parser.add_argument(
        "--errors", type=parse_count, default=100, help="that end a point (default 100)"
    )
    parser.add_argument(
        "--frames", type=parse_count, default=10**6, help="that end a point (default 1e6)"
    )
    parser.add_argument("--detector", choices=DETECTORS, default="coherent")
    parser.add_argument("--list", type=int, help="the decoder's list size (default: the code's)")
    parser.add_argument("--seed", type=int, default=0, help="of data, impairments and noise")
    parser.add_argument("--out", metavar="FILE", help="result file to save to and resume from")


def run(args: argparse.Namespace) -> int:
    code = load_code(args.code)
    seed = whole_number("--seed", args.seed, 0)
    errors, frames = (
        math.inf if count is None else whole_number(flag, count, 1)
        for flag, count in (("--errors", args.errors), ("--frames", args.frames))
    )
    name = f"{code.name}, radio link, {args.detector}"
    settings = Settings(seed, args.detector, "list", args.list or code.list_size, adaptive=True)
    wanted = Curve(name, name, code.fingerprint, code.length, code.data_bits, settings)
    results = load_results(args.out) if args.out and os.path.exists(args.out) else Results()
    curve = _curve_in(results, wanted, args.out)

    saved = -math.inf
    try:
        for snr_db in map(grid_snr, args.snr):
            blank = Point(name, code.length, code.data_bits, snr_db)
            point = next((p for p in curve.points if p.snr_db == snr_db), blank)
            with progress_bar(None if errors == math.inf else errors, "error") as bar:
                while point.errors < errors and point.frames < frames:
                    point = add_run(
                        point, code, detector=args.detector, list_size=args.list, seed=seed
                    )
                    others = [p for p in curve.points if p.snr_db != snr_db]
                    curve.points = sorted([*others, point], key=lambda p: p.snr_db)
                    bar.update(point.errors - bar.n)
                    if args.out and time.monotonic() - saved > _SECONDS_BETWEEN_SAVES:
                        save_results(results, args.out)
                        saved = time.monotonic()
    finally:
        if args.out and curve.points:
            save_results(results, args.out)
    print_table(Results([curve]), [])
    return 0


def _curve_in(results: Results, wanted: Curve, path: str) -> Curve:
    for curve in results.curves:
        if curve.code == wanted.code:
            if (curve.fingerprint, curve.settings) != (wanted.fingerprint, wanted.settings):
                raise ValueError(
                    f"{path} holds {curve.code} with another code, list or seed: use another --out"
                )
            return curve
    results.curves.append(wanted)
    return wanted
