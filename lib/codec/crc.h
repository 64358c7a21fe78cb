// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

namespace gr::shaped_ook::codec {

/// The generator of the CRC of this size, without its leading term.
inline std::uint32_t crc_polynomial(int crc_bits) {
    switch (crc_bits) {
        case 0:
            return 0;
        case 8:
            return 0x9B;
        case 11:
            return 0x621;
        case 16:
            return 0x1021;
        case 24:
            return 0xB2B117;
        case 32:
            return 0x04C11DB7;
        default:
            throw std::invalid_argument("crc_bits " + std::to_string(crc_bits) +
                                        " is not one of 0, 8, 11, 16, 24 and 32");
    }
}

/// A CRC, one bit at a time. It starts at all ones, so that a frame of zeros does not pass.
class crc_register {
public:
    explicit crc_register(int crc_bits, std::uint32_t start = ~0U)
        : d_polynomial(crc_polynomial(crc_bits)),
          d_mask(static_cast<std::uint32_t>((std::uint64_t{1} << crc_bits) - 1)),
          d_value(start & d_mask) {}

    void push(bool bit) { d_value = ((d_value << 1) ^ (top() != bit ? d_polynomial : 0)) & d_mask; }

    /// The next CRC bit to send. Pushing each in turn leaves the register at zero.
    bool top() const { return d_value > d_mask / 2; }
    std::uint32_t value() const { return d_value; }

private:
    std::uint32_t d_polynomial;
    std::uint32_t d_mask;
    std::uint32_t d_value;
};

}  // namespace gr::shaped_ook::codec
