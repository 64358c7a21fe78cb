// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/splitmix.h"

#include <array>
#include <cstddef>
#include <cstdint>

namespace gr::shaped_ook {

/// White Gaussian noise that depends on the seed alone, not on how the stream is cut.
///
/// It is Box and Muller's transform in SIMD, because GNU Radio's generator takes as long for a
/// frame as the decoder does. The tails reach 6.6 standard deviations.
class gaussian_noise {
public:
    explicit gaussian_noise(std::uint64_t seed) : d_uniform(splitmix(seed)()) {}

    /// Sets output[i] to input[i] plus noise of standard deviation `deviation`.
    void add(const float* input, float* output, std::size_t count, float deviation);

    static constexpr std::size_t pairs = 512;  ///< of samples, drawn at a time

private:
    void refill();

    splitmix d_uniform;
    std::array<float, 2 * pairs> d_normal{};
    std::size_t d_used = 2 * pairs;
};

}  // namespace gr::shaped_ook
