#pragma once

#include <filesystem>
#include <string>

// Recognising files by their contents, without holding them in memory.
namespace coband::cli {

/// A file's length and CRC-32, which tell it from an edited copy. Empty unless it is a readable, plain file.
std::string file_digest(const std::filesystem::path& path);

/// Whether two text files are equal but for the last digits of their numbers, which vary between builds.
bool same_but_for_rounding(const std::filesystem::path& left, const std::filesystem::path& right);

}  // namespace coband::cli
