// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/shaped_ook/codec.h>

#include "codec/crew.h"
#include "codec/frame_decoder.h"

namespace gr::shaped_ook {

struct decoder::impl {
    impl(const code& code, const decoder_options& options)
        : plan(code, options), crew(options.threads, plan) {}

    codec::decoder_plan plan;
    codec::crew<codec::frame_decoder> crew;
};

decoder::decoder(const code& code, const decoder_options& options)
    : d_impl(std::make_unique<impl>(code, options)) {}

decoder::~decoder() = default;

void decoder::decode(const float* llr, std::uint8_t* bits, frame_report* reports,
                     std::size_t frames) {
    const codec::layout& sets = d_impl->plan.sets;
    d_impl->crew.run(frames, [&](codec::frame_decoder& worker, std::size_t frame) {
        reports[frame] = worker.decode(llr + frame * sets.length, bits + frame * sets.data_bits);
    });
}

int decoder::list_size() const { return d_impl->plan.list_sizes.back(); }

}  // namespace gr::shaped_ook
