#pragma once

#include <cstddef>

// What the command accepts, well above real use. Larger input is refused before memory is taken for it.
namespace coband::cli::limits {

inline constexpr std::ptrdiff_t bands = 64;
inline constexpr std::ptrdiff_t users = 2048;
inline constexpr std::ptrdiff_t stations = 2048;   ///< On one band.
inline constexpr std::ptrdiff_t antennas = 65536;  ///< Or chains, on one station.
inline constexpr std::ptrdiff_t subcarriers = 65536;
inline constexpr std::ptrdiff_t receive_antennas = 1024;                    ///< On one user.
inline constexpr std::ptrdiff_t channel_entries = std::ptrdiff_t{1} << 27;  ///< Over all bands: 2 GiB.
inline constexpr std::ptrdiff_t windows = 100'000;  ///< On the axis of one array, or in an option.
inline constexpr int threads = 1024;
inline constexpr int nesting = 32;                                   ///< Of brackets in a file.
inline constexpr std::size_t text_bytes = std::size_t{512} << 20;    ///< A problem or a CBF file.
inline constexpr std::size_t settings_bytes = std::size_t{4} << 20;  ///< A scenario or a study.
inline constexpr std::size_t array_bytes = std::size_t{4} << 30;     ///< An array file.

}  // namespace coband::cli::limits
