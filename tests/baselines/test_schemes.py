# SPDX-License-Identifier: GPL-3.0-or-later
import pickle

import numpy as np
import pytest
from gnuradio.shaped_ook.baselines import load_scheme, scheme_names

# An SNR just past each waterfall, and one below the limit of its signalling.
SNRS = {
    "wimax-uniform": (7.2, 5.0),
    "wimax-ts1": (6.6, 4.3),
    "dvb-s2-uniform": (0.0, -0.9),
    "dvb-s2-ts1": (-0.1, -1.2),
    "dvb-s2-ts2": (-0.25, -1.9),
}


def send(scheme, snr_db, frames):
    random = np.random.default_rng(0)
    bits = random.integers(0, 2, (frames, scheme.data_bits), np.uint8)
    levels = scheme.transmit(bits, snr_db)
    return bits, levels, levels + random.standard_normal(levels.shape)


@pytest.mark.parametrize("name", scheme_names())
def test_a_scheme_works_past_its_waterfall_at_the_stated_power(name):
    scheme = pickle.loads(pickle.dumps(load_scheme(name.upper())))
    assert scheme.rate == (2 / 3 if "wimax" in name else 1 / 4)
    snr_db = SNRS[name][0]
    bits, levels, samples = send(scheme, snr_db, 300_000 // scheme.length)
    assert levels.dtype == np.float32
    assert 10 * np.log10(np.mean(levels**2)) == pytest.approx(snr_db, abs=0.05)
    decoded, ok = scheme.receive(samples, snr_db)
    assert ok.all()
    assert np.array_equal(decoded, bits)


@pytest.mark.parametrize("name", scheme_names())
def test_a_scheme_reports_failure_below_its_limit_whatever_the_batch(name):
    scheme, snr_db = load_scheme(name), SNRS[name][1]
    _, _, samples = send(scheme, snr_db, 2)
    decoded, ok = scheme.receive(samples, snr_db)
    assert not ok.any()
    assert np.array_equal(scheme.receive(samples[1], snr_db)[0], decoded[1])


def test_fingerprints_tell_the_schemes_apart():
    assert len({load_scheme(name).fingerprint for name in scheme_names() * 2}) == len(SNRS)


def test_an_unknown_scheme_lists_the_known_ones():
    with pytest.raises(ValueError, match=r"'turbo'.*wimax-uniform"):
        load_scheme("turbo")
