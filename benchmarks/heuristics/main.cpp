// Shows what each of the default method's tuning numbers buys, by changing one at a time.

#include <iostream>
#include <stdexcept>
#include <string>
#include <vector>

#include "report.hpp"

int main(int argc, char** argv) try {
  std::vector<std::string> words(argv + 1, argv + argc);
  const auto drops = arguments::take_count(words, "--drops");
  const int multiple = arguments::take_count(words, "--times").value_or(1);
  const auto variants = heuristics::variants(words);
  resources::keep_freed_memory();

  std::vector<std::vector<heuristics::Effect>> effects(variants.size());
  for (heuristics::Sample& sample : heuristics::samples()) {
    sample.drops = multiple * drops.value_or(sample.drops);
    const auto found = heuristics::compare(sample, variants);
    for (std::size_t v = 0; v < variants.size(); ++v) effects[v].push_back(found[v]);
    std::cerr << sample.name << ": " << sample.drops << " drops of "
              << markdown::duration(found.front().standard_seconds / sample.drops) << ", "
              << found.front().standard_unmet << " with unmet minimums\n";
  }
  heuristics::print_header();
  for (std::size_t v = 0; v < variants.size(); ++v) heuristics::print_row(variants[v], effects[v]);
  return 0;
} catch (const std::invalid_argument& error) {
  std::cerr << error.what() << '\n'
            << "usage: benchmarks/run heuristics [MEMBER[=VALUE]...] [--drops N] [--times N]\n"
               "  MEMBER     a member of detail::Tuning to change; all by default\n"
               "  --drops N  drops of each family, in place of its own number\n"
               "  --times N  multiplies the drops\n";
  return 2;
}
