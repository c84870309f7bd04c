#include "parts.hpp"

// An `InputError` is a `std::invalid_argument`, which nanobind raises as a `ValueError`.
#define COBAND_DEFINE_MODULE(name) NB_MODULE(name, module)
COBAND_DEFINE_MODULE(COBAND_MODULE) {
  coband::python::add_solving(module);
  coband::python::add_conic(module);
  coband::python::add_channel(module);
}
