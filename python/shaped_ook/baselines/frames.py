# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks on the arrays that go into the compiled loops, which check no bounds themselves."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def bit_frames(bits: ArrayLike, width: int, name: str) -> NDArray[np.uint8]:
    """Return one frame or several as a (frames, width) array of zeros and ones."""
    frames = _frames(bits, width, name)
    wrong = (frames != 0) & (frames != 1)
    if wrong.any():
        raise ValueError(f"{name} holds {frames[wrong][0]}: give one bit an element, 0 or 1")
    return np.ascontiguousarray(frames, np.uint8)


def real_frames(values: ArrayLike, width: int, name: str) -> NDArray[np.float32]:
    """Return one frame or several as a (frames, width) array of floats."""
    with np.errstate(over="ignore"):
        return np.ascontiguousarray(_frames(values, width, name), np.float32)


def shaped_like(source: ArrayLike, frames: NDArray[Any]) -> NDArray[Any]:
    """Drop the frame axis if the source had none."""
    return frames if np.ndim(source) == 2 else frames[0]


def _frames(values: ArrayLike, width: int, name: str) -> NDArray[Any]:
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} has type {array.dtype}: give real numbers")
    if array.ndim not in (1, 2) or array.shape[-1] != width:
        raise ValueError(f"{name} has shape {array.shape}: give ({width},) or (frames, {width})")
    return array.reshape(-1, width)
