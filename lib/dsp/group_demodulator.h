// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/shaped_ook/air_format.h>

#include "dsp/acquisition.h"
#include "dsp/matched_filter.h"
#include "dsp/sample_window.h"
#include "dsp/soft_detector.h"
#include "dsp/tracker.h"

#include <vector>

namespace gr::shaped_ook {

struct soft_frame {
    std::vector<float> llrs;
    double time = 0;         ///< of its first symbol, in samples
    double snr_db = 0;       ///< p a² / σ²
    double level = 0;        ///< a, the height of a pulse after the matched filter
    double frequency = 0;    ///< of the carrier, as a fraction of the symbol rate
    double clock_error = 0;  ///< by which the sender's symbols come faster than nominal, in ppm
};

/// Turns the frames after one preamble into soft bits.
///
/// It goes over each frame twice. The first pass measures timing, phase, level and noise against
/// soft decisions, which use the code's fraction of ones and need no pilots. The second reads the
/// symbols again with the smoothed estimates. All five trackers carry over to the next frame.
class group_demodulator {
public:
    group_demodulator(const air_format& format, detection kind, const acquisition& start);

    /// When the next frame is expected to start and to end, in samples.
    double frame_start() const { return time_of(d_next_symbol); }
    double frame_end() const { return time_of(d_next_symbol + d_frame_length); }

    /// True once the group can hold no more frames.
    bool finished() const { return d_frames_left == 0; }

    /// Demodulates the next frame. Returns false, and finishes, if the burst ended before it.
    bool demodulate(const sample_window& window, matched_filter& filter, soft_frame& frame);

private:
    /// The channel in the middle of a stretch of symbols.
    struct channel {
        trend timing, phase, baseline, log_level, log_noise;
    };

    double time_of(double symbol) const;
    double middle_of(int stretch) const;
    symbol_run run_of(int stretch, const channel& state) const;
    symbol_levels levels_of(double log_level, double log_noise) const;
    void track(int stretch, const sample_window& window, matched_filter& filter);

    detection d_kind;
    acquisition d_start;
    int d_frame_length;
    double d_ones_fraction;
    int d_stretch_length;
    int d_frames_left;
    int d_next_symbol;  ///< counted from the preamble's first
    bool d_first_frame = true;
    tracker d_timing;    ///< in symbols
    tracker d_phase;     ///< in radians
    tracker d_baseline;  ///< this and the two below are relative to the preamble's levels
    tracker d_log_level;
    tracker d_log_noise;
    std::vector<sample> d_symbols;
    std::vector<sample> d_slopes;
};

}  // namespace gr::shaped_ook
