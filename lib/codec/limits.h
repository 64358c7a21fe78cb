// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::shaped_ook::codec {

/// Throws std::invalid_argument unless a list of this size may be used at this length.
void check_list_size(const char* name, int list_size, int length);

}  // namespace gr::shaped_ook::codec
