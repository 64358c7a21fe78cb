// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/oscillator.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::shaped_ook {
namespace {

// VOLK's rotator keeps its phase in a float, which drifts over a long frame, and its signature
// differs between releases. Here each short run starts from a phase in double precision.
constexpr std::size_t run_length = 512;
constexpr std::size_t lanes = 16;

void rotate_run(float* parts, std::size_t count, double phase, std::complex<double> turn) {
    std::array<float, lanes> re{};
    std::array<float, lanes> im{};
    const std::complex<double> first = std::polar(1.0, phase);
    std::complex<double> stride = 1;
    for (std::size_t lane = 0; lane < lanes; ++lane, stride *= turn) {
        re[lane] = static_cast<float>((first * stride).real());
        im[lane] = static_cast<float>((first * stride).imag());
    }
    const auto stride_re = static_cast<float>(stride.real());
    const auto stride_im = static_cast<float>(stride.imag());
    const auto apply = [&](std::size_t lane) {
        const float x = parts[2 * lane];
        const float y = parts[2 * lane + 1];
        parts[2 * lane] = x * re[lane] - y * im[lane];
        parts[2 * lane + 1] = x * im[lane] + y * re[lane];
    };
    for (; count >= lanes; count -= lanes, parts += 2 * lanes) {
        for (std::size_t lane = 0; lane < lanes; ++lane) apply(lane);
        for (std::size_t lane = 0; lane < lanes; ++lane) {
            const float next_re = re[lane] * stride_re - im[lane] * stride_im;
            im[lane] = re[lane] * stride_im + im[lane] * stride_re;
            re[lane] = next_re;
        }
    }
    for (std::size_t lane = 0; lane < count; ++lane) apply(lane);
}

}  // namespace

void rotate(sample* samples, std::size_t count, double phase, double step) {
    if (phase == 0 && step == 0) return;
    const std::complex<double> turn = std::polar(1.0, step);
    for (std::size_t done = 0; done < count; done += run_length) {
        rotate_run(reinterpret_cast<float*>(samples + done), std::min(run_length, count - done),
                   phase + step * static_cast<double>(done), turn);
    }
}

void oscillator::mix(sample* samples, std::size_t count) {
    rotate(samples, count, d_phase, d_step);
    d_phase = std::fmod(d_phase + d_step * static_cast<double>(count), 2 * pi);
}

}  // namespace gr::shaped_ook
