#pragma once

#include <cmath>
#include <string>
#include <string_view>

#include "cli/common/output_file.hpp"
#include "cli/scenario/setting.hpp"

namespace coband::cli {

/// A table after RFC 4180, written cell by cell. `flush` completes the draft.
class CsvFile {
 public:
  explicit CsvFile(OutputFile& file) : file_(&file) {}

  /// Text that a spreadsheet would take for a formula gets an apostrophe in front.
  CsvFile& text(std::string_view words) {
    const bool formula =
        !words.empty() && std::string_view("=+-@\t\r").find(words.front()) != std::string_view::npos;
    std::string cell = formula ? "'" : "";
    for (const char letter : words) cell.append(letter == '"' ? 2 : 1, letter == '\0' ? ' ' : letter);
    return add(words.find_first_of("\",;\t\r\n") == std::string_view::npos ? cell : '"' + cell + '"');
  }

  /// In the fewest digits that read back the same. Empty if it is not finite.
  CsvFile& number(double value) { return add(std::isfinite(value) ? shortest_text(value) : ""); }

  template <std::integral Integer>
  CsvFile& count(Integer value) {
    return add(std::to_string(value));
  }

  void end_row() {
    constexpr std::size_t buffer_bytes = std::size_t{1} << 16;
    pending_.back() = '\n';
    if (pending_.size() >= buffer_bytes) flush();
  }

  void flush() {
    file_->write(pending_);
    pending_.clear();
  }

 private:
  CsvFile& add(const std::string& cell) {
    pending_ += cell + ',';
    return *this;
  }

  OutputFile* file_;
  std::string pending_;
};

}  // namespace coband::cli
