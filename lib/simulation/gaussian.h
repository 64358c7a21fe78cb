// SPDX-License-Identifier: GPL-3.0-or-later
// The vectorised part of the channel. NumPy's normal generator would take as long as the decoder.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace gr::shaped_ook::simulation {

/// Generators that run side by side, however wide the machine's vectors are.
constexpr std::size_t normal_lanes = 16;
constexpr std::size_t normal_block = 2 * normal_lanes;

/// The xoshiro128++ state of each lane: word w of lane i is at w * normal_lanes + i.
using lane_states = std::array<std::uint32_t, 4 * normal_lanes>;

/// Writes blocks * normal_block standard normal samples and advances the generators.
void fill_normal_blocks(lane_states& lanes, float* samples, std::size_t blocks);

/// Overwrites the noise n with the LLR of a·x + n.
void noise_to_llr(float* noise, const std::uint8_t* bits, float amplitude, std::size_t count);

/// Overwrites `real` with log I0(a·r) − a²/2, r being the magnitude of each complex sample.
void envelope_llr_blocks(float* real, const float* imaginary, float amplitude, std::size_t blocks);

}  // namespace gr::shaped_ook::simulation
