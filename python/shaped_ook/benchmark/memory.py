# SPDX-License-Identifier: GPL-3.0-or-later
"""How much resident memory a piece of work adds at its peak. It needs Linux and glibc."""

from __future__ import annotations

import ctypes
import re
from pathlib import Path

_RESET_PEAK = "5"  # see clear_refs in proc(5)


class PeakMemory:
    """Watches the process from its construction on."""

    def __init__(self) -> None:
        self._start: int | None = None
        try:
            # Freed pages would be used again without being counted.
            ctypes.CDLL(None).malloc_trim(0)
            Path("/proc/self/clear_refs").write_text(_RESET_PEAK)
            self._start = _status("VmRSS")
        except (AttributeError, OSError):
            pass

    def added_bytes(self) -> int | None:
        """Return the peak so far above the start, or None where the system does not tell."""
        return None if self._start is None else max(_status("VmHWM") - self._start, 0)


def _status(key: str) -> int:
    (kibibytes,) = re.findall(rf"{key}:\s*(\d+)", Path("/proc/self/status").read_text("latin-1"))
    return int(kibibytes) << 10
