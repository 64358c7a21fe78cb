// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/shaped_ook/code.h>

#include <optional>

namespace gr::shaped_ook {

/// Bytes in, frames of code->data_bits() bits out, laid out by frame_format.
///
/// A tag on byte j of a frame's payload moves to bit 8 j of the frame.
class SHAPED_OOK_API framer_bb : virtual public gr::block {
public:
    using sptr = std::shared_ptr<framer_bb>;

    /// A partial frame leaves when the input ends, or has been idle for `idle_timeout` seconds.
    static sptr make(const code::sptr& code, std::optional<double> idle_timeout = 0.1);

    virtual int payload_bytes() const = 0;
    virtual std::uint64_t frames_sent() const = 0;
};

}  // namespace gr::shaped_ook
