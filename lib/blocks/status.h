// SPDX-License-Identifier: GPL-3.0-or-later
// The messages that blocks send on their port `status`.
#pragma once

#include <pmt/pmt.h>

namespace gr::shaped_ook {

inline void add_entry(pmt::pmt_t& dictionary, const char* key, const pmt::pmt_t& value) {
    dictionary = pmt::dict_add(dictionary, pmt::intern(key), value);
}

/// A PDU with no bytes, which any block that takes PDUs can show or pass on.
inline pmt::pmt_t status_message(const pmt::pmt_t& dictionary) {
    return pmt::cons(dictionary, pmt::make_u8vector(0, 0));
}

}  // namespace gr::shaped_ook
