# SPDX-License-Identifier: GPL-3.0-or-later
"""Each stream block by itself."""

import os

import numpy as np
import pytest
from flowgraphs import finish, plain_code, random_bytes, through, wait_until
from gnuradio import blocks, gr
from gnuradio import shaped_ook as so
from scipy import stats

CODE = so.load_code("paper-1024")
K, N, PAYLOAD = CODE.data_bits, CODE.length, 80


def random_bits(frames):
    return np.random.default_rng(frames).integers(0, 2, (frames, K), np.uint8)


def levels(frames, snr_db, amplitude=1.0, code=CODE):
    """Return noisy codewords and the variance of their noise."""
    words = so.Encoder(code).encode(random_bits(frames))
    variance = code.ones_fraction * amplitude**2 / 10 ** (snr_db / 10)
    noise = np.random.default_rng(1).normal(0, variance**0.5, words.shape)
    return (amplitude * words + noise).astype(np.float32), variance


def numbered_frames(numbers, code=CODE):
    frames = so.FrameFormat(code)
    return np.array([frames.pack(bytes([n % 256]), n, first=n == 0) for n in numbers])


def test_the_framer_numbers_its_frames_and_ends_with_a_partial_one():
    data = random_bytes(2 * PAYLOAD + 5)
    frames = through(data, so.framer_bb(CODE, None)).items.reshape(-1, K)
    assert [so.FrameFormat(CODE).unpack(bits) for bits in frames] == [
        (data[:80], 0, True, False),
        (data[80:160], 1, False, False),
        (data[160:], 2, False, False),
    ]


@pytest.mark.parametrize(("idle_timeout", "frames"), [(0.01, 3), (None, 1)])
def test_the_framer_sends_a_partial_frame_when_the_input_idles(idle_timeout, frames):
    reader, writer = os.pipe()
    source, sink = blocks.file_descriptor_source(1, reader), blocks.vector_sink_b()
    framer = so.framer_bb(CODE, idle_timeout)
    graph = gr.top_block()
    graph.connect(source, framer, so.deframer_bb(CODE), sink)
    graph.start()
    try:
        for count, word in enumerate([b"one", b"two", b"six"], 1):
            os.write(writer, word)
            arrived = (
                (lambda: len(sink.data())) if idle_timeout else lambda: source.nitems_written(0)
            )
            wait_until(lambda arrived=arrived, count=count: arrived() == 3 * count)
    finally:
        os.close(writer)
    graph.wait()
    assert (bytes(sink.data()), framer.frames_sent()) == (b"onetwosix", frames)


@pytest.mark.parametrize("threads", [1, 3])
def test_the_encoder_block_gives_the_words_of_the_codec(threads):
    bits = random_bits(150)
    words = through(bits, so.encoder_bb(CODE, threads=threads)).items
    np.testing.assert_array_equal(words, so.Encoder(CODE).encode(bits).ravel())


def test_a_non_bit_ends_the_stream_after_the_good_frames_and_is_named(capfd):
    bits = random_bits(200)
    bits[2, 5] = 65
    assert through(bits, so.encoder_bb(CODE)).items.size == 2 * N
    assert f"item {2 * K + 5} is 65, not 0 or 1" in "".join(capfd.readouterr())


def test_the_modulator_gives_zero_or_the_amplitude():
    assert through([0, 1, 1, 0], so.ook_modulator_bf(2.5)).items.tolist() == [0, 2.5, 2.5, 0]


def test_the_noise_is_white_gaussian_and_of_the_stated_power():
    count = 300_001
    noise = through(np.ones(count), so.awgn_channel_ff(CODE, 3.0, amplitude=2.0)).items - 1
    noise = noise / np.sqrt(CODE.ones_fraction * 4 / 10**0.3)
    assert noise.size == count
    assert noise.var() == pytest.approx(1, abs=0.01)
    assert stats.kstest(noise, "norm").pvalue > 0.001
    correlation = np.fft.irfft(np.abs(np.fft.rfft(noise[:-1])) ** 2) / count
    assert np.abs(correlation[1:]).max() < 6 / count**0.5


