// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/shaped_ook/decoder_fb.h>

#include "blocks/frame_stream.h"

#include <array>
#include <map>

namespace gr::shaped_ook {
namespace {

tag_t make_tag(const pmt::pmt_t& key, const pmt::pmt_t& value) {
    tag_t tag;
    tag.key = key;
    tag.value = value;
    return tag;
}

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
        for (int frame = 0; frame < frames; ++frame) tag_frame(frame);
        for (const tag_t& tag : input_tags(frames * d_frame_in)) {
            // In a relay, the verdict of the hop before must not stand beside this one's.
            if (tag.key != crc_ok_key() && tag.key != list_size_key()) place_scaled_tag(tag);
        }
        consume_each(frames * d_frame_in);
        return frames * d_frame_out;
    }

private:
    // Tagging is the part of a call that threads do not share, so the tags are made once.
    void tag_frame(int frame) {
        const frame_report& report = d_reports[frame];
        tag_t& verdict = d_verdicts[report.ok ? 1 : 0];
        tag_t& list = d_lists[report.list_size];
        if (list.key != list_size_key())
            list = make_tag(list_size_key(), pmt::from_long(report.list_size));
        verdict.offset = list.offset = nitems_written(0) + frame * d_frame_out;
        add_item_tag(0, verdict);
        add_item_tag(0, list);
    }

    decoder d_decoder;
    std::vector<frame_report> d_reports;
    std::array<tag_t, 2> d_verdicts{make_tag(crc_ok_key(), pmt::PMT_F),
                                    make_tag(crc_ok_key(), pmt::PMT_T)};
    std::map<int, tag_t> d_lists;
};

}  // namespace

decoder_fb::sptr decoder_fb::make(const code::sptr& code, const decoder_options& options) {
    return gnuradio::make_block_sptr<decoder_block>(checked(code), options);
}

}  // namespace gr::shaped_ook
