// A module of its own, since the one that needs AVX2 cannot even be loaded without it.
#include <nanobind/nanobind.h>

// NOLINTNEXTLINE(performance-unnecessary-value-param): nanobind sets this signature
NB_MODULE(_processor, module) {
#if defined(__x86_64__) && defined(__GNUC__)
  module.attr("has_avx2") = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#else
  module.attr("has_avx2") = false;
#endif
}
