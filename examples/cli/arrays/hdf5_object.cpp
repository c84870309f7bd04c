#include "cli/arrays/hdf5_object.hpp"

#include <array>
#include <utility>

#include "cli/arrays/variable.hpp"
#include "cli/common/names.hpp"

namespace coband::cli {
namespace {

using ShortText = std::array<char, 256>;

hid_t follow_reference(hid_t neighbour, hobj_ref_t reference) {
  return H5Rdereference2(neighbour, H5P_DEFAULT, H5R_OBJECT, &reference);
}

/// The file stays open for as long as the object does.
hid_t open_place(const Hdf5Place& place) {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);  // else the library prints its own errors
  H5PLset_loading_state(0);                     // a file must not choose code to run
  const hid_t opened = H5Fopen(place.file.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT);
  if (opened < 0)
    throw InputError("header", "is not that of a whole HDF5 file, or another program is still writing it");
  const Hdf5Id file(opened);
  return place.object ? follow_reference(file.get(), *place.object) : H5Oopen(file.get(), "/", H5P_DEFAULT);
}

hid_t open_member(hid_t group, const std::string& name) {
  // A soft link can lead to an external one, so the library is stopped at the moment it would leave the file.
  bool external = false;
  const auto stop = [](const char*, const char*, const char*, const char*, unsigned*, hid_t, void* seen) {
    *static_cast<bool*>(seen) = true;
    return herr_t{-1};
  };
  const Hdf5Id access(H5Pcreate(H5P_LINK_ACCESS));
  require_data(H5Pset_elink_cb(access.get(), stop, &external) >= 0);
  const hid_t member = H5Oopen(group, name.c_str(), access.get());
  if (external) throw InputError("link", "leads to another file, and is not followed; name that file itself");
  return member;
}

bool is_real_type(H5T_class_t type_class) {
  return type_class == H5T_FLOAT || type_class == H5T_INTEGER;
}

/// The library converts any layout of bits that a file claims, even one that lies outside the number.
void require_sound_number(hid_t type) {
  const std::size_t size = H5Tget_size(type);
  const std::size_t precision = H5Tget_precision(type);
  require_data(size <= sizeof(long double) && precision > 0 && precision <= 8 * size &&
               H5Tget_offset(type) == 0);
  if (H5Tget_class(type) != H5T_FLOAT) return;
  std::array<std::size_t, 5> bits{};
  auto& [sign, exponent, exponent_size, mantissa, mantissa_size] = bits;
  require_data(H5Tget_fields(type, &sign, &exponent, &exponent_size, &mantissa, &mantissa_size) >= 0);
  require_data(sign < precision && exponent + exponent_size <= precision &&
               mantissa + mantissa_size <= precision && exponent_size <= 15);
}

bool is_short_text(hid_t type, hid_t space) {
  return H5Tget_class(type) == H5T_STRING && H5Tis_variable_str(type) == 0 &&
         H5Tget_size(type) < ShortText().size() && H5Sget_simple_extent_npoints(space) == 1;
}

}  // namespace

Hdf5Object::Hdf5Object(const Hdf5Place& place) : file_(place.file), id_(open_place(place)) {
  refuse_outside_data();
}

Hdf5Object::Hdf5Object(const Hdf5Object& group, const std::string& name)
    : file_(group.file_), id_(open_member(group.id_.get(), name)) {
  refuse_outside_data();
}

Hdf5Object::Hdf5Object(const Hdf5Object& neighbour, hobj_ref_t reference)
    : file_(neighbour.file_), id_(follow_reference(neighbour.id_.get(), reference)) {
  refuse_outside_data();
}

// Even asking a virtual dataset for its shape may open other files.
void Hdf5Object::refuse_outside_data() const {
  if (H5Iget_type(id_.get()) != H5I_DATASET) return;
  const Hdf5Id creation(H5Dget_create_plist(id_.get()));
  if (H5Pget_layout(creation.get()) != H5D_VIRTUAL && H5Pget_external_count(creation.get()) == 0) return;
  throw InputError("data", "is kept in another file, which is not opened; save it as an ordinary dataset");
}

Hdf5Place Hdf5Object::place() const {
  hobj_ref_t reference = 0;
  require_data(H5Rcreate(&reference, id_.get(), ".", H5R_OBJECT, -1) >= 0);
  return {file_, reference};
}

bool Hdf5Object::is_group() const {
  return H5Iget_type(id_.get()) == H5I_GROUP;
}

bool Hdf5Object::has_attribute(const char* name) const {
  const htri_t exists = H5Aexists(id_.get(), name);
  require_data(exists >= 0);
  return exists > 0;
}

std::string Hdf5Object::text_attribute(const char* name) const {
  if (!has_attribute(name)) return "";
  const Hdf5Id attribute(H5Aopen(id_.get(), name, H5P_DEFAULT));
  const Hdf5Id type(H5Aget_type(attribute.get()));
  ShortText text{};
  if (is_short_text(type.get(), Hdf5Id(H5Aget_space(attribute.get())).get()))
    require_data(H5Aread(attribute.get(), type.get(), text.data()) >= 0);
  return text.data();
}

std::vector<std::string> Hdf5Object::names() const {
  std::vector<std::string> found;
  const auto add = [](hid_t, const char* name, const H5L_info_t*, void* list) -> herr_t {
    auto& so_far = *static_cast<std::vector<std::string>*>(list);
    so_far.emplace_back(name);
    return so_far.size() > most_members ? 1 : 0;
  };
  require_data(H5Literate(id_.get(), H5_INDEX_NAME, H5_ITER_INC, nullptr, add, &found) >= 0);
  require_few_members(found.size());
  return found;
}

