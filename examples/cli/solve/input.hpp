#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "cli/methods/method.hpp"
#include "cli/solve/problem_sequence.hpp"
#include "coband/scenario/corridor.hpp"

namespace coband::cli {

/// What INPUT holds: a problem, a trajectory of problems, or one drop of a scenario, which has several
/// windows if its users move.
struct Input {
  std::string name{};  ///< For reports.
  std::string path{};  ///< For messages: that of the first file, or else the name.
  /// The problem, or the true channels of window 0. The bindings lend theirs: a copy costs a tenth of a
  /// solve.
  std::shared_ptr<const Problem<>> start{};
  std::optional<Corridor> corridor{};
  std::uint64_t seed = 0;
  std::shared_ptr<ProblemSequence> sequence{};   ///< If problem files have several windows.
  std::shared_ptr<ProblemSequence> predicted{};  ///< What a planner sees of the windows to come, if not them.
  std::vector<std::filesystem::path> files{};    ///< All that are read, with the array files.
  std::vector<Index> padded_antennas{};          ///< Of a problem file: see `ProblemFile`.
  bool charges_handovers = false;                ///< Whether any window has a cost or a price for them,
  bool keeps_stations = false;                   ///< or a `keep`.

  [[nodiscard]] int last_window() const;

  /// Whether any window has a previous association.
  [[nodiscard]] bool has_handovers() const;

  /// A window's true channels.
  [[nodiscard]] Problem<> truth(Index window) const;

  /// Where a window comes from, for messages.
  [[nodiscard]] std::string place_of(Index window) const {
    return sequence ? sequence->place_of(window) : path;
  }
};

bool has_previous_association(const Problem<>& problem);

/// Brings the input's `charges_handovers` and `keeps_stations` up to date with one of its windows.
void note_handover_rules(const Problem<>& problem, Input& input);

/// The beams of every window are padded alike.
void require_same_padding(const std::vector<Index>& antennas, const Input& input);

Input drop_of(const std::string& name, Corridor corridor, std::uint64_t seed);

/// No path gives the default corridor, and several give a trajectory. `before_drawing` sees a scenario first,
/// and may throw.
Input read_input(const std::vector<std::string>& paths, std::uint64_t seed,
                 const std::function<void(const Corridor&)>& before_drawing = {});

/// Gives the input its `predicted` windows, which must be as many and of the same network.
void read_predictions(const std::vector<std::string>& paths, Input& input);

/// The problem, with handovers counted from an allocation.
Problem<> following(const Allocation<>& before, Problem<> problem);

/// The true channels in a window, with handovers counted from the allocation of the one before.
Problem<> window_after(const Input& input, int window, const Allocation<>& before);

}  // namespace coband::cli
