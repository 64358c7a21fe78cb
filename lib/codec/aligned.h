// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <hwy/aligned_allocator.h>

#include <cstddef>
#include <cstdint>
#include <new>

namespace gr::shaped_ook::codec {

/// 16-bit values aligned for any vector. They start unset, so pages never used take no memory.
class aligned_values {
public:
    explicit aligned_values(std::size_t count)
        : d_values(hwy::AllocateAligned<std::int16_t>(count)) {
        if (!d_values) throw std::bad_alloc();
    }
    std::int16_t* get() const { return d_values.get(); }

private:
    hwy::AlignedFreeUniquePtr<std::int16_t[]> d_values;
};

}  // namespace gr::shaped_ook::codec
