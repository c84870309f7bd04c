#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "cli/formats/problem_reader.hpp"

namespace coband::cli {

/// Throws for the first thing in which a problem differs from `first`, of those that no trajectory can
/// change.
void require_same_network(const Problem<>& problem, const Problem<>& first, const std::string& first_name);

/// The windows of problem files, one file after another. They are read on demand, and one file is held at a
/// time, besides any pipe.
class ProblemSequence {
 public:
  using FileReader = std::function<ProblemFile()>;

  /// Appends the windows of a file that has been read once, and so is known to be sound. One that cannot be
  /// read again is held.
  void add(const std::string& path, ProblemFile file, FileReader read_again = {});

  [[nodiscard]] Index windows() const { return windows_; }

  /// The file, and the window's number if there are several, for messages.
  [[nodiscard]] std::string place_of(Index window) const;

  /// Errors name the place.
  Problem<> read(Index window);

 private:
  using WindowReader = std::function<Problem<>(Index)>;

  struct Part {
    std::string path;
    Index first_window;
    Index windows;
    FileReader read_again;
    WindowReader read;  ///< Empty while the file is not held.
  };

  [[nodiscard]] std::size_t part_of(Index window) const;
  void hold(std::size_t part, ProblemFile file);

  std::vector<Part> parts_;
  std::size_t held_ = 0;
  Index windows_ = 0;
};

}  // namespace coband::cli
