// SPDX-License-Identifier: GPL-3.0-or-later
// Uses the codec from plain C++. For each instruction set it prints a digest of all words and
// decisions, the wrong frames, and the allocations made while encoding and decoding.
#include <gnuradio/shaped_ook/codec.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <new>
#include <numeric>
#include <random>

namespace so = gr::shaped_ook;

namespace {

constexpr int length = 512;
constexpr int frames = 40;
long allocations = 0;

so::code make_code() {
    std::vector<int> order(length);
    std::iota(order.rbegin(), order.rend(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [](int a, int b) { return __builtin_popcount(a) > __builtin_popcount(b); });
    const auto take = [&](int first, int last) {
        std::vector<int> positions(order.begin() + first, order.begin() + last);
        std::sort(positions.begin(), positions.end());
        return positions;
    };
    so::code_spec spec;
    spec.length = length;
    spec.crc_bits = 11;
    spec.shaping_positions = take(0, 100);
    spec.data_positions = take(100, 300);
    spec.frozen_positions = take(300, length);
    spec.parity_positions = take(300, 400);
    spec.frozen_values.assign(length - 300, 1);
    spec.check_shaping = true;
    spec.encode_list = 32;
    spec.target_ones = spec.ones_fraction = 0.25;
    spec.list_size = 512;
    return so::code(spec);
}

}  // namespace

void* operator new(std::size_t size) {
    ++allocations;
    return std::malloc(size);
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }

int main() {
    const so::code code = make_code();
    for (const std::string& name : so::instruction_sets()) {
        so::encoder encoder(code, {1, name});
        so::decoder_options options;
        options.instruction_set = name;
        so::decoder decoder(code, options);
        std::vector<std::uint8_t> sent(code.data_bits());
        std::vector<std::uint8_t> received(sent.size());
        std::vector<std::uint8_t> word(length);
        std::vector<float> llr(length);
        std::mt19937 random(1);
        unsigned digest = 0;
        int wrong = 0;
        const long before = allocations;
        for (int frame = 0; frame < frames; ++frame) {
            for (auto& bit : sent) bit = random() & 1;
            encoder.encode(sent.data(), word.data());
            // The noise grows from frame to frame, so that every list size is used.
            for (int i = 0; i < length; ++i) {
                const int noise = __builtin_popcount(random()) - 16;
                llr[i] = static_cast<float>(320 * word[i] - 160 + noise * (20 + frame)) / 32;
                digest = 31 * digest + word[i];
            }
            so::frame_report report;
            decoder.decode(llr.data(), received.data(), &report);
            for (const auto bit : received) digest = 31 * digest + bit + report.list_size;
            wrong += received != sent ? 1 : 0;
        }
        std::printf("%s %u %d %ld\n", name.c_str(), digest, wrong, allocations - before);
    }
}
