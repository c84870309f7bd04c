#pragma once

#include <string>
#include <vector>

#include "cli/solve/input.hpp"

// What `solve` and `compare` print.
namespace coband::cli {

/// Rows of cells in aligned columns, the first row being the headings.
using Rows = std::vector<std::vector<std::string>>;
void print_table(const Rows& rows);

/// Shows rates in the one unit that suits the largest.
class RateUnit {
 public:
  explicit RateUnit(double largest_bps);

  [[nodiscard]] std::string heading(const std::string& quantity) const {
    return quantity + " (" + name_ + ")";
  }
  [[nodiscard]] double scaled(double rate_bps) const { return rate_bps / bps_; }
  [[nodiscard]] std::string cell(double rate_bps) const;

 private:
  double bps_ = 1;
  std::string name_;
};

/// The input's name, and the size of its network.
void print_network(const Input& input);

/// A row for each named allocation: sum rate, worst user's rate, the objective if it is a fair one, handovers
/// if there can be any, and time.
void print_outcomes(const std::string& heading, const std::vector<std::string>& names,
                    const std::vector<Allocation<>>& allocations, Objective objective, bool handovers);

/// A row for each user: its rate, and its stations on each band. If the users are many, the percentiles of
/// their rates and the stations' loads instead.
void print_users(const Problem<>& problem, const Allocation<>& allocation);

/// Under a fair objective, who gets no rate and why.
void print_users_left_out(const Problem<>& problem, const Allocation<>& allocation);

/// Names the users who fall short, on standard error.
void print_shortfall(const Allocation<>& allocation);

}  // namespace coband::cli
