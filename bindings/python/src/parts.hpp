#pragma once

#include <nanobind/nanobind.h>

// Each file adds its part to the compiled module. The package's Python files are the public face of them all.
namespace coband::python {

void add_solving(nanobind::module_& module);
void add_conic(nanobind::module_& module);
void add_channel(nanobind::module_& module);

}  // namespace coband::python
