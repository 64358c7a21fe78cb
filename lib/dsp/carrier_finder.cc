// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/carrier_finder.h"

#include "dsp/numbers.h"

#include <algorithm>
#include <cmath>

namespace gr::shaped_ook {
namespace {

constexpr std::size_t most_lines = 2;  // the other may be a spur of the radio's
constexpr int line_width = 8;          // in bins to either side, with its first side lobes

}  // namespace

carrier_finder::carrier_finder(int symbols)
    : d_symbols(symbols), d_fft(2 * symbols), d_spectrum(2 * (d_fft.size() / 8) + 1) {}

std::vector<double> carrier_finder::find(const sample* samples, double threshold) {
    // By Parseval's theorem the energy is the mean power of a bin.
    double floor = 0;
    for (int k = 0; k < d_symbols; ++k) {
        d_fft.input()[k] = samples[2 * k];
        floor += power_of(samples[2 * k]);
    }
    d_fft.run();
    const int size = static_cast<int>(d_fft.size());
    const int centre = size / 8;
    const auto power_at = [&](int place) {
        return power_of(d_fft.output()[place < centre ? place - centre + size : place - centre]);
    };
    for (int place = 0; place <= 2 * centre; ++place) d_spectrum[place] = power_at(place);

    std::vector<double> lines;
    while (lines.size() < most_lines) {
        const auto peak = std::max_element(d_spectrum.begin(), d_spectrum.end());
        if (!(*peak > threshold * floor)) break;
        const int place = static_cast<int>(peak - d_spectrum.begin());
        const double shift = vertex(std::sqrt(power_at(place - 1)), std::sqrt(*peak),
                                    std::sqrt(power_at(place + 1)));
        lines.push_back(2 * pi * (place - centre + shift) / size);
        std::fill(peak - std::min(place, line_width),
                  peak + std::min(2 * centre - place, line_width) + 1, 0.0F);
    }
    return lines;
}

}  // namespace gr::shaped_ook