def test_the_noise_depends_on_the_seed_and_not_on_how_the_stream_is_cut():
    def noise(seed, most_items=4096):
        channel = so.awgn_channel_ff(CODE, 0.0, seed=seed)
        channel.set_max_noutput_items(most_items)
        return through(np.zeros(5000), channel).items

    np.testing.assert_array_equal(noise(0), noise(0, most_items=37))
    assert abs(np.corrcoef(noise(0), noise(1))[0, 1]) < 0.06


def test_the_llr_is_the_log_ratio_of_the_two_densities():
    samples, variance = levels(2, 4.0, amplitude=3.0)
    samples = samples.ravel()[:1500]
    density = stats.norm(scale=variance**0.5).logpdf
    llr = through(samples, so.ook_demodulator_ff(CODE, 4.0, amplitude=3.0)).items
    np.testing.assert_allclose(llr, density(samples - 3) - density(samples), atol=1e-4)


@pytest.mark.parametrize("name", ["paper-1024", "uniform-1024"])
@pytest.mark.parametrize(
    ("snr_db", "amplitude"), [(-2, 1), (6, 1e-4), (9, 1), (11, 1), (13, 3e4), (30, 1)]
)
def test_the_demodulator_finds_level_and_noise(name, snr_db, amplitude):
    code = so.load_code(name)
    demodulator = so.ook_demodulator_ff(code)
    through(levels(40, snr_db, amplitude, code)[0], demodulator)
    assert demodulator.amplitude() == pytest.approx(amplitude, rel=0.04)
    assert demodulator.snr_db() == pytest.approx(snr_db, abs=0.4)


def test_the_estimate_follows_a_jump_in_gain_and_outlives_wild_samples():
    samples, _ = levels(30, 7.5)
    samples[10:] *= 0.02
    samples[[14, 17, 20], 3] = np.nan, np.inf, 1e9
    result = through(samples, so.ook_demodulator_ff(CODE), so.decoder_fb(CODE))
    wrong = (result.items.reshape(-1, K) != random_bits(30)).any(axis=1)
    assert set(np.flatnonzero(wrong)) <= {17, 20}


@pytest.mark.parametrize("count", [1, N - 1, N + 1])
def test_the_estimating_demodulator_gives_a_finite_llr_for_every_sample_of_silence(count):
    llr = through(np.zeros(count), so.ook_demodulator_ff(CODE)).items
    assert llr.size == count
    assert np.all(np.isfinite(llr) & (llr < 0))


@pytest.mark.parametrize(
    "options", [{}, {"threads": 3}, {"list_size": 1}, {"list_size": 4, "adaptive": False}]
)
def test_the_decoder_block_gives_the_bits_and_verdicts_of_the_codec(options):
    samples, variance = levels(150, 5.2)
    llr = ((samples - 0.5) / variance).astype(np.float32)
    expected = so.Decoder(CODE, **options).decode(llr)
    result = through(llr, so.decoder_fb(CODE, **options))
    assert 0 < expected.ok.sum() < 150
    np.testing.assert_array_equal(result.items, expected.bits.ravel())
    for key, values in [("crc_ok", expected.ok), ("list_size", expected.list_size)]:
        tags = [(offset, value) for offset, name, value in result.tags if name == key]
        assert tags == [(frame * K, value) for frame, value in enumerate(values)]


def test_a_spent_time_limit_keeps_the_list_short():
    noise = np.random.default_rng(0).normal(0, 3, (30, N))

    def last_list(limit):
        tags = through(noise, so.decoder_fb(CODE, time_limit=limit)).tags
        return [value for _, key, value in tags if key == "list_size"][-1]

    assert last_list(1e-9) < last_list(None) == 32


def test_a_relay_replaces_the_verdict_of_the_hop_before():
    llr = 9.0 * so.Encoder(CODE).encode(random_bits(1)) - 4.5
    result = through(llr, so.decoder_fb(CODE), tags={0: ("crc_ok", False)})
    assert [value for _, key, value in result.tags if key == "crc_ok"] == [True]


