// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/shaped_ook/codec.h>

namespace gr::shaped_ook {

/// code->data_bits() bits in, a shaped codeword of code->length() bits out, one bit a byte.
///
/// A byte that is not 0 or 1 is logged as an error and ends the stream.
class SHAPED_OOK_API encoder_bb : virtual public gr::block {
public:
    using sptr = std::shared_ptr<encoder_bb>;

    static sptr make(const code::sptr& code, const encoder_options& options = {});
};

}  // namespace gr::shaped_ook
