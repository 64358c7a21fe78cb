// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/shaped_ook/code.h>
#include <gnuradio/shaped_ook/packet_format.h>

#include <cstdint>

namespace gr::shaped_ook {

/// The receiver's last stage: decoded frames in, whole packets out.
///
/// Packets leave as PDUs on the port `packets` and, if the stream output is connected, as bytes
/// tagged packet_len. The port `status` reports on each frame.
class SHAPED_OOK_API packet_deframer : virtual public gr::block {
public:
    using sptr = std::shared_ptr<packet_deframer>;

    static sptr make(const code::sptr& code);

    virtual std::uint64_t count(frame_outcome outcome) const = 0;

    /// The mean over all frames so far, or NaN before the first.
    virtual double mean_snr_db() const = 0;
};

}  // namespace gr::shaped_ook
