// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/shaped_ook/decoder_fb.h>

#include "blocks/frame_stream.h"

namespace gr::shaped_ook {
namespace {

class decoder_block final : public decoder_fb, public frame_stream {
public:
    decoder_block(const code& code, const decoder_options& options)
        : gr::block("decoder_fb", io_signature::make(1, 1, sizeof(float)),
                    io_signature::make(1, 1, 1)),
          frame_stream(code.length(), code.data_bits(), frames_per_call(code, options.threads)),
          d_decoder(code, options),
          d_reports(d_batch) {
        if (options.threads > 1) reserve_input(d_batch * d_frame_in);
    }

    int general_work(int output_items, gr_vector_int& input_items,
                     gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override {
        const int frames = frames_ready(input_items[0], output_items);
        d_decoder.decode(static_cast<const float*>(inputs[0]),
                         static_cast<std::uint8_t*>(outputs[0]), d_reports.data(), frames);
        for (int frame = 0; frame < frames; ++frame) {
            const std::uint64_t offset = nitems_written(0) + frame * d_frame_out;
            add_item_tag(0, offset, crc_ok_key(), pmt::from_bool(d_reports[frame].ok));
            add_item_tag(0, offset, list_size_key(), pmt::from_long(d_reports[frame].list_size));
        }
        for (const tag_t& tag : input_tags(frames * d_frame_in)) {
            // In a relay, the verdict of the hop before must not stand beside this one's.
            if (tag.key != crc_ok_key() && tag.key != list_size_key()) place_scaled_tag(tag);
        }
        consume_each(frames * d_frame_in);
        return frames * d_frame_out;
    }

private:
    decoder d_decoder;
    std::vector<frame_report> d_reports;
};

}  // namespace

decoder_fb::sptr decoder_fb::make(const code::sptr& code, const decoder_options& options) {
    return gnuradio::make_block_sptr<decoder_block>(checked(code), options);
}

}  // namespace gr::shaped_ook
