// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/soft_detector.h"

#include <algorithm>
#include <array>

namespace gr::shaped_ook {
namespace {

constexpr int table_end = 16;
constexpr int steps_per_unit = 32;
constexpr float certain = 20;  // a log ratio past which a float cannot tell the difference

using table = std::array<float, table_end * steps_per_unit + 1>;

struct bessel_tables {
    table log_i0;
    table i1_over_i0;
};

const bessel_tables& tables() {
    static const bessel_tables made = [] {
        bessel_tables values{};
        for (std::size_t index = 0; index < values.log_i0.size(); ++index) {
            const double half = 0.5 * static_cast<double>(index) / steps_per_unit;
            double i0 = 0;
            double i1 = 0;
            double term = 1;
            for (int k = 1; k < 50; ++k) {
                i0 += term;
                i1 += term * half / k;
                term *= half * half / (k * k);
            }
            values.log_i0[index] = static_cast<float>(std::log(i0));
            values.i1_over_i0[index] = static_cast<float>(i1 / i0);
        }
        return values;
    }();
    return made;
}

float look_up(const table& values, float x) {
    const float place = x * steps_per_unit;
    const auto below = static_cast<int>(place);
    return values[below] + (place - below) * (values[below + 1] - values[below]);
}

}  // namespace

soft_detector::soft_detector(detection kind, symbol_levels levels, double ones_fraction)
    : d_envelope(kind == detection::envelope),
      d_gain(static_cast<float>(levels.on / levels.noise)),
      d_bias(static_cast<float>(levels.on * levels.on / (2 * levels.noise))),
      d_prior(static_cast<float>(std::log(ones_fraction / (1 - ones_fraction)))),
      d_log_zeros(static_cast<float>(std::log(1 - ones_fraction))) {}

float soft_detector::posterior(float llr) const {
    return 1 / (1 + std::exp(std::clamp(-llr - d_prior, -certain, certain)));
}

float soft_detector::evidence(float llr) const {
    const float odds = std::max(llr + d_prior, -certain);
    return d_log_zeros + (odds > certain ? odds : std::log(1 + std::exp(odds)));
}

float soft_detector::log_i0(float x) {
    if (x < table_end) return look_up(tables().log_i0, x);
    return x - 0.5F * std::log(static_cast<float>(2 * pi) * x) + 0.125F / x;
}

sample soft_detector::envelope_bearing(sample y) const {
    const float radius = std::sqrt(power_of(y));
    if (radius == 0) return 0;
    const float x = d_gain * radius;
    return y * ((x < table_end ? look_up(tables().i1_over_i0, x) : 1 - 0.5F / x) / radius);
}

}  // namespace gr::shaped_ook
