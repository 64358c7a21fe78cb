# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's construction, against the definition and against density evolution."""

from functools import partial, reduce

import numpy as np
import pytest
from gnuradio import shaped_ook as so
from gnuradio.shaped_ook import theory
from gnuradio.shaped_ook.codes.construction import density_evolution
from gnuradio.shaped_ook.codes.monte_carlo import monte_carlo


def test_source_entropies_match_a_sum_over_all_words():
    inputs = (np.arange(256)[:, None] >> np.arange(7, -1, -1)) & 1
    weights = (inputs @ reduce(np.kron, [[[1, 0], [1, 1]]] * 3) % 2).sum(axis=1)
    law = 0.2**weights * 0.8 ** (8 - weights)
    prefixes = [law.reshape(1 << i, -1).sum(axis=1) for i in range(9)]
    exact = np.diff([-np.sum(prefix * np.log2(prefix)) for prefix in prefixes])
    assert np.allclose(monte_carlo(8, 0.0, 0.2).source_entropy, exact, atol=3e-3)


@pytest.mark.parametrize("detector", ["coherent", "envelope"])
def test_it_agrees_with_density_evolution_and_the_chain_rule(detector):
    sampled = monte_carlo(256, 2.0, 0.2, detector, frames=8000)
    for estimate, evolved in zip(sampled, density_evolution(256, 2.0, 0.2, detector), strict=True):
        assert np.abs(estimate - evolved).max() < 0.025
    information = np.mean(sampled.source_entropy - sampled.channel_entropy)
    assert information == pytest.approx(theory.mutual_information(2.0, 0.2, detector), abs=3e-3)


def test_it_designs_nearly_the_same_code():
    recipe = partial(so.design, 1024, 683, 6.0, crc_bits=16, shaping_bits=115)
    sampled, evolved = recipe(construction=partial(monte_carlo, frames=5000)), recipe()
    assert len(np.setdiff1d(sampled.shaping_positions, evolved.shaping_positions)) <= 2
    assert len(np.setdiff1d(sampled.data_positions, evolved.data_positions)) <= 7


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="power of two"):
        monte_carlo(1000, 0.0, 0.2)
    with pytest.raises(ValueError, match="frames"):
        monte_carlo(8, 0.0, 0.2, frames=0)
