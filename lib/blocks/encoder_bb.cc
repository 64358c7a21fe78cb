// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/shaped_ook/encoder_bb.h>

#include "blocks/frame_stream.h"

#include <stdexcept>

namespace gr::shaped_ook {
namespace {

class encoder_block final : public encoder_bb, public frame_stream {
public:
    encoder_block(const code& code, const encoder_options& options)
        : gr::block("encoder_bb", io_signature::make(1, 1, 1), io_signature::make(1, 1, 1)),
          frame_stream(code.data_bits(), code.length(), frames_per_call(code, options.threads)),
          d_encoder(code, options) {
        if (options.threads > 1) reserve_input(d_batch * d_frame_in);
    }

    int general_work(int output_items, gr_vector_int& input_items,
                     gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override {
        const auto* bits = static_cast<const std::uint8_t*>(inputs[0]);
        auto* words = static_cast<std::uint8_t*>(outputs[0]);
        int frames = frames_ready(input_items[0], output_items);
        try {
            d_encoder.encode(bits, words, frames);
        } catch (const std::invalid_argument&) {
            // An exception would end this thread alone and leave the flowgraph waiting for ever.
            const auto* end = bits + frames * d_frame_in;
            const auto* wrong = std::find_if(bits, end, [](std::uint8_t bit) { return bit > 1; });
            if (wrong == end) throw;
            frames = static_cast<int>(wrong - bits) / d_frame_in;
            if (frames == 0) {
                d_logger->error(
                    "input item {} is {}, not 0 or 1: put a framer or Unpack K Bits before the "
                    "encoder",
                    nitems_read(0) + (wrong - bits), static_cast<int>(*wrong));
                return WORK_DONE;
            }
            d_encoder.encode(bits, words, frames);
        }
        for (const tag_t& tag : input_tags(frames * d_frame_in)) place_scaled_tag(tag);
        consume_each(frames * d_frame_in);
        return frames * d_frame_out;
    }

private:
    encoder d_encoder;
};

}  // namespace

encoder_bb::sptr encoder_bb::make(const code::sptr& code, const encoder_options& options) {
    return gnuradio::make_block_sptr<encoder_block>(checked(code), options);
}

}  // namespace gr::shaped_ook
