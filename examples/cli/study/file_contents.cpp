#include "cli/study/file_contents.hpp"

#include <zlib.h>

#include <cmath>
#include <cstdlib>
#include <fstream>
#include <vector>

namespace coband::cli {
namespace {

bool lines_agree(const std::string& left, const std::string& right) {
  constexpr double rounding = 2e-8;  // scripts hold nine digits
  const auto is_digit = [](char letter) { return letter >= '0' && letter <= '9'; };
  std::size_t i = 0;
  std::size_t j = 0;
  while (i < left.size() && j < right.size()) {
    if (!is_digit(left[i]) || !is_digit(right[j])) {
      if (left[i++] != right[j++]) return false;
      continue;
    }
    char* left_end = nullptr;
    char* right_end = nullptr;
    const double first = std::strtod(&left[i], &left_end);
    const double second = std::strtod(&right[j], &right_end);
    if (std::abs(first - second) > rounding * first) return false;
    i = static_cast<std::size_t>(left_end - left.data());
    j = static_cast<std::size_t>(right_end - right.data());
  }
  return i == left.size() && j == right.size();
}

}  // namespace

std::string file_digest(const std::filesystem::path& path) {
  std::error_code ignored;
  if (!is_regular_file(path, ignored)) return "";
  std::ifstream file(path, std::ios::binary);
  std::vector<char> block(std::size_t{1} << 16U);
  std::streamsize length = 0;
  uLong crc = 0;
  while (file.read(block.data(), std::ssize(block)).gcount() > 0) {
    crc = crc32(crc, reinterpret_cast<const Bytef*>(block.data()), static_cast<uInt>(file.gcount()));
    length += file.gcount();
  }
  return file.eof() ? std::to_string(length) + ":" + std::to_string(crc) : "";
}

bool same_but_for_rounding(const std::filesystem::path& left, const std::filesystem::path& right) {
  std::error_code ignored;
  if (!is_regular_file(left, ignored) || !is_regular_file(right, ignored)) return false;
  std::ifstream left_file(left, std::ios::binary);
  std::ifstream right_file(right, std::ios::binary);
  std::string left_line;
  std::string right_line;
  while (std::getline(left_file, left_line)) {
    if (!std::getline(right_file, right_line) || !lines_agree(left_line, right_line)) return false;
  }
  return left_file.eof() && !std::getline(right_file, right_line);
}

}  // namespace coband::cli
