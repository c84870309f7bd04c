#include "cli/arrays/npz.hpp"

#include <zip.h>

#include <array>
#include <cstdio>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "cli/arrays/npy.hpp"

namespace coband::cli {
namespace {

using Archive = std::unique_ptr<zip_t, void (*)(zip_t*)>;
using Members = std::map<std::string, std::string>;

constexpr std::string_view member_suffix = ".npy";

Archive open_archive(const std::filesystem::path& path) {
  int code = 0;
  Archive archive(zip_open(path.c_str(), ZIP_RDONLY, &code), zip_discard);
  if (archive) return archive;
  zip_error_t error;
  zip_error_init_with_code(&error, code);
  const std::string cause = zip_error_strerror(&error);
  zip_error_fini(&error);
  throw InputError("archive", "is cut short or damaged (" + cause + ")");
}

void lend_member(zip_t* archive, const zip_stat_t& entry, const std::function<void(const ByteSource&)>& use) {
  const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> member(zip_fopen_index(archive, entry.index, 0),
                                                                 zip_fclose);
  if (!member) throw InputError("data", std::string("cannot be read (") + zip_strerror(archive) + ")");
  const auto read = [&](char* bytes, std::size_t count) {
    const zip_int64_t got = zip_fread(member.get(), bytes, count);
    if (got < 0)
      throw InputError("data", std::string("is damaged (") + zip_file_strerror(member.get()) + ")");
    return static_cast<std::size_t>(got);
  };
  ByteSource source{.read = read, .size = entry.size, .checksummed = true};
  if (entry.comp_method == ZIP_CM_STORE) {
    source.seek = [&](std::size_t offset) {
      require_data(zip_fseek(member.get(), static_cast<zip_int64_t>(offset), SEEK_SET) == 0);
    };
  }
  use(source);
}

/// A member that cannot be read may be the channels, so it counts as numbers until it is opened.
bool may_hold_numbers(zip_t* archive, const zip_stat_t& entry) {
  try {
    bool numbers = true;
    lend_member(archive, entry, [&](const ByteSource& source) { numbers = !npy_holds_no_numbers(source); });
    return numbers;
  } catch (const InputError&) {
    return true;
  }
}

StoredArray open_npz_member(const std::filesystem::path& path, const zip_stat_t& entry) {
  StoredArray array = open_npy([path, entry](const std::function<void(const ByteSource&)>& use) {
    lend_member(open_archive(path).get(), entry, use);
  });
  require_room(array.shape, entry.size, file_size(path), entry.comp_method != ZIP_CM_STORE);
  return array;
}

void collect(const Record& record, const std::string& prefix, Members& members) {
  for (const Field& field : record) {
    const std::string name = prefix + field.key;
    if (const auto* text = std::get_if<std::string>(&field.value)) members[name] = to_npy(*text);
    if (const auto* table = std::get_if<Table>(&field.value)) members[name] = to_npy(*table);
    if (const auto* inner = std::get_if<Record>(&field.value)) collect(*inner, name + "_", members);
    if (const auto* list = std::get_if<std::vector<Record>>(&field.value)) {
      for (std::size_t i = 0; i < list->size(); ++i)
        collect((*list)[i], name + "_" + std::to_string(i) + "_", members);
    }
  }
}

void require_zip(bool succeeded) {
  if (!succeeded) throw std::runtime_error("libzip could not build the archive in memory");
}

/// Stores the members as they are, as numpy.savez does: beams hardly compress.
void fill_archive(zip_source_t* memory, const Members& members) {
  Archive archive(zip_open_from_source(memory, ZIP_TRUNCATE, nullptr), zip_discard);
  require_zip(archive != nullptr);
  zip_source_keep(memory);  // closing the archive releases one reference
  for (const auto& [name, bytes] : members) {
    zip_source_t* source = zip_source_buffer(archive.get(), bytes.data(), bytes.size(), 0);
    const zip_int64_t index =
        zip_file_add(archive.get(), (name + std::string(member_suffix)).c_str(), source, 0);
    require_zip(index >= 0);
    zip_set_file_compression(archive.get(), static_cast<zip_uint64_t>(index), ZIP_CM_STORE, 0);
  }
  require_zip(zip_close(archive.release()) == 0);
}

}  // namespace

Variables list_npz(const std::filesystem::path& path) {
  const Archive archive = open_archive(path);
  Variables variables;
  zip_stat_t entry;
  for (zip_uint64_t i = 0; zip_stat_index(archive.get(), i, 0, &entry) == 0; ++i) {
    const std::string_view name = entry.name;
    if (!name.ends_with(member_suffix)) continue;
    variables.push_back(
        {.name = std::string(name.substr(0, name.size() - member_suffix.size())),
         .kind = may_hold_numbers(archive.get(), entry) ? Variable::Kind::array : Variable::Kind::other,
         .open = [path, entry] { return open_npz_member(path, entry); }});
    require_few_members(variables.size());
  }
  return variables;
}

void write_npz(const Record& record, OutputFile& file) {
  Members members;
  collect(record, "", members);
  // Built in memory, because libzip would otherwise leave a draft of its own behind on Ctrl-C.
  const std::unique_ptr<zip_source_t, void (*)(zip_source_t*)> memory(
      zip_source_buffer_create(nullptr, 0, 0, nullptr), zip_source_free);
  require_zip(memory != nullptr);
  fill_archive(memory.get(), members);
  require_zip(zip_source_open(memory.get()) == 0);
  std::array<char, 1 << 16> block{};
  while (const zip_int64_t count = zip_source_read(memory.get(), block.data(), block.size())) {
    require_zip(count > 0);
    file.write({block.data(), static_cast<std::size_t>(count)});
  }
}

}  // namespace coband::cli
