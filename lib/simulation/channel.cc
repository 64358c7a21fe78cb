// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulation/channel.h"

#include <algorithm>
#include <functional>
#include <numeric>
#include <vector>

#include "simulation/gaussian.h"
#include "simulation/random.h"

namespace gr::shaped_ook::simulation {
namespace {

/// Calls visit(generator, offset of the frame's first item) for each frame.
template <typename Visit>
void for_each_frame(const frame_range& range, Visit visit) {
    for (std::size_t frame = 0; frame < range.frames; ++frame) {
        frame_random random(range.key, range.first + frame);
        visit(random, frame * range.length);
    }
}

}  // namespace

void random_bits(const frame_range& range, std::uint8_t* bits) {
    for_each_frame(range, [&](frame_random& random, std::size_t start) {
        random.fill_bits(bits + start, range.length);
    });
}

void add_noise(const frame_range& range, const float* levels, float* samples) {
    for_each_frame(range, [=](frame_random& random, std::size_t start) {
        random.fill_normal(samples + start, range.length);
        for (std::size_t i = start; i < start + range.length; ++i) samples[i] += levels[i];
    });
}

void coherent_llr(const frame_range& range, const std::uint8_t* words, float amplitude,
                  float* llr) {
    for_each_frame(range, [=](frame_random& random, std::size_t start) {
        random.fill_normal(llr + start, range.length);
        noise_to_llr(llr + start, words + start, amplitude, range.length);
    });
}

void envelope_llr(const frame_range& range, const std::uint8_t* words, float amplitude,
                  float* llr) {
    const std::size_t blocks = (range.length + normal_block - 1) / normal_block;
    std::vector<float> real(blocks * normal_block);
    std::vector<float> imaginary(blocks * normal_block);
    for_each_frame(range, [&](frame_random& random, std::size_t start) {
        random.fill_normal(real.data(), real.size());
        random.fill_normal(imaginary.data(), imaginary.size());
        std::transform(words + start, words + start + range.length, real.begin(), real.begin(),
                       [=](std::uint8_t bit, float noise) {
                           return noise + amplitude * static_cast<float>(bit);
                       });
        envelope_llr_blocks(real.data(), imaginary.data(), amplitude, blocks);
        std::copy_n(real.begin(), range.length, llr + start);
    });
}

void count_differences(const std::uint8_t* guess, const std::uint8_t* sent, std::size_t frames,
                       std::size_t length, std::int64_t* counts) {
    for (std::size_t frame = 0; frame < frames; ++frame, guess += length, sent += length) {
        counts[frame] = std::equal(guess, guess + length, sent)
                            ? 0
                            : std::inner_product(guess, guess + length, sent, std::int64_t{0},
                                                 std::plus<>(), std::not_equal_to<>());
    }
}

}  // namespace gr::shaped_ook::simulation
