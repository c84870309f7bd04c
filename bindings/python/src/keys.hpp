#pragma once

#include <nanobind/nanobind.h>

namespace coband::python {

/// Leaves the library's default in place unless `keys` has a value, whose type Python has checked.
template <class Member>
void read_if_given(const nanobind::dict& keys, const char* key, Member& member) {
  if (keys.contains(key)) member = nanobind::cast<Member>(keys[key]);
}

}  // namespace coband::python
