// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/shaped_ook/codec.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "codec/aligned.h"
#include "codec/frame_encoder.h"
#include "codec/kernels.h"
#include "codec/layout.h"

namespace gr::shaped_ook::codec {

/// What the decoders of one code share.
struct decoder_plan {
    decoder_plan(const code& code, const decoder_options& options);

    decoder_options options;
    const kernels& simd;
    layout sets;
    std::vector<int> list_sizes;  ///< in the order in which they are tried
    schedule single_tree;
    schedule list_tree;
    int prior;
    packed_bits coset;     ///< the word that the frozen values give by themselves
    aligned_values signs;  ///< the same as +1 and -1
    /// The syndrome of a good frame that arrives inverted.
    std::uint32_t inverted_syndrome = 0;
    /// For a code whose shaping bits are part of its check.
    std::optional<encoder_plan> encoder;
};

/// Decodes one frame at a time, with longer and longer lists until a path passes the check.
class frame_decoder {
public:
    explicit frame_decoder(const decoder_plan& plan);

    frame_report decode(const float* llr, std::uint8_t* bits);

private:
    bool load(const float* llr);
    bool attempt(std::size_t stage);
    std::uint32_t read_path(const search& paths, int path);
    bool could_be_sent(bool best_path);

    const decoder_plan& d_plan;
    aligned_values d_llr;
    std::vector<float> d_scaled;
    std::vector<std::shared_ptr<search>> d_searches;  ///< one for each list size
    std::vector<int> d_ranking;
    packed_bits d_word;
    packed_bits d_decided;
    std::vector<std::uint8_t> d_bits;
    std::optional<frame_encoder> d_encoder;
    double d_saved_time = 0;
};

}  // namespace gr::shaped_ook::codec
