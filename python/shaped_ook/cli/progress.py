# SPDX-License-Identifier: GPL-3.0-or-later
"""Shows a simulation's progress on stderr: a bar on a terminal, an occasional line in a log."""

from __future__ import annotations

import math
import shutil
import sys
import time
from typing import Any

from tqdm import tqdm

from ..simulation.runner import Status

_BAR_SECONDS = 0.2
_LOG_SECONDS = 10.0


class ProgressDisplay:
    """A `progress` callback for `simulate`. Close it to clear the bar."""

    def __init__(self) -> None:
        self._on_terminal = sys.stderr.isatty()
        self._bar: Any = None
        self._shown_at = -math.inf

    def __call__(self, status: Status) -> None:
        pause = _BAR_SECONDS if self._on_terminal else _LOG_SECONDS
        if not status.finished and time.monotonic() - self._shown_at < pause:
            return
        self._shown_at = time.monotonic()
        if status.finished or not self._on_terminal:
            self.close()
            print(_describe(status), file=sys.stderr, flush=True)
            return
        if self._bar is None:
            layout = "|{bar:8}| {desc}"
            # By itself tqdm drops the layout on a terminal that reports no size.
            columns, rows = (size or 80 for size in shutil.get_terminal_size())
            self._bar = tqdm(total=1, bar_format=layout, leave=False, ncols=columns - 1, nrows=rows)
        spent = status.point.seconds
        self._bar.n = spent / (spent + status.seconds_left) if spent else 0.0
        self._bar.set_description_str(_describe(status))

    def close(self) -> None:
        """Take the bar off the screen."""
        if self._bar is not None:
            self._bar.close()
            self._bar = None


def _describe(status: Status) -> str:
    point = status.point
    counts = f"{point.code} at {point.snr_db:g} dB: {point.errors} errors in {point.frames} frames"
    if status.finished:
        return f"{counts}, took {tqdm.format_interval(point.seconds)}"
    if not status.workers:
        return f"{counts}, waiting for a worker"
    known = point.frames and math.isfinite(status.seconds_left)
    left = tqdm.format_interval(math.ceil(status.seconds_left)) if known else "?"
    later = f", then {status.points_left} more" if status.points_left else ""
    return f"{counts}, {left} left{later}"
