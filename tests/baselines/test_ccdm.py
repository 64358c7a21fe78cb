# SPDX-License-Identifier: GPL-3.0-or-later
import math

import numpy as np
import pytest
from gnuradio.shaped_ook.baselines import Ccdm
from hypothesis import given
from hypothesis import strategies as st


def every_word(width):
    return np.arange(2**width)[:, None] >> np.arange(width)[::-1] & 1


@pytest.mark.parametrize(("length", "input_bits"), [(4, 2), (8, 3), (12, 9), (16, 13)])
def test_exactly_the_matched_words_are_accepted(length, input_bits):
    matcher = Ccdm(length, input_bits)
    words = matcher.match(every_word(input_bits))
    assert (words.sum(axis=1) == matcher.ones).all()
    bits, ok = matcher.dematch(every_word(length))
    assert np.array_equal(every_word(length)[ok], words)
    assert np.array_equal(bits[ok], every_word(input_bits))


def test_words_are_those_of_exact_arithmetic_coding():
    matcher = Ccdm(14, 9)
    words = every_word(14)
    in_order = words[words.sum(axis=1) == matcher.ones]
    # Where a point falls exactly on a border, rounding may give it to either side.
    ranks, past_border = np.divmod(np.arange(2**9) * len(in_order), 2**9)
    clear = past_border > 0
    assert np.array_equal(matcher.match(every_word(9))[clear], in_order[ranks][clear])


@given(st.integers(16, 3000), st.floats(0.07, 0.75), st.integers(0, 2**32))
def test_any_size_is_invertible(length, rate, seed):
    matcher = Ccdm(length, int(length * rate))
    bits = np.random.default_rng(seed).random((4, matcher.input_bits)) < [[0], [0.02], [0.5], [1]]
    back, ok = matcher.dematch(matcher.match(bits))
    assert ok.all()
    assert np.array_equal(back, bits)


@pytest.mark.parametrize("length", [32400, 43040, 64800])
def test_long_matchers_lose_no_bit_to_rounding(length):
    matcher = Ccdm(length, 16200)
    assert math.comb(length, matcher.ones - 1) < 2**16200 <= math.comb(length, matcher.ones)
    bits = np.random.default_rng(0).random((3, 16200)) < [[0], [0.5], [1]]
    words = matcher.match(bits)
    assert (words.sum(axis=1) == matcher.ones).all()
    assert np.array_equal(matcher.dematch(words)[0], bits)


@pytest.mark.parametrize(
    ("bits", "words"), [([0, 1], r"\(frames, 3\)"), ([0, 1, 2], "holds 2"), (["a"] * 3, "type")]
)
def test_bad_bits_are_named(bits, words):
    with pytest.raises((ValueError, TypeError), match=words):
        Ccdm(8, 3).match(bits)
