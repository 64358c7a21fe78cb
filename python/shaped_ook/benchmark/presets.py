# SPDX-License-Identifier: GPL-3.0-or-later
"""What the long lists of the tuned presets cost: on average, and for a frame that is lost."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from .. import _native
from ..codes.load import load_code
from .codec import adaptive
from .records import Comparison, Row, Settings, decoding
from .timing import time_decoder
from .workload import Workload

# Each preset, with an SNR at which it loses about one frame in 1000.
_PRESETS = {"short": 5.6, "medium": -1.25, "long": -1.9}
_SYMBOLS = 1 << 25  # many, because rare frames take much of the adaptive decoder's time
_HOPELESS_DB = -10.0
_HOPELESS_FRAMES = 4
_LIST = 32


def measure(settings: Settings) -> Iterator[Row | Comparison]:
    """Yield each preset's own decoder beside a fixed list of 32."""
    name = settings.instruction_sets[0]
    for preset, snr_db in _PRESETS.items():
        code = load_code(preset)
        usual = Workload(code, snr_db, _SYMBOLS // code.length)
        hopeless = Workload(code, _HOPELESS_DB, _HOPELESS_FRAMES)
        own = adaptive(code.list_size)
        rows = []
        for work, workload, list_size, grows, budget in (
            (decoding(_LIST), usual, _LIST, False, settings.seconds),
            (own, usual, code.list_size, True, 2 * settings.seconds),
            (f"{own}, lost frame", hopeless, code.list_size, True, settings.seconds / 2),
        ):
            build = partial(_native.timed_decoder, code, list_size, grows, False, name)
            notes = {"snr_db": workload.snr_db}
            rows.append(
                time_decoder(build, workload, work, budget, instruction_set=name, notes=notes)
            )
        yield from rows
        what = f"{own}, {name}: time over {decoding(_LIST)}"
        yield Comparison(preset, what, rows[1].seconds / rows[0].seconds, at_most=2)
