// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::shaped_ook::codec {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "packed bits are also read as bytes");

/// Position i is bit i % 64 of word i / 64.
using packed_bits = std::vector<std::uint64_t>;

constexpr int words_for(int bits) { return (bits + 63) / 64; }

inline bool get_bit(const packed_bits& bits, int position) {
    return ((bits[position / 64] >> (position % 64)) & 1U) != 0;
}

inline void add_bit(packed_bits& bits, int position, bool value = true) {
    bits[position / 64] ^= static_cast<std::uint64_t>(value) << (position % 64);
}

/// The sixteen positions from 16 * group on.
inline std::uint16_t get_group(const packed_bits& bits, int group) {
    return static_cast<std::uint16_t>(bits[group / 4] >> (16 * (group % 4)));
}

inline packed_bits mask_of(const std::vector<int>& positions, int length) {
    packed_bits mask(words_for(length));
    for (const int position : positions) add_bit(mask, position);
    return mask;
}

/// The polar transform of up to 64 positions. It is its own inverse.
constexpr std::uint64_t transform_word(std::uint64_t word) {
    word ^= (word >> 1) & 0x5555555555555555;
    word ^= (word >> 2) & 0x3333333333333333;
    word ^= (word >> 4) & 0x0F0F0F0F0F0F0F0F;
    word ^= (word >> 8) & 0x00FF00FF00FF00FF;
    word ^= (word >> 16) & 0x0000FFFF0000FFFF;
    return word ^ (word >> 32);
}

/// The stages of the polar transform that pair whole runs of `run` items, in place.
template <class T>
inline void transform_runs(T* items, std::size_t count, std::size_t run = 1) {
    for (std::size_t half = run; half < count; half *= 2) {
        for (T* left = items; left < items + count; left += 2 * half) {
            for (std::size_t i = 0; i < half; ++i) left[i] ^= left[half + i];
        }
    }
}

}  // namespace gr::shaped_ook::codec
