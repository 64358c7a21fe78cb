# SPDX-License-Identifier: GPL-3.0-or-later
"""With no shaping bits this is an ordinary polar code, so published error rates apply."""

import math

import pytest
from gnuradio import shaped_ook as so

# BPSK with min-sum decoders, from the AFF3CT project's error_rate_references: 200 or more errors.
PUBLISHED = [
    # length, data bits, CRC, list, Eb/N0, FER
    (128, 96, 0, 1, 4.0, 1.82e-2),
    (2048, 1723, 0, 1, 4.0, 1.99e-2),
    (4096, 2048, 0, 1, 1.9, 3.04e-2),
    (32768, 27307, 0, 1, 3.3, 4.41e-2),
    (2048, 1024, 32, 8, 1.5, 3.59e-2),
    (2048, 1723, 32, 32, 3.25, 8.23e-2),
    (2048, 1024, 32, 128, 1.1, 7.06e-2),
]


@pytest.mark.parametrize(("length", "data_bits", "crc", "size", "ebn0_db", "fer"), PUBLISHED)
def test_error_rates_match_published_ones(length, data_bits, crc, size, ebn0_db, fer):
    snr_db = ebn0_db + 10 * math.log10(4 * data_bits / length)
    code = so.design(length, data_bits, snr_db, crc, 0, list_size=size)
    min_sum, exact = (
        so.simulate(code, snr_db, errors=120, min_sum=choice).points[0].fer
        for choice in (True, False)
    )
    assert fer / 1.5 < min_sum < fer * 1.5
    assert fer / 2.5 < exact < fer * 1.25