H5T_class_t Hdf5Object::type_class() const {
  if (H5Iget_type(id_.get()) != H5I_DATASET) return H5T_NO_CLASS;
  return H5Tget_class(Hdf5Id(H5Dget_type(id_.get())).get());
}

Shape Hdf5Object::shape() const {
  const Hdf5Id space(H5Dget_space(id_.get()));
  if (H5Sget_simple_extent_type(space.get()) == H5S_NULL) return {0};
  std::array<hsize_t, H5S_MAX_RANK> lengths{};
  const int rank = H5Sget_simple_extent_dims(space.get(), lengths.data(), nullptr);
  require_data(rank >= 0);
  return {lengths.begin(), lengths.begin() + rank};
}

std::string Hdf5Object::text() const {
  const Hdf5Id type(H5Dget_type(id_.get()));
  ShortText letters{};
  if (is_short_text(type.get(), Hdf5Id(H5Dget_space(id_.get())).get()))
    require_data(H5Dread(id_.get(), type.get(), H5S_ALL, H5S_ALL, H5P_DEFAULT, letters.data()) >= 0);
  return letters.data();
}

std::vector<hobj_ref_t> Hdf5Object::references() const {
  const std::size_t count = checked_entries(shape());
  require_few_members(count);
  std::vector<hobj_ref_t> found(count);
  require_data(H5Dread(id_.get(), H5T_STD_REF_OBJ, H5S_ALL, H5S_ALL, H5P_DEFAULT, found.data()) >= 0);
  return found;
}

std::vector<std::string> Hdf5Object::part_names() const {
  const Hdf5Id type(H5Dget_type(id_.get()));
  if (is_real_type(type_class())) {
    require_sound_number(type.get());
    return {};
  }
  if (type_class() == H5T_COMPOUND && H5Tget_nmembers(type.get()) == 2) {
    for (const auto& [real, imaginary] :
         {std::pair{"r", "i"}, {"real", "imag"}, {"re", "im"}, {"Re", "Im"}}) {
      if (H5Tget_member_index(type.get(), real) < 0 || H5Tget_member_index(type.get(), imaginary) < 0)
        continue;
      for (const unsigned member : {0U, 1U}) {
        const Hdf5Id part(H5Tget_member_type(type.get(), member));
        require_data(is_real_type(H5Tget_class(part.get())) &&
                     H5Tget_member_offset(type.get(), member) + H5Tget_size(part.get()) <=
                         H5Tget_size(type.get()) &&
                     H5Tget_size(type.get()) <= 4 * sizeof(long double));
        require_sound_number(part.get());
      }
      return {real, imaginary};
    }
  }
  throw InputError("type", "must be a number, or a pair of them named r and i, re and im, or real and imag");
}

void Hdf5Object::require_stored() const {
  const Shape lengths = shape();
  require_room(lengths, checked_entries(lengths), file_size(file_), true);
  const Hdf5Id creation(H5Dget_create_plist(id_.get()));
  if (H5Dget_storage_size(id_.get()) == 0) throw InputError("data", "was never written");
  if (H5Pget_layout(creation.get()) != H5D_CHUNKED) return;
  std::array<hsize_t, H5S_MAX_RANK> chunk{};
  const int rank = H5Pget_chunk(creation.get(), H5S_MAX_RANK, chunk.data());
  require_data(rank == std::ssize(lengths));
  // A chunk is loaded whole, and may be larger than the array.
  require_room(lengths, checked_entries({chunk.begin(), chunk.begin() + rank}), file_size(file_), true);
  for (int i = 0; i < H5Pget_nfilters(creation.get()); ++i) {
    ShortText name{};
    const H5Z_filter_t filter = H5Pget_filter2(creation.get(), static_cast<unsigned>(i), nullptr, nullptr,
                                               nullptr, name.size() - 1, name.data(), nullptr);
    if (H5Zfilter_avail(filter) > 0) continue;
    throw InputError("data",
                     "is compressed with " + in_quotes(name.data()) + "; save it with gzip, or uncompressed");
  }
}

ArrayValues Hdf5Object::values(std::optional<Slice> slice) const {
  const std::vector<std::string> parts = part_names();
  const Shape wanted = slice ? slice->shape_in(shape()) : shape();
  const std::size_t entries = checked_entries(wanted);
  const auto read = [&](hid_t type, void* numbers) {
    if (!slice) return require_data(H5Dread(id_.get(), type, H5S_ALL, H5S_ALL, H5P_DEFAULT, numbers) >= 0);
    const std::vector<hsize_t> counts(wanted.begin(), wanted.end());
    std::vector<hsize_t> start(counts.size());
    start.at(slice->axis) = static_cast<hsize_t>(slice->index);
    const Hdf5Id stored(H5Dget_space(id_.get()));
    const Hdf5Id in_memory(H5Screate_simple(static_cast<int>(counts.size()), counts.data(), nullptr));
    require_data(H5Sselect_hyperslab(stored.get(), H5S_SELECT_SET, start.data(), nullptr, counts.data(),
                                     nullptr) >= 0);
    require_data(H5Dread(id_.get(), type, in_memory.get(), stored.get(), H5P_DEFAULT, numbers) >= 0);
  };
  if (parts.empty()) {
    std::vector<double> numbers(entries);
    read(H5T_NATIVE_DOUBLE, numbers.data());
    return {numbers.begin(), numbers.end()};
  }
  const Hdf5Id pair(H5Tcreate(H5T_COMPOUND, sizeof(std::complex<double>)));
  for (std::size_t i = 0; i < parts.size(); ++i)
    require_data(H5Tinsert(pair.get(), parts[i].c_str(), i * sizeof(double), H5T_NATIVE_DOUBLE) >= 0);
  ArrayValues numbers(entries);
  read(pair.get(), numbers.data());
  return numbers;
}

}  // namespace coband::cli
