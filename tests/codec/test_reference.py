# SPDX-License-Identifier: GPL-3.0-or-later
"""The plain codec against exhaustive search, and the paper's other rule and decoder."""

import numpy as np
import pytest
from gnuradio import shaped_ook as so
from polar import all_bits, noisy_frames, random_code, random_data, transform, words_for, wrong

TINY = [(8, 3, 2, 0), (16, 4, 3, 0), (32, 5, 2, 0), (64, 4, 3, 0), (32, 1, 1, 8)]


def tiny_code(seed, length, data, shaping, crc_bits, **fields):
    rng = np.random.default_rng(seed)
    fields = {"target_ones": 0.25, "ones_fraction": 0.3, **fields}
    return random_code(rng, length, data, shaping, crc_bits, parities=seed % 2, **fields)


@pytest.mark.parametrize("sizes", TINY)
@pytest.mark.parametrize("seed", range(2))
def test_a_full_list_finds_the_most_likely_codeword(sizes, seed):
    code = tiny_code(seed, *sizes, rule="randomized")
    messages = all_bits(code.data_bits)
    words = np.array([words_for(code, data) for data in messages])
    llr = np.random.default_rng(seed).normal(0, 2, (20, code.length)).astype(np.float32)
    scores = (words @ (llr + np.log(0.3 / 0.7)).T).max(axis=1)
    size = 2 ** sum(sizes[1:])

    exact = so.ReferenceDecoder(code, size).decode(llr)
    assert (exact.bits == messages[scores.argmax(axis=0)]).all()
    assert exact.ok.all()
    tuned = so.Decoder(code, size, adaptive=False).decode(llr)
    chosen = scores[tuned.bits @ 2 ** np.arange(code.data_bits)[::-1], range(20)]
    assert (scores.max(axis=0) - chosen)[tuned.ok].max() < 0.3  # rounding may swap a near tie
    assert tuned.ok.sum() >= 15


def test_one_path_decides_each_bit_by_its_posterior():
    code = tiny_code(0, 8, 4, 2, 0)
    inputs = all_bits(8)
    fixed = dict(zip(code.frozen_positions, code.frozen_values, strict=True))
    for llr in np.random.default_rng(0).normal(0, 2, (30, 8)).astype(np.float32):
        chance = np.exp(transform(inputs) @ (llr.astype(float) + np.log(0.3 / 0.7)))
        u = []
        for i in range(8):
            by_bit = np.bincount(inputs[:, i], chance * (inputs[:, :i] == u).all(axis=1))
            u.append(fixed.get(i, by_bit.argmax()))
        decoded = so.ReferenceDecoder(code, 1).decode(llr).bits[0]
        assert (decoded == np.array(u)[code.data_positions]).all()


@pytest.mark.parametrize("sizes", TINY)
@pytest.mark.parametrize("make", [so.ReferenceEncoder, so.Encoder])
def test_a_full_list_encodes_to_the_word_closest_to_the_target(sizes, make):
    code = tiny_code(1, *sizes, encode_list=2 ** sizes[2])
    for data in all_bits(code.data_bits):
        words, word = words_for(code, data), make(code).encode(data)[0]
        assert (words == word).all(axis=1).any()
        target = code.length / 4
        assert abs(word.sum() - target) == np.abs(words.sum(axis=1) - target).min()


@pytest.mark.parametrize("make", [so.ReferenceEncoder, so.Encoder])
def test_the_randomized_rule_draws_words_with_the_prior_probability(make):
    # With every position but the first shaping, words follow the prior given their parity.
    sets = {"data_positions": [0], "shaping_positions": range(1, 8)}
    plain = {"length": 8, "crc_bits": 0, "frozen_positions": [], "frozen_values": []}
    code = so.Code(**sets, **plain, rule="randomized", target_ones=0.3)
    weights = [make(code.replace(seed=seed)).encode([1]).sum() for seed in range(2000)]
    chance = np.array([8, 56, 56, 8]) * (0.3 / 0.7) ** np.array([1, 3, 5, 7])
    expected = 2000 * chance / chance.sum()
    assert (np.abs(np.bincount(weights, minlength=8)[1::2] - expected) < 4 * expected**0.5).all()


def test_argmax_makes_ones_rarer_than_randomized_rounding_and_a_list_rarer_still():
    def ones(rule, size):
        return so.design(1024, 683, 6.0, 16, 115, size, rule).ones_fraction

    assert ones("argmax", 32) < ones("argmax", 1) < ones("randomized", 1) < 0.36
    assert ones("randomized", 8) < ones("randomized", 1)


@pytest.mark.parametrize("rule", ["argmax", "randomized"])
@pytest.mark.parametrize("list_size", [1, 4])
def test_the_mimic_decoder_recovers_shaping_bits_without_the_channel(rule, list_size):
    code = so.design(256, 100, 3.0, 8, 70, 1, rule, seed=5, parities=True)
    data = random_data(code, 50)
    clean = 8.0 * so.Encoder(code).encode(data) - 4
    assert not wrong(so.MimicDecoder(code, list_size), data, clean).any()
    data, llr = noisy_frames(code, 2.5, 300)
    mimic = wrong(so.MimicDecoder(code, list_size), data, llr).sum()
    assert 0 < mimic <= wrong(so.Decoder(code, list_size), data, llr).sum() + 5


def test_the_mimic_decoder_needs_the_encoders_seed():
    code = so.design(256, 100, 3.0, 8, 70, 1, "randomized", seed=5)
    data, llr = noisy_frames(code, 6.0, 50)
    assert not wrong(so.MimicDecoder(code, 1), data, llr).any()
    assert wrong(so.MimicDecoder(code.replace(seed=6), 1), data, llr).sum() > 25


def test_the_mimic_decoder_refuses_a_list_encoded_code():
    with pytest.raises(ValueError, match=r"needs an SC-encoded code.*encode_list=1"):
        so.MimicDecoder("paper-1024")
