// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/shaped_ook/air_format.h>

#include "dsp/oscillator.h"

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::shaped_ook {

constexpr int max_padding = 1 << 22;

/// Turns code bits into the samples of bursts: preambles, pulses, frequency offset and padding.
class burst_shaper {
public:
    /// `padding` is the least count of zero samples after a burst.
    burst_shaper(air_format format, const waveform& wave, double amplitude, int padding);

    /// Appends the samples of these code bits. The first bit after finish() starts a burst.
    void push(const std::uint8_t* bits, std::size_t count, std::vector<sample>& out);

    /// Appends the end of the burst.
    void finish(std::vector<sample>& out);

    bool in_burst() const { return d_bits_sent > 0; }

    /// The samples in a burst of this many frames.
    std::int64_t burst_length(std::int64_t frames) const;

private:
    void shape(const std::uint8_t* symbols, std::size_t count, std::vector<sample>& out);
    void release(std::size_t count, std::vector<sample>& out);

    air_format d_format;
    std::size_t d_sps;
    std::vector<float> d_pulse;
    std::size_t d_ending;  ///< samples from the last symbol to the end of the burst
    oscillator d_carrier;
    std::vector<float> d_levels;  ///< the sum of the pulses that reach into the future
    std::int64_t d_bits_sent = 0;
};

}  // namespace gr::shaped_ook
