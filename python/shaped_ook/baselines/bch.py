# SPDX-License-Identifier: GPL-3.0-or-later
"""The outer BCH code of DVB-S2's normal frames."""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .frames import bit_frames, shaped_like

_FIELD_BITS = 16
_ORDER = (1 << _FIELD_BITS) - 1
_PRIMITIVE = 0b1_0000_0000_0010_1101  # x^16 + x^5 + x^3 + x^2 + 1
_MOST_ERRORS = 12


class BchCode:
    """A shortened systematic BCH code over GF(2^16) that corrects up to `errors` bits."""

    def __init__(self, length: int, errors: int) -> None:
        if not 1 <= errors <= _MOST_ERRORS:
            raise ValueError(f"a BCH code cannot correct {errors} errors: use 1 to {_MOST_ERRORS}")
        parity_bits = _FIELD_BITS * errors
        if not parity_bits < length <= _ORDER:
            raise ValueError(f"length {length} is out of range: use {parity_bits + 1} to {_ORDER}")
        self.length = length
        self.errors = errors
        self.data_bits = length - parity_bits

    def encode(self, bits: ArrayLike) -> NDArray[np.uint8]:
        """Turn (frames, data_bits) bits, or one frame, into (frames, length) codewords."""
        data = bit_frames(bits, self.data_bits, "bits")
        words = np.pad(data, ((0, 0), (0, self.length - self.data_bits)))
        for word in words:
            word[self.data_bits :] = self._remainder(word)
        return shaped_like(bits, words)

    def decode(self, words: ArrayLike) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
        """Return the data bits of each word, and whether it was within reach of a codeword."""
        frames = bit_frames(words, self.length, "words").copy()
        ok = np.array([self._correct(word) for word in frames], np.bool_)
        return shaped_like(words, frames[:, : self.data_bits]), shaped_like(words, ok)

    def _remainder(self, word: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """Return the word modulo the generator. Both have their highest power first."""
        terms = _power_remainders(self.errors)[np.flatnonzero(word[::-1])]
        return np.unpackbits(np.bitwise_xor.reduce(terms, axis=0).view(np.uint8))

    def _correct(self, word: NDArray[np.uint8]) -> bool:
        degrees = np.flatnonzero(self._remainder(word)[::-1])
        if not degrees.size:
            return True
        power, log = _field()
        roots = np.arange(1, 2 * self.errors + 1)
        syndromes = np.bitwise_xor.reduce(power[np.outer(degrees, roots) % _ORDER], axis=0)
        locator = _shortest_recurrence(syndromes.tolist())
        # The locator has the root α^-d for an error in the term of degree d.
        values = np.zeros(self.length, np.int64)
        for order, coefficient in enumerate(locator):
            if coefficient:
                values ^= power[(log[coefficient] - order * np.arange(self.length)) % _ORDER]
        wrong = np.flatnonzero(values == 0)
        if not len(wrong) == len(locator) - 1 <= self.errors:
            return False
        word[self.length - 1 - wrong] ^= 1
        return True


def _shortest_recurrence(values: list[int]) -> list[int]:
    """Return the shortest linear recurrence that the values follow: Berlekamp and Massey."""
    current, previous = [1] + [0] * len(values), [1] + [0] * len(values)
    order, previous_miss = 0, 1
    for step in range(len(values)):
        previous = [0, *previous[:-1]]
        miss = 0
        for lag in range(order + 1):
            miss ^= _product(current[lag], values[step - lag])
        # Scaling both terms, in place of dividing one, leaves the roots as they are.
        mended = [
            _product(previous_miss, term) ^ _product(miss, older)
            for term, older in zip(current, previous, strict=True)
        ]
        if miss and 2 * order <= step:
            previous, previous_miss, order = current, miss, step + 1 - order
        current = mended
    return current[: order + 1]


def _product(first: int, second: int) -> int:
    power, log = _field()
    return int(power[(log[first] + log[second]) % _ORDER]) if first and second else 0


def _powers_of_x(modulus: int) -> list[int]:
    """Return x^d modulo a binary polynomial, for each degree that a codeword can have."""
    top = 1 << (modulus.bit_length() - 1)
    powers = [1]
    for _ in range(_ORDER - 1):
        doubled = powers[-1] << 1
        powers.append(doubled ^ modulus if doubled & top else doubled)
    return powers


@cache
def _field() -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return the tables of powers and of logarithms."""
    power = np.array(_powers_of_x(_PRIMITIVE), np.int64)
    log = np.zeros(_ORDER + 1, np.int64)
    log[power] = np.arange(_ORDER)
    return power, log


@cache
def _power_remainders(errors: int) -> NDArray[np.uint16]:
    """Return x^d modulo the generator, packed with the highest power first, in row d."""
    power, _ = _field()
    # The generator's roots are α, α³, α⁵, ... and all their repeated squares.
    roots = [(odd << k) % _ORDER for odd in range(1, 2 * errors, 2) for k in range(_FIELD_BITS)]
    generator = [1]
    for root in roots:
        scaled = [_product(term, int(power[root])) for term in generator]
        generator = [high ^ low for high, low in zip([*generator, 0], [0, *scaled], strict=True)]
    remainders = _powers_of_x(int("".join(map(str, generator)), 2))
    packed = b"".join(value.to_bytes(2 * errors, "big") for value in remainders)
    return np.frombuffer(packed, np.uint16).reshape(_ORDER, errors)
