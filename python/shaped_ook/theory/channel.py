# SPDX-License-Identifier: GPL-3.0-or-later
"""The OOK channel as a quadrature rule: any expectation becomes a short weighted sum."""

from __future__ import annotations

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

DETECTORS = ("coherent", "envelope")

_NODES = 200
_REACH = 10.0  # standard deviations on each side of a level


class Outputs(NamedTuple):
    """Quadrature nodes of the pair (X, Y): row x holds outputs of the input x."""

    probability: NDArray[np.float64]  # sums to 1 over both rows
    llr: NDArray[np.float64]  # log p(y|1)/p(y|0)


def outputs(snr_db: float, ones_fraction: float, detector: str) -> Outputs:
    """Return the nodes for an average power and a fraction of ones.

    The coherent detector sees a·x + n. The envelope detector sees |a·x + n|, the noise being
    complex with unit variance in each real dimension.
    """
    amplitude = math.sqrt(10 ** (snr_db / 10) / ones_fraction)
    nodes, weights = _legendre()
    level = np.array([[0.0], [amplitude]])
    if detector == "coherent":
        seen = level + _REACH * nodes
        density = np.exp(-0.5 * (seen - level) ** 2)
        llr = amplitude * (seen - amplitude / 2)
    elif detector == "envelope":
        from scipy.special import i0e

        low = np.maximum(level - _REACH, 0)
        seen = low + (level + _REACH - low) * (nodes + 1) / 2
        density = seen * np.exp(-0.5 * (seen - level) ** 2) * i0e(level * seen)
        llr = np.log(i0e(amplitude * seen)) + amplitude * (seen - amplitude / 2)
    else:
        raise ValueError(f"unknown detector {detector!r}: use {' or '.join(DETECTORS)}")
    mass = density * weights
    prior = np.array([[1 - ones_fraction], [ones_fraction]])
    return Outputs(prior * mass / mass.sum(axis=1, keepdims=True), llr)


def information_density(
    llr: NDArray[np.float64], ones_fraction: float, power: float = 1.0
) -> NDArray[np.float64]:
    """Return log p(y|x)^s / E[p(y|X)^s] in nats at each node, `power` being s."""
    zero, one = math.log1p(-ones_fraction), math.log(ones_fraction)
    return -np.stack(
        [np.logaddexp(zero, one + power * llr[0]), np.logaddexp(one, zero - power * llr[1])]
    )


@cache
def _legendre() -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    return nodes, weights
