# SPDX-License-Identifier: GPL-3.0-or-later
"""Builds a code from its size and whichever of its other settings are given."""

from __future__ import annotations

import hashlib

import numpy as np
from numpy.typing import NDArray

from .. import _native, theory
from . import fields
from .code import Code
from .construction import Construction, density_evolution


def design(
    length: int,
    data_bits: int,
    snr_db: float | None = None,
    crc_bits: int | None = None,
    shaping_bits: int | None = None,
    encode_list: int = 32,
    rule: str = "argmax",
    *,
    target_ones: float | None = None,
    parity_bits: int = 0,
    list_size: int = 32,
    detector: str = "coherent",
    name: str | None = None,
    seed: int = 0,
    construction: Construction = density_evolution,
) -> Code:
    """Return a code; the same arguments always give the same one."""
    _native.check_length(fields.whole("length", length))
    if snr_db is None:
        snr_db = theory.least_snr_db(data_bits / length, 0.5 if shaping_bits == 0 else None) + 1.5
    crc_bits = 16 if crc_bits is None else crc_bits
    if target_ones is None:
        target_ones = (
            theory.best_ones_fraction(snr_db, detector)
            if shaping_bits is None
            else round(theory.inverse_binary_entropy(1 - shaping_bits / length), 4)
        )
    if shaping_bits is None:
        shaping_bits = round(length * (1 - theory.binary_entropy(target_ones)))
    if data_bits + crc_bits + shaping_bits > length:
        raise ValueError("the bits do not fit")
    polarization = construction(length, snr_db, target_ones, detector)
    # On a tie the later position wins: it is never the less predictable of the two.
    later_first = -np.arange(length)
    shaping = np.lexsort((later_first, polarization.source_entropy))[:shaping_bits]
    ranking = np.lexsort((later_first, polarization.error_probability))
    ranking = ranking[~np.isin(ranking, shaping)]
    data, frozen = np.split(ranking, [data_bits + crc_bits])
    code = Code(
        length=length,
        crc_bits=crc_bits,
        data_positions=np.sort(data),
        shaping_positions=np.sort(shaping),
        frozen_positions=np.sort(frozen),
        frozen_values=_random_bits(f"frozen {seed}", len(frozen)),
        parity_positions=np.sort(frozen[frozen > data.min()][:parity_bits]),
        rule=rule,
        seed=seed,
        encode_list=encode_list,
        target_ones=target_ones,
        list_size=list_size,
        name=name or "",
        design_snr_db=snr_db,
        detector=detector,
    )
    return code.replace(ones_fraction=measure_ones(code))


def measure_ones(code: Code) -> float:
    """Return the fraction of ones that the encoder sends, over about a million symbols."""
    from ..codec import Encoder

    if code.shaping_bits == 0 and code.data_bits >= 32:
        return 0.5
    frames = min(max(4, 2**20 // code.length), 4096)
    bits = _random_bits("data", frames * code.data_bits).reshape(frames, -1)
    ones = np.count_nonzero(Encoder(code).encode(bits))
    return round(max(ones, 1) / (frames * code.length), 6)


def _random_bits(key: str, count: int) -> NDArray[np.uint8]:
    """Return bits that, unlike NumPy's, are promised to be the same in every version."""
    digest = hashlib.shake_128(key.encode()).digest(-(-count // 8))
    return np.unpackbits(np.frombuffer(digest, np.uint8), count=count)
