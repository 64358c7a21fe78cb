// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_stream.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include "blocks/levels.h"

#include <stdexcept>

namespace gr::shaped_ook {

const code& checked(const code::sptr& code) {
    if (!code) throw std::invalid_argument("the code is a null pointer");
    return *code;
}

int frames_per_call(const code& code, int threads) {
    const int frames = std::max(1, items_per_call / code.length());
    if (threads <= 1) return frames;
    constexpr int most_items = 1 << 25;
    const int for_each_thread = std::clamp((1 << 21) / code.length(), 4, std::max(32, 4 * frames));
    return std::min(for_each_thread * std::min(threads, 256), most_items / code.length());
}

void reserve_output(gr::block& block, int items) {
    block.expand_minmax_buffer(0);
    if (block.min_output_buffer(0) < 0) block.set_min_output_buffer(0, 2L * items);
    // GNU Radio notes the size that it allocated as the maximum, and on a restart lets any
    // maximum cancel the minimum.
    if (block.max_output_buffer(0) >= 2L * items) block.set_max_output_buffer(0, -1);
}

input_state input_of(const gr::block& block) {
    const auto reader = block.detail()->input(0);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return {reader->items_available(), reader->done()};
}

bool input_ended(const gr::block& block, int consumed) {
    const auto [waiting, ended] = input_of(block);
    return ended && waiting <= consumed;
}

int idle_timer_ms(double idle_timeout) {
    checked_range("idle_timeout", idle_timeout, 0, 86400);
    return std::clamp(static_cast<int>(idle_timeout * 250), 1, 250);
}

const pmt::pmt_t& crc_ok_key() {
    static const pmt::pmt_t key = pmt::intern("crc_ok");
    return key;
}

const pmt::pmt_t& list_size_key() {
    static const pmt::pmt_t key = pmt::intern("list_size");
    return key;
}

frame_stream::frame_stream(int frame_in, int frame_out, int batch)
    : d_frame_in(frame_in), d_frame_out(frame_out), d_batch(batch) {
    set_output_multiple(frame_out);
    set_relative_rate(frame_out, frame_in);
    set_fixed_rate(true);
    set_tag_propagation_policy(TPP_CUSTOM);
    reserve_output(*this, batch * frame_out);
}

bool frame_stream::start() {
    set_relative_rate(d_frame_out, d_frame_in);
    reserve_output(*this, d_batch * d_frame_out);
    return true;
}

bool frame_stream::stop() {
    if (d_reserved_input > 0) reserve_input(d_reserved_input);
    return true;
}

// The buffer upstream is sized from this block's rate, so the rate is understated until start().
void frame_stream::reserve_input(int items) {
    d_reserved_input = items;
    set_relative_rate(d_frame_out, items);
}

void frame_stream::forecast(int /*output_items*/, gr_vector_int& required) {
    required[0] = least_input();
}

int frame_stream::fixed_rate_ninput_to_noutput(int input_items) {
    return std::min(input_items / d_frame_in, d_batch) * d_frame_out;
}

int frame_stream::fixed_rate_noutput_to_ninput(int output_items) {
    return (output_items + d_frame_out - 1) / d_frame_out * d_frame_in;
}

int frame_stream::frames_ready(int input_items, int output_items) const {
    return std::min({input_items / d_frame_in, output_items / d_frame_out, d_batch});
}

const std::vector<tag_t>& frame_stream::input_tags(int items) {
    const std::uint64_t first = nitems_read(0);
    get_tags_in_range(d_tags, 0, first, first + items);
    for (tag_t& tag : d_tags) tag.offset -= first;
    return d_tags;
}

void frame_stream::place_tag(tag_t tag, std::uint64_t item) {
    tag.offset = nitems_written(0) + item;
    add_item_tag(0, tag);
}

void frame_stream::place_scaled_tag(const tag_t& tag) {
    const int rounding = d_frame_out > d_frame_in ? d_frame_in - 1 : 0;
    place_tag(tag, (tag.offset * d_frame_out + rounding) / d_frame_in);
}

}  // namespace gr::shaped_ook
