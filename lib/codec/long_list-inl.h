// SPDX-License-Identifier: GPL-3.0-or-later
// A list of many vectors: how its paths are chosen and reordered.
#if defined(SHAPED_OOK_LONG_LIST_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SHAPED_OOK_LONG_LIST_INL_H
#undef SHAPED_OOK_LONG_LIST_INL_H
#else
#define SHAPED_OOK_LONG_LIST_INL_H
#endif

#include "codec/arithmetic-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::shaped_ook::codec::HWY_NAMESPACE {

/// For four paths, given which stay (low four bits) and which fork: 2 * path + choice of each.
constexpr auto survivors_of_four = [] {
    std::array<std::array<int16_t, 8>, 256> table{};
    for (int kept = 0; kept < 256; ++kept) {
        int count = 0;
        for (int16_t pick = 0; pick < 8; ++pick) {
            if (((kept >> (pick / 2 + 4 * (pick % 2))) & 1) != 0) table[kept][count++] = pick;
        }
    }
    return table;
}();

/// Lists of any size. See list_search for what a list must offer.
///
/// Survivors stay in their parents' order, so each vector of a reordered row draws on a few
/// neighbouring source vectors and no gather is needed. Rows are only as wide as the paths that
/// are within the horizon, so a long list costs little where the frame leaves no doubt.
class long_list {
public:
    using tag = widest_tag;
    using rows_tag = tag;
    using vec = hn::Vec<tag>;
    static constexpr int step = lanes_of<tag>;
    /// The spare lanes take overhanging stores, and keep rows from sharing cache sets.
    static constexpr int capacity = max_list_size + 32;

    explicit long_list(int max_size) : d_max_width(round_up(max_size)) {}
    int width() const { return d_width; }
    int max_width() const { return d_max_width; }
    int size() const { return d_size; }

    /// Only one order exists at a time: it keeps its plan in the list.
    template <class D = tag>
    class order {
    public:
        HWY_INLINE order(long_list& list, const int16_t* origin) : d_list(list), d_origin(origin) {
            for (int lane = 0; lane < list.d_width; lane += step) {
                const int first = origin[lane];
                const int last = origin[lane + step - 1];
                list.d_pieces[d_count] = {lane, first};
                list.d_pieces[d_count + 1] = {lane, first + reach};
                d_count += last - first >= reach ? 2 : 1;
                for (int source = first + 2 * reach; source <= last; source += reach) {
                    list.d_pieces[d_count++] = {lane, source};
                }
            }
        }

        HWY_INLINE const int16_t* ready(const int16_t* row, int slot) const {
            const tag d;
            int16_t* out = d_list.d_ready[slot];
            vec result = hn::Zero(d);
            for (int i = 0; i < d_count; ++i) {
                const auto [lane, source] = d_list.d_pieces[i];
                const vec index = hn::Sub(hn::Load(d, d_origin + lane), all(d, source));
                result = hn::IfThenElse(hn::Lt(index, hn::Zero(d)), result,
                                        look_up(row + source, index));
                hn::Store(result, d, out + lane);
            }
            return out;
        }

        static HWY_INLINE vec get(const int16_t* row, int lane) {
            return hn::Load(tag(), row + lane);
        }

        HWY_INLINE void move(const int16_t* from, int16_t* to) const {
            const int16_t* moved = ready(from, 0);
            for (int i = 0; i < d_list.d_width; i += step) hn::Store(get(moved, i), tag(), to + i);
        }

    private:
        long_list& d_list;
        const int16_t* d_origin;
        int d_count = 0;
    };

    void start(int size) {
        d_limit = size;
        resize(1);
        metric[0] = 0;
    }

    HWY_INLINE void normalize() {
        const tag d;
        pad();
        vec best = all(d, largest_value);
        for (int i = 0; i < d_width; i += step) best = hn::Min(best, hn::Load(d, metric + i));
        best = least(best);
        for (int i = 0; i < d_width; i += step) {
            hn::Store(hn::Sub(hn::Load(d, metric + i), best), d, metric + i);
        }
        pad();
    }

    bool would_fork(const int16_t* extra) {
        const tag d;
        normalize();
        vec worst = hn::Zero(d);
        vec cheapest = all(d, largest_value);
        for (int i = 0; i < d_width; i += step) {
            const vec own = hn::Load(d, metric + i);
            const vec other = hn::SaturatedAdd(own, hn::Load(d, extra + i));
            hn::Store(other, d, d_fork_metric + i);
            worst =
                hn::Max(worst, hn::IfThenElseZero(hn::Lt(count_from(d, i), all(d, d_size)), own));
            cheapest = hn::Min(cheapest, other);
        }
        const int limit = d_size < d_limit ? horizon : hn::GetLane(greatest(worst));
        return hn::GetLane(least(cheapest)) < std::min(limit, horizon);
    }

