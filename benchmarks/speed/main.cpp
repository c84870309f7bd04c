// Times the default method against the first release, in processor time on one thread.

#include <iostream>
#include <stdexcept>
#include <string>
#include <vector>

#include "../support/arguments.hpp"
#include "report.hpp"

namespace {

constexpr const char* usage =
    "usage: benchmarks/run speed [ROW...] [--drops N] [--shrink N]\n"
    "  ROW         one of those above, or `city`, which needs COBAND_TEST_DATA; all by default\n"
    "  --drops N   drops in each row, in place of its own number\n"
    "  --shrink N  divides the size of the large networks, for a quick look\n";

std::vector<speed::Row> chosen_rows(std::vector<std::string> words) {
  const auto drops = arguments::take_count(words, "--drops");
  const auto all = speed::rows(arguments::take_count(words, "--shrink").value_or(1));
  auto chosen = words.empty() ? all : std::vector<speed::Row>{};
  for (const std::string& word : words) chosen.push_back(arguments::named(all, word));
  for (speed::Row& row : chosen) row.drops = drops.value_or(row.drops);
  return chosen;
}

}  // namespace

int main(int argc, char** argv) try {
  const auto rows = chosen_rows({argv + 1, argv + argc});
  resources::keep_freed_memory();
  speed::print_header();
  for (const speed::Row& row : rows) speed::print_row(row, speed::measure(row));
  return 0;
} catch (const std::invalid_argument& error) {
  std::cerr << error.what() << '\n' << usage;
  return 2;
}
