#pragma once

#include <hdf5.h>

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "cli/arrays/array_file.hpp"

namespace coband::cli {

/// Owns an identifier of libhdf5. Construction throws if the call that gave it failed.
class Hdf5Id {
 public:
  explicit Hdf5Id(hid_t id) : id_(id) { require_data(id >= 0); }
  Hdf5Id(const Hdf5Id&) = delete;
  Hdf5Id& operator=(const Hdf5Id&) = delete;
  ~Hdf5Id() { H5Idec_ref(id_); }

  [[nodiscard]] hid_t get() const { return id_; }

 private:
  hid_t id_;
};

/// Finds a group or dataset again, so that a file for each of many stations need not stay open.
struct Hdf5Place {
  std::filesystem::path file{};
  std::optional<hobj_ref_t> object{};  ///< None for the root.
};

/// An open group or dataset. Opening refuses whatever would lead to another file.
class Hdf5Object {
 public:
  explicit Hdf5Object(const Hdf5Place& place);
  Hdf5Object(const Hdf5Object& group, const std::string& name);
  Hdf5Object(const Hdf5Object& neighbour, hobj_ref_t reference);

  [[nodiscard]] Hdf5Place place() const;
  [[nodiscard]] bool is_group() const;
  [[nodiscard]] bool has_attribute(const char* name) const;

  /// Empty if there is none, or it is not a short text.
  [[nodiscard]] std::string text_attribute(const char* name) const;

  // Of a group.
  [[nodiscard]] std::vector<std::string> names() const;

  // Of a dataset.
  [[nodiscard]] H5T_class_t type_class() const;
  [[nodiscard]] Shape shape() const;  ///< In C's order.
  [[nodiscard]] std::string text() const;
  [[nodiscard]] std::vector<hobj_ref_t> references() const;
  [[nodiscard]] ArrayValues values(std::optional<Slice> slice = {}) const;  ///< Its axis is in C's order.

  /// The names of the real and imaginary parts, or none for real numbers. Throws for any other type.
  [[nodiscard]] std::vector<std::string> part_names() const;

  /// Throws unless the file has room for the dataset's entries, and they were written.
  void require_stored() const;

 private:
  void refuse_outside_data() const;

  std::filesystem::path file_;
  Hdf5Id id_;
};

}  // namespace coband::cli