    HWY_NOINLINE bool fork(const int16_t* extra, int16_t* parent, int16_t* forked) {
        const tag d;
        const bool forks = would_fork(extra);
        int limit = horizon;
        int count = count_below(limit);
        // Without a fork, reordering pays only if it drops a good part of the paths.
        if (!forks && 4 * count > 3 * d_size) return false;
        if (count > d_limit) {
            limit = count = 0;
            for (int stride = 512; stride > 0; stride /= 2) {
                const int below = count_below(limit + stride);
                count = below <= d_limit ? below : count;
                limit += below <= d_limit ? stride : 0;
            }
        }
        resize(pick(limit, limit < horizon ? d_limit - count : 0, parent));
        hn::StoreU(all(d, parent[d_size - 1]), d, parent + d_size);
        for (int i = 0; i < d_width; i += step) {
            const vec picked = hn::Load(d, parent + i);
            hn::Store(hn::Neg(hn::And(picked, all(d, 1))), d, forked + i);
            hn::Store(hn::ShiftRight<1>(picked), d, parent + i);
        }
        const order<> by_parent(*this, parent);
        const int16_t* own = by_parent.ready(metric, 0);
        const int16_t* other = by_parent.ready(d_fork_metric, 1);
        for (int i = 0; i < d_width; i += step) {
            const auto is_fork = hn::MaskFromVec(hn::Load(d, forked + i));
            hn::Store(hn::IfThenElse(is_fork, hn::Load(d, other + i), hn::Load(d, own + i)), d,
                      metric + i);
        }
        return true;
    }

    alignas(64) int16_t metric[capacity] = {};

private:
    /// How many neighbouring lanes one shuffle can draw on.
    static constexpr int reach = HWY_TARGET == HWY_AVX3 ? 32 : 8;
    struct piece {
        int lane;
        int source;
    };

    static HWY_INLINE vec look_up(const int16_t* source, vec index) {
        const tag d;
#if HWY_TARGET == HWY_AVX3
        return vec{_mm512_permutexvar_epi16(index.raw, hn::LoadU(d, source).raw)};
#else
        return hn::TableLookupBytes(hn::LoadDup128(d, source),
                                    bytes_of_lanes(hn::And(index, all(d, 7))));
#endif
    }

    static constexpr int round_up(int size) { return (size + step - 1) / step * step; }

    void resize(int size) {
        d_size = size;
        d_width = round_up(size);
    }

    /// Keeps the lanes past the last path out of every choice.
    HWY_INLINE void pad() {
        const tag d;
        const int last = d_width - step;
        const auto used = hn::Lt(count_from(d, last), all(d, d_size));
        hn::Store(hn::IfThenElse(used, hn::Load(d, metric + last), all(d, largest_value)), d,
                  metric + last);
    }

    HWY_INLINE int count_below(int limit) const {
        const tag d;
        std::size_t count = 0;
        for (int i = 0; i < d_width; i += step) {
            count += hn::CountTrue(d, hn::Lt(hn::Load(d, metric + i), all(d, limit))) +
                     hn::CountTrue(d, hn::Lt(hn::Load(d, d_fork_metric + i), all(d, limit)));
        }
        return static_cast<int>(count);
    }

    /// Lists 2 * path + choice for all below the limit and for the first `ties` that are at it.
    HWY_INLINE int pick(int limit, int ties, int16_t* picks) const {
        const tag d;
        const block_tag block;
        int count = 0;
        for (int i = 0; i < d_width; i += step) {
            const vec own = hn::Load(d, metric + i);
            const vec other = hn::Load(d, d_fork_metric + i);
            std::uint64_t stay = bits_of(d, hn::Lt(own, all(d, limit)));
            std::uint64_t leave = bits_of(d, hn::Lt(other, all(d, limit)));
            const std::uint64_t stay_tied = bits_of(d, hn::Eq(own, all(d, limit)));
            const std::uint64_t leave_tied = bits_of(d, hn::Eq(other, all(d, limit)));
            for (auto tied = stay_tied | leave_tied; tied != 0 && ties > 0; tied &= tied - 1) {
                const std::uint64_t lane = tied & -tied;
                stay |= stay_tied & lane;
                ties -= (stay_tied & lane) != 0 ? 1 : 0;
                if (ties == 0) break;
                leave |= leave_tied & lane;
                ties -= (leave_tied & lane) != 0 ? 1 : 0;
            }
            for (int lane = 0; lane < step; lane += 4) {
                const unsigned kept = ((stay >> lane) & 15) | (((leave >> lane) & 15) << 4);
                const auto four = hn::LoadU(block, survivors_of_four[kept].data());
                hn::StoreU(hn::Add(four, all(block, 2 * (i + lane))), block, picks + count);
                count += __builtin_popcount(kept);
            }
        }
        return count;
    }

    alignas(64) int16_t d_fork_metric[capacity] = {};
    alignas(64) int16_t d_ready[2][capacity] = {};
    piece d_pieces[capacity / step + capacity / reach + 2] = {};
    const int d_max_width;
    int d_limit = 1;
    int d_size = 1;
    int d_width = step;
};

}  // namespace gr::shaped_ook::codec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
