// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"

#include <vector>

namespace gr::shaped_ook {

/// Finds the spectral line that on-off keying leaves at its carrier frequency.
class carrier_finder {
public:
    explicit carrier_finder(int symbols);

    /// The frequencies of the two strongest lines within an eighth of the symbol rate, in radians
    /// per symbol, strongest first. A line must have `threshold` times the power of the floor.
    /// Takes two samples a symbol.
    std::vector<double> find(const sample* samples, double threshold);

private:
    int d_symbols;
    fft d_fft;
    std::vector<float> d_spectrum;
};

}  // namespace gr::shaped_ook
