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
// The means of a true LLR that the estimate may give.
constexpr double faintest_llr = 1;
constexpr double clearest_llr = 16;
// A few values show that a frame is clean; telling one noisy frame from another takes many.
constexpr int small_sample = 256;
constexpr int large_sample = 8192;

int octave_of(float value) {
    std::uint32_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    return value == 0 ? octaves : static_cast<int>((bits >> 23) & 0xFF);
}

struct magnitudes {
    double mean;
    double spread;  ///< the variance over the square of the mean
};

/// Those of a Gaussian LLR whose mean is `mean` and whose variance is twice that.
magnitudes of_true_llr(double mean) {
    constexpr double pi = 3.141592653589793;
    const double size =
        std::sqrt(4 * mean / pi) * std::exp(-mean / 4) + mean * std::erf(std::sqrt(mean) / 2);
    return {size, mean * (mean + 2) / (size * size) - 1};
}

/// Those of about `sample` values of a frame. The mean is 1 if none is finite and not zero.
magnitudes of_frame(const float* llr, int count, int sample) {
    const int stride = (count / sample) | 1;
    std::array<int, octaves + 1> in_octave{};
    int finite = 0;
    for (int i = 0; i < count; i += stride) {
        const int octave = octave_of(llr[i]);
        ++in_octave[octave];
        finite += octave < octaves ? 1 : 0;
    }
    if (finite == 0) return {1, 0};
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
    return {sum / used, squares * used / (sum * sum) - 1};
}

}  // namespace

double llr_scale(const float* llr, int count) {
    magnitudes seen = of_frame(llr, count, small_sample);
    const bool clean = seen.spread <= 2 / clearest_llr;
    if (!clean) seen = of_frame(llr, count, large_sample);
    if (seen.mean >= least_mean_llr && seen.mean <= greatest_mean_llr) return 1;
    if (clean) return clearest_llr / seen.mean;

    double low = faintest_llr;
    double high = clearest_llr;
    for (int step = 0; step < 8; ++step) {
        const double middle = std::sqrt(low * high);
        (of_true_llr(middle).spread > seen.spread ? low : high) = middle;
    }
    return of_true_llr(high).mean / seen.mean;
}

}  // namespace gr::shaped_ook::codec
