// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/shaped_ook/framer_bb.h>

#include <gnuradio/shaped_ook/frame_format.h>
#include "blocks/frame_stream.h"

#include <atomic>
#include <chrono>

namespace gr::shaped_ook {
namespace {

class framer_block final : public framer_bb, public frame_stream {
public:
    framer_block(const code& code, const frame_format& format, std::optional<double> idle_timeout)
        : gr::block("framer_bb", io_signature::make(1, 1, 1), io_signature::make(1, 1, 1)),
          frame_stream(format.payload_bytes(), format.data_bits(), frames_per_call(code, 1)),
          d_format(format),
          d_idle_timeout(idle_timeout) {
        if (idle_timeout) set_blkd_input_timer_value(idle_timer_ms(*idle_timeout));
    }

    int payload_bytes() const override { return d_frame_in; }
    std::uint64_t frames_sent() const override { return d_frames_sent; }

    int general_work(int output_items, gr_vector_int& input_items,
                     gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override {
        const auto* bytes = static_cast<const std::uint8_t*>(inputs[0]);
        auto* bits = static_cast<std::uint8_t*>(outputs[0]);
        int frames = frames_ready(input_items[0], output_items);
        if (frames == 0 && input_items[0] == d_bytes_to_flush) frames = 1;
        const int taken = std::min(frames * d_frame_in, input_items[0]);

        for (int frame = 0; frame < frames; ++frame) {
            const std::uint64_t sequence = d_frames_sent++;
            const int size = std::min(d_frame_in, taken - frame * d_frame_in);
            d_format.pack({static_cast<std::uint32_t>(sequence), size, sequence == 0, false},
                          bytes + frame * d_frame_in, bits + frame * d_frame_out);
        }
        for (const tag_t& tag : input_tags(taken)) {
            place_tag(tag, tag.offset / d_frame_in * d_frame_out + tag.offset % d_frame_in * 8);
        }
        d_waiting = 0;
        consume_each(taken);
        return frames * d_frame_out;
    }

private:
    using clock = std::chrono::steady_clock;

    // A partial payload stays in the input buffer. The scheduler asks again whenever the input
    // changes or its timer runs out, and one byte is enough once no more are to be expected.
    int least_input() override {
        const auto [waiting, ended] = input_of(*this);
        if (waiting != d_waiting) d_last_change = clock::now();
        d_waiting = waiting;
        const std::chrono::duration<double> idle = clock::now() - d_last_change;
        const bool flush = ended || (d_idle_timeout && idle.count() >= *d_idle_timeout);
        d_bytes_to_flush = flush ? waiting : 0;
        return flush ? 1 : d_frame_in;
    }

    frame_format d_format;
    const std::optional<double> d_idle_timeout;
    std::atomic<std::uint64_t> d_frames_sent = 0;
    clock::time_point d_last_change;
    int d_waiting = 0;
    int d_bytes_to_flush = 0;
};

}  // namespace

framer_bb::sptr framer_bb::make(const code::sptr& code, std::optional<double> idle_timeout) {
    const frame_format format(checked(code).data_bits());
    return gnuradio::make_block_sptr<framer_block>(*code, format, idle_timeout);
}

}  // namespace gr::shaped_ook
