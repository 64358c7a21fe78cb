// SPDX-License-Identifier: GPL-3.0-or-later
// The checks and the SNR convention that modulator, channel and demodulator share.
#pragma once

#include <cmath>
#include <sstream>
#include <stdexcept>

namespace gr::shaped_ook {

inline double checked_range(const char* name, double value, double least, double most) {
    if (value >= least && value <= most) return value;
    std::ostringstream message;
    message << name << " " << value << " is out of range: use " << least << " to " << most;
    throw std::invalid_argument(message.str());
}

// The ranges keep levels, noise and LLRs inside what a float holds.
inline double checked_amplitude(double amplitude) {
    return checked_range("amplitude", amplitude, 1e-12, 1e12);
}
inline double checked_snr_db(double snr_db) { return checked_range("snr_db", snr_db, -200, 200); }

/// The variance of the noise at which the SNR, p a^2 / sigma^2, is `snr_db`.
inline double noise_variance(double ones_fraction, double amplitude, double snr_db) {
    return ones_fraction * amplitude * amplitude * std::pow(10.0, -snr_db / 10);
}

}  // namespace gr::shaped_ook
