# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets the tuned codec's rows beside each other and beside those of other programs."""

from __future__ import annotations

from collections.abc import Iterator

from . import gr_fec, reference
from .codec import MIN_SUM_SC, adaptive, encoding
from .records import OURS, Comparison, Row, decoding

# The least speed-up that the project aims at, by the other program's work.
_OVER_GR_FEC = {decoding(8): 35.0, decoding(32): 60.0}
_OVER_OUTSIDE = {decoding(1): 1.0, decoding(8): 3.0, decoding(32): 3.0}
_LIST = 32


def compare(rows: list[Row]) -> Iterator[Comparison]:
    """Yield every comparison for which the run has both rows."""
    ours = {(row.code, row.instruction_set, row.work): row for row in rows if row.program == OURS}
    for code, name in dict.fromkeys(key[:2] for key in ours if key[1]):
        own = {key[2]: row for key, row in ours.items() if key[:2] == (code, name)}
        for other in rows:
            alike = (other.instruction_set or str(name)).lower() == str(name).lower()
            if alike and other.code == code and other.program != OURS:
                yield from _with_other(own, other)
        yield from _with_fixed_list(own)


def _with_other(own: dict[str, Row], other: Row) -> Iterator[Comparison]:
    # Other programs' SC is min-sum, so like is set beside like.
    like_min_sum = other.work == decoding(1) and other.program != reference.PROGRAM
    row = own.get(MIN_SUM_SC if like_min_sum else other.work)
    if row is not None:
        aims = {gr_fec.PROGRAM: _OVER_GR_FEC, reference.PROGRAM: {}}.get(
            other.program, _OVER_OUTSIDE
        )
        what = f"{row.work}, {row.instruction_set}: speed over {other.program}"
        yield Comparison(row.code, what, other.seconds / row.seconds, aims.get(other.work))


def _with_fixed_list(own: dict[str, Row]) -> Iterator[Comparison]:
    fixed = own.get(decoding(_LIST))
    if fixed is None:
        return
    code, name = fixed.code, fixed.instruction_set
    if row := own.get(adaptive(_LIST)):
        aim = 4.0 if code == "paper-1024" else None
        what = f"{row.work}, {name}: speed over {fixed.work}"
        yield Comparison(code, what, fixed.seconds / row.seconds, aim)
    if row := own.get(encoding(_LIST)):
        what = f"{row.work}, {name}: time over {fixed.work}"
        yield Comparison(code, what, row.seconds / fixed.seconds, at_most=0.5)
    if code == "paper-65536" and fixed.peak_bytes is not None:
        yield Comparison(code, f"{fixed.work}, {name}: MiB", fixed.peak_bytes / 2**20, at_most=32)
