// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/shaped_ook/codec.h>

namespace gr::shaped_ook {

/// code->length() LLRs in, positive for 1, and code->data_bits() bits out, one a byte.
///
/// The first bit of each frame carries the tags crc_ok and list_size, from its frame_report.
class SHAPED_OOK_API decoder_fb : virtual public gr::block {
public:
    using sptr = std::shared_ptr<decoder_fb>;

    static sptr make(const code::sptr& code, const decoder_options& options = {});
};

}  // namespace gr::shaped_ook
