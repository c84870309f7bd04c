#include "cli/plot/svg_text.hpp"

#include <array>
#include <bit>
#include <cstdint>

namespace coband::cli {
namespace {

/// The length of the first character, or 0 unless it is UTF-8 for one that XML allows.
std::size_t xml_character_bytes(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text.front());
  const auto length = static_cast<std::size_t>(std::countl_one(lead));
  if (length == 0) return 1;
  if (length == 1 || length > 4 || length > text.size()) return 0;
  std::uint32_t code = lead & (0x7FU >> length);
  for (const char letter : text.substr(1, length - 1)) {
    const auto byte = static_cast<unsigned char>(letter);
    if ((byte & 0xC0U) != 0x80) return 0;
    code = (code << 6U) | (byte & 0x3FU);
  }
  constexpr std::array<std::uint32_t, 3> lowest{0x80, 0x800, 0x10000};
  const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
  const bool forbidden = surrogate || code == 0xFFFE || code == 0xFFFF || code > 0x10FFFF;
  return forbidden || code < lowest.at(length - 2) ? 0 : length;
}

}  // namespace

std::string svg_text(std::string_view text) {
  constexpr std::string_view replacement = "\xEF\xBF\xBD";
  constexpr std::string_view joiner = "\xE2\x81\xA0";
  std::string safe;
  while (!text.empty()) {
    const std::size_t length = xml_character_bytes(text);
    const auto byte = static_cast<unsigned char>(text.front());
    if (byte < 0x20 || byte == 0x7F) {
      safe += ' ';
    } else {
      safe += length == 0 ? replacement : text.substr(0, length);
    }
    // The last two would name any character by its number.
    if (text.starts_with("]]>") || text.starts_with("&#") || text.starts_with("\\U+")) safe += joiner;
    text.remove_prefix(length == 0 ? 1 : length);
  }
  return safe;
}

}  // namespace coband::cli
