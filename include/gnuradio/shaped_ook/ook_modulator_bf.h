// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/shaped_ook/api.h>
#include <gnuradio/sync_block.h>

namespace gr::shaped_ook {

/// Bits in, levels out: 0 for a zero byte, `amplitude` for any other.
class SHAPED_OOK_API ook_modulator_bf : virtual public gr::sync_block {
public:
    using sptr = std::shared_ptr<ook_modulator_bf>;

    static sptr make(double amplitude = 1.0);

    virtual double amplitude() const = 0;
    virtual void set_amplitude(double amplitude) = 0;
};

}  // namespace gr::shaped_ook
