// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/burst_shaper.h"

#include "dsp/pulse.h"

#include <algorithm>
#include <sstream>
#include <stdexcept>
#include <utility>

namespace gr::shaped_ook {
namespace {

constexpr std::size_t lead_symbols = 16;  // of silence, while an amplifier comes up

const waveform& checked(const waveform& wave, double amplitude, int padding) {
    check_waveform(wave);
    std::ostringstream fault;
    if (!(amplitude > 0 && amplitude <= 1)) {
        fault << "amplitude " << amplitude << " is out of range: use more than 0 and at most 1";
    } else if (padding < 0 || padding > max_padding) {
        fault << "padding " << padding << " is out of range: use 0 to " << max_padding
              << " samples";
    } else {
        return wave;
    }
    throw std::invalid_argument(fault.str());
}

}  // namespace

burst_shaper::burst_shaper(air_format format, const waveform& wave, double amplitude, int padding)
    : d_format(std::move(format)),
      d_sps(checked(wave, amplitude, padding).samples_per_symbol),
      d_pulse(transmit_pulse(wave)),
      d_ending(d_pulse.size() - d_sps + std::max<std::size_t>(d_format.gap() * d_sps, padding)),
      d_carrier(wave.frequency_offset / wave.samples_per_symbol) {
    for (float& tap : d_pulse) tap *= static_cast<float>(amplitude);
}

void burst_shaper::push(const std::uint8_t* bits, std::size_t count, std::vector<sample>& out) {
    const std::int64_t group = std::int64_t{d_format.frames_per_group()} * d_format.frame_length();
    while (count > 0) {
        if (!in_burst()) release(lead_symbols * d_sps, out);
        const std::int64_t into_group = d_bits_sent % group;
        if (into_group == 0) shape(d_format.preamble().data(), d_format.preamble().size(), out);
        const std::size_t taken = std::min<std::size_t>(count, group - into_group);
        shape(bits, taken, out);
        d_bits_sent += static_cast<std::int64_t>(taken);
        bits += taken;
        count -= taken;
    }
}

void burst_shaper::finish(std::vector<sample>& out) {
    release(d_ending, out);
    d_bits_sent = 0;
}

std::int64_t burst_shaper::burst_length(std::int64_t frames) const {
    const std::int64_t groups = (frames - 1) / d_format.frames_per_group() + 1;
    const std::size_t symbols =
        lead_symbols + groups * d_format.preamble_length() + frames * d_format.frame_length();
    return static_cast<std::int64_t>(symbols * d_sps + d_ending);
}

void burst_shaper::shape(const std::uint8_t* symbols, std::size_t count, std::vector<sample>& out) {
    d_levels.resize(count * d_sps + d_pulse.size());
    for (std::size_t k = 0; k < count; ++k) {
        if (symbols[k] == 0) continue;
        float* levels = &d_levels[k * d_sps];
        for (std::size_t tap = 0; tap < d_pulse.size(); ++tap) levels[tap] += d_pulse[tap];
    }
    release(count * d_sps, out);
}

void burst_shaper::release(std::size_t count, std::vector<sample>& out) {
    const std::size_t start = out.size();
    const auto ready = d_levels.begin() + std::min(count, d_levels.size());
    out.insert(out.end(), d_levels.begin(), ready);
    out.resize(start + count);
    d_levels.erase(d_levels.begin(), ready);
    d_carrier.mix(&out[start], count);
}

}  // namespace gr::shaped_ook
