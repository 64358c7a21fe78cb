// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/gaussian_noise.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/gaussian_noise.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::shaped_ook::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// Turns two rows of 31-bit uniform numbers into two rows of normal ones.
void box_muller(const std::int32_t* uniform, float* normal) {
    constexpr std::size_t pairs = gaussian_noise::pairs;
    const hn::ScalableTag<float> floats;
    const hn::RebindToSigned<decltype(floats)> integers;
    const auto step = hn::Set(floats, 0x1p-31F);
    const auto half_step = hn::Set(floats, 0x1p-32F);
    for (std::size_t i = 0; i < pairs; i += hn::Lanes(floats)) {
        const auto first = hn::ConvertTo(floats, hn::LoadU(integers, uniform + i));
        const auto second = hn::ConvertTo(floats, hn::LoadU(integers, uniform + pairs + i));
        const auto logarithm = hn::Log(floats, hn::MulAdd(first, step, half_step));
        const auto radius = hn::Sqrt(hn::Abs(hn::Add(logarithm, logarithm)));
        const auto angle = hn::Mul(second, hn::Set(floats, 6.2831853F * 0x1p-31F));
        hn::StoreU(hn::Mul(radius, hn::Cos(floats, angle)), floats, normal + i);
        hn::StoreU(hn::Mul(radius, hn::Sin(floats, angle)), floats, normal + pairs + i);
    }
}

}  // namespace gr::shaped_ook::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::shaped_ook {

HWY_EXPORT(box_muller);

void gaussian_noise::refill() {
    std::array<std::int32_t, 2 * pairs> uniform;
    for (std::size_t i = 0; i < pairs; ++i) {
        const std::uint64_t word = d_uniform();
        uniform[i] = static_cast<std::int32_t>(word >> 33);
        uniform[pairs + i] = static_cast<std::int32_t>(word & 0x7FFFFFFF);
    }
    HWY_DYNAMIC_DISPATCH(box_muller)(uniform.data(), d_normal.data());
    d_used = 0;
}

void gaussian_noise::add(const float* input, float* output, std::size_t count, float deviation) {
    for (std::size_t done = 0; done < count;) {
        if (d_used == d_normal.size()) refill();
        const std::size_t run = std::min(count - done, d_normal.size() - d_used);
        const float* normal = d_normal.data() + d_used;
        for (std::size_t i = 0; i < run; ++i) {
            output[done + i] = input[done + i] + deviation * normal[i];
        }
        d_used += run;
        done += run;
    }
}

}  // namespace gr::shaped_ook
#endif