def test_the_deframer_leaves_out_and_reports_bad_and_missing_frames():
    frames = numbered_frames([0, 1, 2, 3, 7, 8, 9])
    frames[3, 100] ^= 1
    deframer = so.deframer_bb(CODE)
    result = through(frames, deframer, tags={K: ("crc_ok", False)}, status=deframer)
    assert result.items.tolist() == [0, 2, 7, 8, 9]
    assert [(loss["reason"], loss["sequence"], loss["frames"]) for loss in result.status] == [
        ("crc", 1, 1),
        ("check", 3, 1),
        ("missing", 4, 3),
    ]
    assert (deframer.frames_delivered(), deframer.frames_lost()) == (5, 5)
    assert deframer.frame_error_rate() == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    ("data_bits", "numbers", "losses"),
    [
        (16, range(20), []),
        (16, [0, 1, 7, 8, 9], [("missing", 5)]),
        (683, [0, 1, 2, 0, 1], []),
        (683, [3, 4], [("missing", 3)]),
        (683, [0, 30000, 60000, 65535, 65536], [("missing", n) for n in (29999, 29999, 5534)]),
        (683, [0, 1, 2, 1], [("order", 0)]),
    ],
)
def test_sequence_numbers_may_wrap_restart_or_go_back(data_bits, numbers, losses):
    code = plain_code(data_bits)
    deframer = so.deframer_bb(code)
    result = through(numbered_frames(numbers, code), deframer, status=deframer)
    assert result.items.tolist() == [n % 256 for n in numbers]
    assert [(loss["reason"], loss["frames"]) for loss in result.status] == losses


def test_the_error_rate_forgets_old_frames():
    deframer = so.deframer_bb(plain_code(16))
    frames = numbered_frames(range(6000), plain_code(16))
    frames[:1000] = 0
    through(frames, deframer)
    assert deframer.frames_lost() == 1000
    assert 0 < deframer.frame_error_rate() < 0.01


def test_a_block_ends_when_the_one_after_it_has_had_enough():
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    chain = so.framer_bb(CODE), so.encoder_bb(CODE), blocks.head(1, 3000)
    graph.connect(blocks.null_source(1), *chain, sink)
    finish(graph)
    assert len(sink.data()) == 3000


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: so.framer_bb(CODE, -1), "idle_timeout -1"),
        (lambda: so.framer_bb(CODE, "soon"), "idle_timeout"),
        (lambda: so.encoder_bb("paper"), "paper-1024"),
        (lambda: so.encoder_bb(None), "code"),
        (lambda: so.encoder_bb(CODE, threads=0), "threads"),
        (lambda: so.encoder_bb(CODE, threads=2**40), "threads"),
        (lambda: so.ook_modulator_bf(0), "amplitude 0"),
        (lambda: so.ook_modulator_bf().set_amplitude(np.inf), "amplitude inf"),
        (lambda: so.awgn_channel_ff(CODE, np.nan), "snr_db .*nan"),
        (lambda: so.awgn_channel_ff(CODE, None), "snr_db"),
        (lambda: so.awgn_channel_ff(CODE, 6, seed=-1), "seed"),
        (lambda: so.awgn_channel_ff(CODE, 6).set_snr_db(1e3), "snr_db 1000"),
        (lambda: so.ook_demodulator_ff(CODE, amplitude=-1), "amplitude -1"),
        (lambda: so.decoder_fb(CODE, list_size=0), "list.size"),
        (lambda: so.decoder_fb(CODE, list_size=10**6), "list.size"),
        (lambda: so.decoder_fb(CODE, list_size=2.5), "list.size"),
        (lambda: so.decoder_fb(CODE, threads=-1), "threads"),
        (lambda: so.decoder_fb(CODE, time_limit=-1), "time.limit"),
    ],
)
def test_a_bad_argument_is_named(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()
