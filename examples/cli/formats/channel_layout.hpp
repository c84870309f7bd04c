#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "cli/arrays/shape.hpp"
#include "cli/formats/json_value.hpp"

// Which axes of a stored array are the stations, the users, the antennas and so on.
namespace coband::cli {

/// What an axis can stand for. `part` is the real part at index 0 and the imaginary part at index 1.
namespace role {
inline constexpr std::size_t station = 0;
inline constexpr std::size_t user = 1;
inline constexpr std::size_t antenna = 2;
inline constexpr std::size_t part = 3;
inline constexpr std::size_t subcarrier = 4;
inline constexpr std::size_t receive_antenna = 5;
inline constexpr std::size_t window = 6;
inline constexpr std::size_t count = 7;
}  // namespace role

using PerRole = std::array<std::ptrdiff_t, role::count>;

/// One entry of `axes`: the roles that an axis plays, or else the index at which it is held.
struct Axis {
  std::vector<std::size_t> roles{};  ///< If several share the axis, the last varies fastest.
  std::ptrdiff_t held_at = 0;
};

using Axes = std::vector<Axis>;

/// An entry of the channels is entry `first` of the array, plus each role's index times its stride.
struct ChannelLayout {
  PerRole counts{};
  PerRole strides{};
  std::ptrdiff_t first = 0;
};

/// What a band's other keys give away about its size. 0 where they say nothing.
struct KnownCounts {
  std::ptrdiff_t stations = 0;
  std::ptrdiff_t users = 0;
  std::ptrdiff_t links = 0;  ///< Stations times users.
  std::ptrdiff_t subcarriers = 0;
  std::ptrdiff_t receive_antennas = 0;

  [[nodiscard]] bool is_wide() const { return subcarriers != 0 || receive_antennas != 0; }
};

/// Station, user, antenna; or on a wide band subcarrier, station, user, receive antenna, antenna.
Axes default_axes(const KnownCounts& known);

/// The counts that go with the default axes: a key that a wide band leaves out is 1, whatever the array has.
KnownCounts with_defaults(KnownCounts known);

bool has_role(const Axes& axes, std::size_t wanted);

/// "[station][user][antenna]".
std::string in_brackets(const Axes& axes);

/// How many complex numbers channels of these counts have, in one window.
std::ptrdiff_t channel_entries(const PerRole& counts);

Axes read_axes(const JsonValue& value);

/// Axes that the array lacks are taken to be the last of `axes`, of length one. Applies the limits, and
/// refuses an array that disagrees with the keys `subcarriers` and `receive_antennas`.
ChannelLayout lay_out(const Shape& shape, Order order, const Axes& axes, const KnownCounts& known,
                      bool complex);

/// The part of `axes` that an array with too few axes has, if only one choice agrees with the counts that
/// are known from elsewhere. Otherwise throws.
Axes surviving_axes(const Shape& shape, const Axes& axes, const KnownCounts& known);

/// For a real array: an axis of two that nothing else accounts for, and so may hold the two parts.
std::optional<std::size_t> likely_part_axis(const Shape& shape, const Axes& axes, const KnownCounts& known);

/// Throws if the band has several stations, and the array has one whose antennas could be those of them all.
void refuse_hidden_stations(const Shape& shape, const Axes& axes, const PerRole& counts,
                            const KnownCounts& known);

}  // namespace coband::cli
