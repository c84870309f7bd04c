#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "cli/methods/method.hpp"
#include "coband/scenario/corridor.hpp"

namespace coband::cli {

/// What INPUT holds: a problem, or one drop of a scenario, which has several windows if its users move.
struct Input {
  std::string name{};  ///< For reports.
  Problem<> start{};   ///< The problem, or the true channels of window 0.
  std::optional<Corridor> corridor{};
  std::uint64_t seed = 0;
  std::vector<std::filesystem::path> array_files{};
  std::vector<Index> padded_antennas{};  ///< Of a problem file: see `ProblemFile`.

  [[nodiscard]] int last_window() const { return corridor ? corridor->windows() : 0; }
};

/// An empty path gives the default corridor. `before_drawing` sees a scenario first, and may throw.
Input read_input(const std::string& path, std::uint64_t seed,
                 const std::function<void(const Corridor&)>& before_drawing = {});

/// The problem, with handovers counted from an allocation.
Problem<> following(const Allocation<>& before, Problem<> problem);

/// A scenario's true channels in a window, with handovers counted from the allocation of the one before.
Problem<> window_after(const Input& input, int window, const Allocation<>& before);

void drop_beams(Allocation<>& allocation);

/// Gets a window's true problem and its allocation, while that still has its beams.
using WindowVisitor = std::function<void(const Problem<>&, Allocation<>&)>;

/// Solves windows 0 to `last`. Each allocation is scored on the true channels, whatever the optimiser saw.
std::vector<Allocation<>> solve_windows(const Input& input, int last, Method<>& method,
                                        const Control& control, bool keep_beams,
                                        const WindowVisitor& visit = {});

}  // namespace coband::cli
