# SPDX-License-Identifier: GPL-3.0-or-later
"""`shaped-ook register`: make GNU Radio Companion find a venv's or a custom prefix's blocks."""

from __future__ import annotations

import argparse

from .. import companion


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "It copies the block definitions into your GRC folder, and links the package into your "
        "own site-packages so that GNU Radio's Python imports it."
    )
    parser.add_argument("--undo", action="store_true", help="remove the copies and the link")


def run(args: argparse.Namespace) -> int:
    if args.undo:
        lines = [f"removed {path}" for path in companion.unregister()]
        print("\n".join(lines or ["nothing was registered"]))
    else:
        print("\n".join(f"wrote {path}" for path in companion.register()))
    return 0
