// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::shaped_ook {

/// The SplitMix64 generator of Steele, Lea and Flood. The frame format fixes it for good.
class splitmix {
public:
    explicit splitmix(std::uint64_t seed) : d_state(seed) {}

    std::uint64_t operator()() {
        std::uint64_t word = d_state += 0x9E3779B97F4A7C15;
        word = (word ^ (word >> 30)) * 0xBF58476D1CE4E5B9;
        word = (word ^ (word >> 27)) * 0x94D049BB133111EB;
        return word ^ (word >> 31);
    }

private:
    std::uint64_t d_state;
};

}  // namespace gr::shaped_ook
