// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/shaped_ook/code.h>

#include <cstdint>
#include <optional>

namespace gr::shaped_ook {

struct packet_options {
    bool stream = false;      ///< take a byte stream, not PDUs
    bool continuous = false;  ///< send one unbroken burst, not one for each packet
    /// Bytes of a stream to a packet, where no packet_len tag says otherwise. 0: the whole frames
    /// that hold about 512 bytes.
    int packet_size = 0;
    /// Seconds that a stream's bytes wait for their packet to fill. With none they wait until the
    /// stream ends, and the pauses of a continuous burst are not filled.
    std::optional<double> idle_timeout = 0.1;
};

/// The transmitter's first stage: PDUs on the port `packets`, or bytes, in; frames' data bits out.
///
/// A PDU that cannot be sent is logged, and reported on the port `status`.
class SHAPED_OOK_API packet_framer : virtual public gr::block {
public:
    using sptr = std::shared_ptr<packet_framer>;

    static sptr make(const code::sptr& code, const packet_options& options = {});

    virtual int packet_size() const = 0;
    virtual std::uint64_t packets_sent() const = 0;
    virtual std::uint64_t packets_refused() const = 0;
};

}  // namespace gr::shaped_ook
