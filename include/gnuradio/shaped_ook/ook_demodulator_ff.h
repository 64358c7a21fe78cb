// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/shaped_ook/code.h>

#include <optional>

namespace gr::shaped_ook {

/// Levels in, LLRs out: log p(y|1)/p(y|0) = (a y - a^2 / 2) / sigma^2, without the prior.
///
/// With no `snr_db` it estimates a and sigma^2 as it goes, and so waits for each whole frame.
class SHAPED_OOK_API ook_demodulator_ff : virtual public gr::block {
public:
    using sptr = std::shared_ptr<ook_demodulator_ff>;

    static sptr make(const code::sptr& code, std::optional<double> snr_db = std::nullopt,
                     double amplitude = 1.0);

    /// The SNR and the level in use: those given, or the latest estimates.
    virtual double snr_db() const = 0;
    virtual double amplitude() const = 0;
    virtual void set_snr_db(std::optional<double> snr_db) = 0;
    virtual void set_amplitude(double amplitude) = 0;
};

}  // namespace gr::shaped_ook
