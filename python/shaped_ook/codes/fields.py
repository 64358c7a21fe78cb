# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks on the type of each value that goes to the codec, which checks what the values mean."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

_INT_LIMIT = 2**31 - 1
_T = TypeVar("_T")


def whole(name: str, value: Any, least: int = 0, most: int = _INT_LIMIT) -> int:
    """Return a whole number that lies in a range."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r:.60}")
    if int(value) < least:
        raise ValueError(f"{name} {value!s:.60} is too small: it must be at least {least}")
    if int(value) > most:
        raise ValueError(f"{name} {value!s:.60} is too large")
    return int(value)


def real(name: str, value: Any) -> float:
    """Return a finite number."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r:.60}")
    try:
        if math.isfinite(value):
            return float(value)
    except OverflowError:
        pass
    raise ValueError(f"{name} must be finite, not {value!s:.60}")


def optional(check: Callable[[str, Any], _T], name: str, value: Any) -> _T | None:
    """Return None for None, and what `check` returns for any other value."""
    return None if value is None else check(name, value)


def time_limit(seconds: Any) -> float:
    """Return a decoder's time limit as the codec takes it: 0 for None."""
    if seconds is not None and real("time_limit", seconds) <= 0:
        raise ValueError(f"time_limit {seconds} must be above 0 seconds, or None")
    return float(seconds or 0)


def flag(name: str, value: Any) -> bool:
    """Return a truth value."""
    if not isinstance(value, (bool, np.bool_)):
        raise TypeError(f"{name} must be true or false, not {value!r:.60}")
    return bool(value)


def text(name: str, value: Any) -> str:
    """Return a string."""
    if not isinstance(value, str):
        raise TypeError(f"{name} must be text, not {value!r:.60}")
    return value


def choice(name: str, value: Any, choices: Sequence[str]) -> str:
    """Return one of some names."""
    if text(name, value) not in choices:
        raise ValueError(f"{name} {value!r:.60} is not one of {', '.join(choices)}")
    return str(value)


def whole_numbers(name: str, values: Any, dtype: type[np.integer[Any]]) -> NDArray[Any]:
    """Return a read-only copy of a flat list of whole numbers."""
    if not isinstance(values, (np.ndarray, list, tuple, range)):
        raise TypeError(f"{name} must be a list of whole numbers, not {values!r:.60}")
    most = int(np.iinfo(dtype).max)
    if isinstance(values, np.ndarray) and values.ndim != 1:
        raise ValueError(f"{name} must be a flat list, not of shape {values.shape}")
    for value in values.tolist() if isinstance(values, np.ndarray) else values:
        if type(value) is not int or not 0 <= value <= most:
            whole(f"in {name}, the value", value, 0, most)
    array = np.array(values, dtype=dtype)
    array.flags.writeable = False
    return array
