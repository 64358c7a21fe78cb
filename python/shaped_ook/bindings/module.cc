// SPDX-License-Identifier: GPL-3.0-or-later
#include <pybind11/pybind11.h>

namespace py = pybind11;

void bind_codec(py::module_& module);
void bind_simulation(py::module_& module);

PYBIND11_MODULE(_native, module) {
    // The blocks derive from classes that this import registers.
    py::module_::import("gnuradio.gr");
    module.doc() = "The compiled part of gnuradio.shaped_ook.";
    bind_codec(module);
    bind_simulation(module);
}
