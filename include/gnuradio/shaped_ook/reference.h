// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/shaped_ook/api.h>
#include <gnuradio/shaped_ook/code.h>
#include <gnuradio/shaped_ook/codec.h>

#include <cstddef>
#include <cstdint>

// The codec as the paper writes it: bit by bit, in doubles, with no shortcut. It is slow, and is
// what the tuned one is tested against. Buffers are laid out as in codec.h.
namespace gr::shaped_ook {

/// Rounding differs from encoder's, so where two words are nearly as good it may pick the other.
class SHAPED_OOK_API reference_encoder {
public:
    explicit reference_encoder(const code& code) : d_code(code) {}

    void encode(const std::uint8_t* bits, std::uint8_t* words, std::size_t frames = 1) const;

private:
    code d_code;
};

class SHAPED_OOK_API reference_decoder {
public:
    /// With `mimic`, each path sets the shaping bits by repeating the encoder's decisions, as Honda
    /// and Yamamoto's decoder does. That needs a code whose encoder follows a single path.
    reference_decoder(const code& code, int list_size, bool mimic = false);

    void decode(const float* llr, std::uint8_t* bits, frame_report* reports,
                std::size_t frames = 1) const;

    int list_size() const { return d_list_size; }

private:
    code d_code;
    int d_list_size;
    bool d_mimic;
};

}  // namespace gr::shaped_ook
