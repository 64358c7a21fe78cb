// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/shaped_ook/deframer_bb.h>

#include <gnuradio/shaped_ook/frame_format.h>
#include "blocks/frame_stream.h"
#include "blocks/status.h"

#include <atomic>
#include <cmath>

namespace gr::shaped_ook {
namespace {

class deframer_block final : public deframer_bb, public frame_stream {
public:
    deframer_block(const code& code, const frame_format& format)
        : gr::block("deframer_bb", io_signature::make(1, 1, 1), io_signature::make(1, 1, 1)),
          frame_stream(format.data_bits(), format.payload_bytes(), frames_per_call(code, 1)),
          d_format(format),
          d_sequence_mask((std::uint64_t{1} << format.sequence_bits()) - 1) {
        message_port_register_out(d_status_port);
    }

    std::uint64_t frames_delivered() const override { return d_delivered; }
    std::uint64_t frames_lost() const override { return d_lost; }
    double frame_error_rate() const override { return d_error_rate; }

    int general_work(int output_items, gr_vector_int& input_items,
                     gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override {
        const auto* bits = static_cast<const std::uint8_t*>(inputs[0]);
        auto* bytes = static_cast<std::uint8_t*>(outputs[0]);
        const int frames = frames_ready(input_items[0], output_items);
        const std::vector<tag_t>& tags = input_tags(frames * d_frame_in);
        auto tag = tags.begin();
        int written = 0;
        for (int frame = 0; frame < frames; ++frame) {
            const std::uint64_t start = frame * d_frame_in;
            const auto tags_end = std::find_if(
                tag, tags.end(), [&](const tag_t& t) { return t.offset >= start + d_frame_in; });
            const bool crc_ok = std::none_of(tag, tags_end, [](const tag_t& t) {
                return t.key == crc_ok_key() && pmt::is_false(t.value);
            });
            const int size = take_frame(bits + start, crc_ok, bytes + written);
            for (; tag != tags_end; ++tag) {
                if (size == 0 || tag->key == crc_ok_key() || tag->key == list_size_key()) continue;
                place_tag(*tag, written + std::min<int>((tag->offset - start) / 8, size - 1));
            }
            written += size;
        }
        consume_each(frames * d_frame_in);
        return written;
    }

private:
    /// Returns the number of bytes written.
    int take_frame(const std::uint8_t* bits, bool crc_ok, std::uint8_t* bytes) {
        frame_header header;
        const frame_fault fault = crc_ok ? d_format.unpack(bits, header, bytes) : frame_fault::none;
        if (!crc_ok || fault != frame_fault::none) {
            const char* reason = fault == frame_fault::version ? "version" : "check";
            report_loss(crc_ok ? reason : "crc", 1);
            ++d_bad_in_a_row;
            return 0;
        }
        // Bad frames may have been noise between good ones, so they need not use up numbers.
        const std::uint64_t gap = (header.sequence - d_next_sequence) & d_sequence_mask;
        const bool restarted = header.first && header.sequence == 0;
        const bool went_back = gap > d_sequence_mask / 2 && d_format.sequence_bits() >= 16;
        if (!restarted && gap > d_bad_in_a_row) {
            if (went_back) {
                report_loss("order", 0);
            } else {
                report_loss("missing", gap - d_bad_in_a_row);
            }
        }
        d_next_sequence = header.sequence + std::uint64_t{1};
        d_bad_in_a_row = 0;
        ++d_delivered;
        average_in(1, false);
        return header.size;
    }

    void report_loss(const char* reason, std::uint64_t frames) {
        d_lost += frames;
        average_in(frames, true);
        if (pmt::is_null(message_subscribers(d_status_port))) return;
        pmt::pmt_t status = pmt::make_dict();
        add_entry(status, "reason", pmt::intern(reason));
        add_entry(status, "sequence",
                  pmt::from_uint64((d_next_sequence + d_bad_in_a_row) & d_sequence_mask));
        add_entry(status, "frames", pmt::from_uint64(frames));
        add_entry(status, "frames_lost", pmt::from_uint64(d_lost));
        add_entry(status, "frames_delivered", pmt::from_uint64(d_delivered));
        message_port_pub(d_status_port, status_message(status));
    }

    void average_in(std::uint64_t frames, bool lost) {
        if (frames == 0) return;
        constexpr double decay = 0.999;
        const double kept = frames == 1 ? decay : std::pow(decay, frames);
        d_weight = kept * d_weight + (1 - kept);
        const double rate = d_error_rate + ((lost ? 1 : 0) - d_error_rate) * (1 - kept) / d_weight;
        // Left alone, a clean link would decay into denormal numbers, which are slow.
        d_error_rate = rate < 1e-30 ? 0 : rate;
    }

    frame_format d_format;
    const std::uint64_t d_sequence_mask;
    const pmt::pmt_t d_status_port = pmt::intern("status");
    std::uint64_t d_next_sequence = 0;
    std::uint64_t d_bad_in_a_row = 0;
    std::atomic<std::uint64_t> d_delivered = 0;
    std::atomic<std::uint64_t> d_lost = 0;
    std::atomic<double> d_error_rate = 0;
    double d_weight = 0;
};

}  // namespace

deframer_bb::sptr deframer_bb::make(const code::sptr& code) {
    const frame_format format(checked(code).data_bits());
    return gnuradio::make_block_sptr<deframer_block>(*code, format);
}

}  // namespace gr::shaped_ook
