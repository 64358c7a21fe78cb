// SPDX-License-Identifier: GPL-3.0-or-later
#include "codec/llr_scale.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>

namespace gr::shaped_ook::codec {
namespace {

constexpr int octaves = 255;  // a float's exponent; 255 is infinity or NaN
constexpr int ordinary_octaves = 8;
constexpr double noiseless_llr = 16;
constexpr int sample_size = 256;

int octave_of(float value) {
    std::uint32_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    return value == 0 ? octaves : static_cast<int>((bits >> 23) & 0xFF);
}

}  // namespace

double llr_scale(const float* llr, int count) {
    const int stride = (count / sample_size) | 1;
    std::array<int, octaves + 1> in_octave{};
    int finite = 0;
    for (int i = 0; i < count; i += stride) {
        const int octave = octave_of(llr[i]);
        ++in_octave[octave];
        finite += octave < octaves ? 1 : 0;
    }
    if (finite == 0) return 1;
    int low = 0;  // the octave of the lower quartile
    for (int seen = in_octave[0]; 4 * seen < finite;) seen += in_octave[++low];

    const int top = std::min(low + ordinary_octaves, octaves);
    double used = 0;
    double sum = 0;
    double squares = 0;
    for (int i = 0; i < count; i += stride) {
        if (octave_of(llr[i]) >= top) continue;
        const double size = std::abs(llr[i]);
        used += 1;
        sum += size;
        squares += size * size;
    }
    const double mean = sum / used;
    if (mean >= least_mean_llr && mean <= greatest_mean_llr) return 1;
    const double spread = std::max(squares / used / (mean * mean) - 1, 2 / noiseless_llr);
    return 2 / spread / mean;
}

}  // namespace gr::shaped_ook::codec
