# SPDX-License-Identifier: GPL-3.0-or-later
import math

import numpy as np
import pytest
from gnuradio.shaped_ook import theory
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats


@pytest.mark.parametrize(
    ("rate", "uniform", "shaped", "fraction"),
    [
        (1 / 8, -4.217, -6.664, 0.075),
        (1 / 4, -0.794, -2.834, 0.132),
        (1 / 2, 3.197, 1.818, 0.235),
        (2 / 3, 5.319, 4.339, 0.304),
    ],
)
def test_limits_match_an_independent_integration(rate, uniform, shaped, fraction):
    assert theory.least_snr_db(rate, 0.5) == pytest.approx(uniform, abs=1e-3)
    assert theory.least_snr_db(rate) == pytest.approx(shaped, abs=1e-3)
    assert theory.best_ones_fraction(shaped) == pytest.approx(fraction, abs=1e-3)


def test_uniform_ook_is_3_db_from_the_published_bpsk_limit():
    assert theory.least_snr_db(0.5, 0.5) == pytest.approx(0.187 + 10 * math.log10(2), abs=1e-3)


@pytest.mark.parametrize("detector", ["coherent", "envelope"])
@pytest.mark.parametrize(("snr_db", "fraction"), [(-10, 0.02), (0, 0.2), (6, 0.5), (12, 0.8)])
def test_information_is_output_entropy_less_noise_entropy(detector, snr_db, fraction):
    level = math.sqrt(10 ** (snr_db / 10) / fraction)
    seen = np.linspace(-12 if detector == "coherent" else 0, level + 12, 20001)
    if detector == "coherent":
        off, on = stats.norm.pdf(seen), stats.norm.pdf(seen, level)
    else:
        off, on = stats.rayleigh.pdf(seen), stats.rice.pdf(seen, level)

    def entropy(density):
        return integrate.trapezoid(-density * np.log2(density + 1e-300), seen)

    mixed = entropy((1 - fraction) * off + fraction * on)
    expected = mixed - (1 - fraction) * entropy(off) - fraction * entropy(on)
    assert theory.mutual_information(snr_db, fraction, detector) == pytest.approx(expected, 1e-5)


@given(st.floats(-60, 60), st.floats(1e-6, 1 - 1e-6))
def test_rates_are_in_order(snr_db, fraction):
    coherent = theory.mutual_information(snr_db, fraction)
    assert 0 <= theory.mutual_information(snr_db, fraction, "envelope") <= coherent + 1e-9
    assert coherent <= theory.binary_entropy(fraction) + 1e-9
    assert coherent <= theory.capacity(snr_db) + 1e-9
    assert theory.capacity(snr_db) <= math.log2(1 + 10 ** (snr_db / 10)) / 2


def test_time_sharing_limits_match_an_independent_integration():
    assert theory.time_sharing_limit(0.25, 1 / 2).snr_db == pytest.approx(-1.16, abs=0.005)
    assert theory.time_sharing_limit(0.25, 2 / 3, True).snr_db == pytest.approx(-1.81, abs=0.005)


@pytest.mark.parametrize("code_rate", [None, 0.6])
@pytest.mark.parametrize("two_amplitudes", [False, True])
def test_the_time_sharing_rate_at_its_limit_is_that_rate(code_rate, two_amplitudes):
    limit = theory.time_sharing_limit(0.4, code_rate, two_amplitudes)
    assert limit.code_rate * theory.binary_entropy(limit.ones_fraction) == pytest.approx(0.4)
    rate = theory.time_sharing_rate(limit.snr_db, code_rate, two_amplitudes)
    assert rate == pytest.approx(0.4, abs=1e-5)


@pytest.mark.parametrize("snr_db", [-15, 0, 9])
def test_time_sharing_lies_between_uniform_and_shaped(snr_db):
    one, two = (theory.time_sharing_rate(snr_db, None, split) for split in (False, True))
    assert theory.mutual_information(snr_db, 0.5) < one < two < theory.capacity(snr_db)


@pytest.mark.parametrize("length", [8, 64, 1000, 1024])
def test_ccdm_rate_loss_follows_the_papers_formula(length):
    ones = next(count for count in range(length) if math.comb(length, count) >= 2 ** (length // 2))
    bits = math.comb(length, ones).bit_length() - 1
    entropy = stats.entropy([ones, length - ones], base=2)
    assert theory.ccdm_rate_loss(length) == pytest.approx(entropy - bits / length)


@pytest.mark.parametrize(
    ("function", "arguments", "words"),
    [
        (theory.mutual_information, (math.nan, 0.5), "nan dB"),
        (theory.mutual_information, (0, 0), "ones_fraction 0"),
        (theory.mutual_information, (0, 0.5, "square"), "coherent or envelope"),
        (theory.least_snr_db, (1,), "rate 1"),
        (theory.least_snr_db, (0.5, 0.05), "no SNR reaches"),
        (theory.time_sharing_limit, (0.5, 0.4), "at least 0.5"),
        (theory.ccdm_composition, (8, 7), "at most 6"),
        (theory.rcu_bound, (0, 64, 64), "do not fit"),
        (theory.rcu_snr_db, (64, 32, 0), "fer 0"),
    ],
)
def test_bad_arguments_are_named(function, arguments, words):
    with pytest.raises(ValueError, match=words):
        function(*arguments)
