// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulation/random.h"

#include <algorithm>
#include <cstring>

#include "simulation/gaussian.h"

namespace gr::shaped_ook::simulation {
namespace {

constexpr auto bits_of_byte = [] {
    std::array<std::array<std::uint8_t, 8>, 256> table{};
    for (std::size_t byte = 0; byte < 256; ++byte) {
        for (std::size_t bit = 0; bit < 8; ++bit) table[byte][bit] = (byte >> bit) & 1;
    }
    return table;
}();

}  // namespace

void frame_random::fill_bits(std::uint8_t* bits, std::size_t count) {
    std::size_t i = 0;
    while (i + 64 <= count) {
        std::uint64_t draw = next();
        for (int byte = 0; byte < 8; ++byte, i += 8, draw >>= 8) {
            std::memcpy(bits + i, bits_of_byte[draw & 0xff].data(), 8);
        }
    }
    for (std::uint64_t draw = next(); i < count; ++i, draw >>= 1) bits[i] = draw & 1;
}

void frame_random::fill_normal(float* samples, std::size_t count) {
    lane_states lanes;
    for (std::size_t i = 0; i < lanes.size(); i += 2) {
        const std::uint64_t draw = next();
        lanes[i] = static_cast<std::uint32_t>(draw);
        lanes[i + 1] = static_cast<std::uint32_t>(draw >> 32);
    }
    const std::size_t rest = count % normal_block;
    fill_normal_blocks(lanes, samples, count / normal_block);
    if (rest != 0) {
        std::array<float, normal_block> last;
        fill_normal_blocks(lanes, last.data(), 1);
        std::copy_n(last.begin(), rest, samples + (count - rest));
    }
}

}  // namespace gr::shaped_ook::simulation
