// SPDX-License-Identifier: GPL-3.0-or-later
// Times the codec one frame a call, as a C++ caller sees it: a call from Python would cost as much
// as a short frame does.
#include <gnuradio/shaped_ook/codec.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <memory>
#include <stdexcept>
#include <string>

#include "codec/crc.h"

namespace py = pybind11;
using namespace gr::shaped_ook;

namespace {

template <class T>
using rows_of = py::array_t<T, py::array::c_style>;

/// Returns what work(input row, output row) writes for each frame, and the seconds that it took.
template <class T, class Work>
py::tuple time_each(const rows_of<T>& input, py::ssize_t in_size, py::ssize_t out_size, Work work) {
    if (input.ndim() != 2 || input.shape(1) != in_size) {
        throw std::invalid_argument("a frame must have " + std::to_string(in_size) + " items");
    }
    const py::ssize_t frames = input.shape(0);
    rows_of<std::uint8_t> output({frames, out_size});
    rows_of<double> seconds(frames);
    for (py::ssize_t frame = 0; frame < frames; ++frame) {
        const T* in = input.data(frame);
        std::uint8_t* out = output.mutable_data(frame);
        std::fill_n(out, out_size, 0);  // takes the page faults outside the timing
        const auto start = std::chrono::steady_clock::now();
        work(in, out);
        const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
        seconds.mutable_at(frame) = took.count();
    }
    return py::make_tuple(output, seconds);
}

py::cpp_function timed_encoder(const code::sptr& code, const std::string& instruction_set) {
    encoder_options options;
    options.instruction_set = instruction_set;
    const auto codec = std::make_shared<encoder>(*code, options);
    return [=](const rows_of<std::uint8_t>& bits) {
        return time_each(bits, code->data_bits(), code->length(),
                         [&](const auto* in, auto* out) { codec->encode(in, out); });
    };
}

py::cpp_function timed_decoder(const code::sptr& code, int list_size, bool adaptive, bool min_sum,
                               const std::string& instruction_set) {
    decoder_options options;
    options.list_size = list_size;
    options.adaptive = adaptive;
    options.min_sum = min_sum;
    options.instruction_set = instruction_set;
    const auto codec = std::make_shared<decoder>(*code, options);
    return [=](const rows_of<float>& llr) {
        frame_report report;
        return time_each(llr, code->length(), code->data_bits(),
                         [&](const auto* in, auto* out) { codec->decode(in, out, &report); });
    };
}

/// Returns a mask for each bit of a checked message, and what the masks of its ones must add to.
py::tuple crc_masks(int crc_bits, py::ssize_t message_bits) {
    rows_of<std::uint32_t> masks(message_bits);
    codec::crc_register of_one_bit(crc_bits, 0);
    codec::crc_register of_zeros(crc_bits);
    for (py::ssize_t after = 0; after < message_bits; ++after) {
        of_one_bit.push(after == 0);
        of_zeros.push(false);
        masks.mutable_at(message_bits - 1 - after) = of_one_bit.value();
    }
    return py::make_tuple(masks, of_zeros.value());
}

}  // namespace

void bind_benchmark(py::module_& module) {
    module.def("timed_encoder", timed_encoder);
    module.def("timed_decoder", timed_decoder);
    module.def("crc_masks", crc_masks);
}
