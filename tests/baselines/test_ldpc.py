# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import blocks, dtv, gr
from gnuradio.shaped_ook.baselines import BchCode, dvb_s2_code, wimax_code
from gnuradio.shaped_ook.baselines.wimax_matrices import BASE_MATRICES


def random_bits(frames, width):
    return np.random.default_rng(width).integers(0, 2, (frames, width), np.uint8)


def through(block, bits):
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    source = blocks.vector_source_b(bits.ravel().tolist())
    graph.connect(source, block, sink)
    graph.run()
    return np.reshape(sink.data(), (len(bits), -1))


def wimax_matrix(rate):
    def block(entry):
        return np.zeros((44, 44)) if entry == "." else np.roll(np.eye(44), int(entry), axis=1)

    rows = BASE_MATRICES[rate].strip().splitlines()
    return np.block([[block(entry) for entry in row.split()] for row in rows])


@pytest.mark.parametrize("rate", BASE_MATRICES)
def test_wimax_words_satisfy_the_matrix(rate):
    code = wimax_code(rate)
    bits = random_bits(5, code.data_bits)
    words = code.encode(bits)
    assert np.array_equal(words[:, : code.data_bits], bits)
    assert not (wimax_matrix(rate) @ words.T % 2).any()


@pytest.mark.parametrize(
    ("rate", "constant"), [("1/4", dtv.C1_4), ("1/2", dtv.C1_2), ("2/3", dtv.C2_3)]
)
def test_dvb_s2_words_are_gnu_radios_and_decode(rate, constant):
    code = dvb_s2_code(rate)
    bits = random_bits(2, code.data_bits)
    encoder = dtv.dvb_ldpc_bb(dtv.STANDARD_DVBS2, dtv.FECFRAME_NORMAL, constant, dtv.MOD_OTHER)
    words = through(encoder, bits)
    assert np.array_equal(code.encode(bits), words)
    llr = 2 / 0.4 * (2.0 * words - 1 + np.random.default_rng(0).normal(0, 0.4**0.5, words.shape))
    decoded, ok = code.decode(llr)
    assert ok.all()
    assert np.array_equal(decoded, bits)


@pytest.mark.parametrize("iterations", [1, 3])
def test_decisions_are_those_of_textbook_sum_product(iterations):
    checks = [np.flatnonzero(row) for row in wimax_matrix("2/3A")]
    code = wimax_code("2/3A")
    words = code.encode(random_bits(20, code.data_bits))
    llr = 2 / 0.6 * (2.0 * words - 1 + np.random.default_rng(0).normal(0, 0.6**0.5, words.shape))
    beliefs, messages = -llr, [0] * len(checks)
    for _ in range(iterations):
        for index, members in enumerate(checks):
            others = beliefs[:, members] - messages[index]
            soft = np.tanh(others / 2)
            messages[index] = 2 * np.arctanh(soft.prod(axis=1, keepdims=True) / soft)
            beliefs[:, members] = others + messages[index]
    bits, ok = code.decode(llr, iterations)
    assert not ok.any()
    assert np.array_equal(bits, beliefs[:, : code.data_bits] < 0)


def test_infinite_and_missing_llrs_are_ordinary_input():
    code = wimax_code("3/4B")
    bits = random_bits(1, code.data_bits)[0]
    llr = np.where(code.encode(bits), np.inf, -1e300)
    llr[::9] = np.nan
    decoded, ok = code.decode(llr)
    assert ok
    assert np.array_equal(decoded, bits)
    assert not code.decode(np.zeros(code.length))[1]


@pytest.mark.parametrize(
    ("length", "errors", "constant"), [(43200, 10, dtv.C2_3), (32400, 12, dtv.C1_2)]
)
def test_bch_words_are_gnu_radios(length, errors, constant):
    code = BchCode(length, errors)
    bits = random_bits(2, code.data_bits)
    encoder = dtv.dvb_bch_bb(dtv.STANDARD_DVBS2, dtv.FECFRAME_NORMAL, constant)
    assert np.array_equal(code.encode(bits), through(encoder, bits))


def test_bch_corrects_ten_errors_and_reports_more():
    code = BchCode(43200, 10)
    bits = random_bits(14, code.data_bits)
    words = code.encode(bits)
    places = [0, 43199, *np.random.default_rng(0).choice(43198, 11, replace=False) + 1]
    for count, word in enumerate(words):
        word[places[:count]] ^= 1
    decoded, ok = code.decode(words)
    assert ok.tolist() == [True] * 11 + [False] * 3
    assert np.array_equal(decoded[:11], bits[:11])
