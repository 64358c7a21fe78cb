// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/shaped_ook/code.h>
#include <gnuradio/sync_block.h>

namespace gr::shaped_ook {

/// Adds white Gaussian noise of the variance at which p a^2 / sigma^2 is `snr_db`, where p is the
/// code's fraction of ones and a is `amplitude`. One seed always gives the same noise.
class SHAPED_OOK_API awgn_channel_ff : virtual public gr::sync_block {
public:
    using sptr = std::shared_ptr<awgn_channel_ff>;

    static sptr make(const code::sptr& code, double snr_db, double amplitude = 1.0,
                     std::uint64_t seed = 0);

    virtual double snr_db() const = 0;
    virtual void set_snr_db(double snr_db) = 0;
    virtual double amplitude() const = 0;
    virtual void set_amplitude(double amplitude) = 0;
};

}  // namespace gr::shaped_ook
