#include "cli/solve/input.hpp"

#include <algorithm>
#include <utility>

#include "cli/common/checks.hpp"
#include "cli/common/names.hpp"

namespace coband::cli {

bool has_previous_association(const Problem<>& problem) {
  return std::any_of(problem.bands.begin(), problem.bands.end(),
                     [](const Band<>& band) { return band.previous_association.size() != 0; });
}

void note_handover_rules(const Problem<>& problem, Input& input) {
  for (const Band<>& band : problem.bands) {
    input.charges_handovers |= band.handover_cost > 0 || problem.handover_price_bps > 0;
    input.keeps_stations |= band.keep > 0;
  }
}

Input drop_of(const std::string& name, Corridor corridor, std::uint64_t seed) {
  Input input{.name = name + ", seed " + std::to_string(seed),
              .start = std::make_shared<const Problem<>>(corridor.draw(seed)),
              .seed = seed};
  input.path = input.name;
  input.corridor = std::move(corridor);
  note_handover_rules(*input.start, input);
  return input;
}

int Input::last_window() const {
  if (sequence) return static_cast<int>(sequence->windows() - 1);
  return corridor ? corridor->windows() : 0;
}

bool Input::has_handovers() const {
  return last_window() > 0 || has_previous_association(*start);
}

Problem<> Input::truth(Index window) const {
  if (window == 0) return *start;
  return corridor ? corridor->draw(seed, static_cast<int>(window)) : sequence->read(window);
}

void require_same_padding(const std::vector<Index>& antennas, const Input& input) {
  for (std::size_t b = 0; b < antennas.size(); ++b) {
    require(antennas[b] == input.padded_antennas[b], indexed("bands", b) + ".channels",
            "padded to " + counted(input.padded_antennas[b], "antenna") + ", as in " + input.path,
            antennas[b]);
  }
}

Problem<> following(const Allocation<>& before, Problem<> problem) {
  for (std::size_t b = 0; b < before.bands.size(); ++b)
    problem.bands.at(b).previous_association = before.bands[b].association;
  return problem;
}

Problem<> window_after(const Input& input, int window, const Allocation<>& before) {
  return following(before, input.truth(window));
}

}  // namespace coband::cli
