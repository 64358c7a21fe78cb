// SPDX-License-Identifier: GPL-3.0-or-later
// Data and noise for the simulator. The noise has unit variance in each real dimension.
#pragma once

#include <gnuradio/shaped_ook/api.h>

#include <cstddef>
#include <cstdint>

namespace gr::shaped_ook::simulation {

/// Consecutive frames of the endless random sequence that a key stands for.
struct frame_range {
    std::uint64_t key;
    std::uint64_t first;
    std::size_t frames;
    std::size_t length;  ///< items in a frame
};

SHAPED_OOK_API void random_bits(const frame_range& range, std::uint8_t* bits);

SHAPED_OOK_API void add_noise(const frame_range& range, const float* levels, float* samples);

/// Sends y = a·x + n with real n, and gives log p(y|1)/p(y|0).
SHAPED_OOK_API void coherent_llr(const frame_range& range, const std::uint8_t* words,
                                 float amplitude, float* llr);

/// Sends r = |a·x + n| with complex n, and gives log p(r|1)/p(r|0).
SHAPED_OOK_API void envelope_llr(const frame_range& range, const std::uint8_t* words,
                                 float amplitude, float* llr);

/// Writes the number of wrong bits in each frame.
SHAPED_OOK_API void count_differences(const std::uint8_t* guess, const std::uint8_t* sent,
                                      std::size_t frames, std::size_t length, std::int64_t* counts);

}  // namespace gr::shaped_ook::simulation
