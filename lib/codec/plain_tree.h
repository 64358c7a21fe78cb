// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "codec/fixed_point.h"

namespace gr::shaped_ook::codec {

inline double softplus(double x) { return std::max(x, 0.0) + std::log1p(std::exp(-std::abs(x))); }

/// f, exactly. The first form keeps small results precise, and the second large ones.
inline double check_llr(double a, double b) {
    const double least = std::min(std::abs(a), std::abs(b));
    if (least < 1) return 2 * std::atanh(std::tanh(a / 2) * std::tanh(b / 2));
    const double signed_least = (a < 0) != (b < 0) ? -least : least;
    return signed_least + softplus(-std::abs(a + b)) - softplus(-std::abs(a - b));
}

inline double repeat_llr(double a, double b, bool sum) { return sum ? b - a : b + a; }

/// Successive cancellation for one path, a position at a time, in doubles or in fixed point.
///
/// Copies share their layers until they write to them, as in Tal and Vardy's decoder.
template <class Llr>
class plain_tree {
public:
    explicit plain_tree(std::vector<Llr> llr)
        : d_levels(__builtin_ctzll(llr.size())), d_llr(d_levels + 1), d_sums(d_levels + 1) {
        d_llr[d_levels] = std::make_shared<std::vector<Llr>>(std::move(llr));
    }

    /// The LLR of the next position, given the decisions so far.
    Llr next_llr() {
        const int turn = d_position == 0 ? d_levels : __builtin_ctz(d_position);
        for (int level = std::min(turn, d_levels - 1); level >= 0; --level) {
            const std::vector<Llr>& above = *d_llr[level + 1];
            std::vector<Llr>& below = writable(d_llr[level], level);
            const std::size_t half = below.size();
            for (std::size_t i = 0; i < half; ++i) {
                below[i] = level == turn
                               ? repeat_llr(above[i], above[half + i], (*d_sums[level])[i] != 0)
                               : check_llr(above[i], above[half + i]);
            }
        }
        return (*d_llr[0])[0];
    }

    void decide(bool bit) {
        const int top = __builtin_ctz(++d_position);
        std::vector<std::uint8_t>& sums = writable(d_sums[top], top);
        sums.back() = bit ? 1 : 0;
        for (int level = 0; level < top; ++level) {
            const std::size_t half = std::size_t{1} << level;
            const std::size_t first = sums.size() - 2 * half;
            for (std::size_t i = 0; i < half; ++i) {
                sums[first + i] = (*d_sums[level])[i] ^ sums[first + half + i];
            }
        }
    }

    /// The codeword, once every position is decided.
    const std::vector<std::uint8_t>& word() const { return *d_sums[d_levels]; }

private:
    template <class T>
    static std::vector<T>& writable(std::shared_ptr<std::vector<T>>& layer, int level) {
        if (layer.use_count() != 1) layer = std::make_shared<std::vector<T>>(1U << level);
        return *layer;
    }

    int d_levels;
    int d_position = 0;
    std::vector<std::shared_ptr<std::vector<Llr>>> d_llr;
    std::vector<std::shared_ptr<std::vector<std::uint8_t>>> d_sums;
};

}  // namespace gr::shaped_ook::codec
