#include <string>

#include "cli/arrays/mat.hpp"
#include "cli/arrays/numbers.hpp"

namespace coband::cli {
namespace {

MatFile open_mat(const std::filesystem::path& path) {
  Mat_LogInitFunc("coband", [](int, auto*) {});  // else matio prints its own errors
  MatFile file(Mat_Open(path.c_str(), MAT_ACC_RDONLY), Mat_Close);
  if (!file) throw InputError("header", "is not that of a whole MATLAB file");
  return file;
}

/// Reads a variable of version 4 to 7, in its own class.
ArrayValues read_whole(mat_t* file, matvar_t& variable, std::size_t entries) {
  require_data(Mat_VarReadDataAll(file, &variable) == 0 && variable.data != nullptr);
  const bool is_signed = (variable.class_type - MAT_C_INT8) % 2 == 0;  // the integer classes alternate
  const char kind = variable.class_type < MAT_C_INT8 ? 'f' : is_signed ? 'i' : 'u';
  const NumberType* type = find_number_type(kind, Mat_SizeOfClass(variable.class_type));
  require_data(type != nullptr && variable.nbytes == entries * type->size);
  const auto parts = variable.isComplex != 0 ? *static_cast<mat_complex_split_t*>(variable.data)
                                             : mat_complex_split_t{variable.data, nullptr};
  const auto part = [&](const void* numbers, std::size_t i) {
    return numbers == nullptr
               ? 0
               : type->load(static_cast<const char*>(numbers) + i * type->size, std::endian::native);
  };
  ArrayValues values(entries);
  for (std::size_t i = 0; i < entries; ++i) values[i] = {part(parts.Re, i), part(parts.Im, i)};
  return values;
}

}  // namespace

Variables list_mat4(const std::filesystem::path& path) {
  const MatFile file = open_mat(path);
  require_data(Mat_GetVersion(file.get()) == MAT_FT_MAT4);
  Variables variables;
  while (const MatVariable header{Mat_VarReadNextInfo(file.get()), Mat_VarFree}) {
    const std::size_t position = variables.size();
    require_few_members(position + 1);
    Variable& variable =
        variables.emplace_back(Variable{.name = header->name == nullptr ? "" : header->name});
    if (header->dims == nullptr || !is_numeric(header->class_type)) continue;
    variable.kind = Variable::Kind::array;
    variable.open = [path, position, complex = header->isComplex != 0,
                     shape = Shape(header->dims, header->dims + header->rank)] {
      const std::size_t entries = checked_entries(shape);
      require_room(shape, entries, file_size(path), false);
      return StoredArray{
          .shape = shape, .order = Order::column_major, .complex = complex, .from_matlab = true, .load = [=] {
            return read_mat_array(path, position, entries);
          }};
    };
  }
  return variables;
}

ArrayValues read_mat_array(const std::filesystem::path& path, std::size_t position, std::size_t entries) {
  const MatFile file = open_mat(path);
  MatVariable variable(nullptr, Mat_VarFree);
  for (std::size_t i = 0; i <= position; ++i) variable.reset(Mat_VarReadNextInfo(file.get()));
  require_data(variable && is_numeric(variable->class_type));
  return read_whole(file.get(), *variable, entries);
}

}  // namespace coband::cli
