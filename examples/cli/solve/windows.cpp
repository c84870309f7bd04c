#include "cli/solve/windows.hpp"

#include <utility>

#include "cli/common/input_file.hpp"
#include "coband/network/rates.hpp"
#include "coband/solvers/trajectory.hpp"

namespace coband::cli {
namespace {

/// A method for `follow`, whose errors say which window it refuses.
class PlacedMethod {
 public:
  PlacedMethod(const Input& input, Method<>& method) : input_(&input), method_(&method) {}

  void reset() { method_->reset(); }

  void foresee(const Problem<>& forecast) {
    ++last_foreseen_;
    within(input_->predicted ? input_->predicted->place_of(last_foreseen_) : input_->place_of(last_foreseen_),
           [&] { method_->foresee(forecast); });
  }

  Allocation<> next(const Problem<>& window, const Control& control) {
    return within(input_->place_of(solved_++), [&] { return method_->next(window, control); });
  }

 private:
  const Input* input_;
  Method<>* method_;
  Index solved_ = 0;
  Index last_foreseen_ = 0;
};

/// The windows as the optimiser sees them.
Trajectory<> trajectory_of(const Input& input, int last) {
  const auto read = [&input](Index window) {
    if (!input.corridor) return input.truth(window);
    return within(input.path, [&] { return input.corridor->estimate(input.seed, static_cast<int>(window)); });
  };
  Trajectory<> trajectory{.windows = last + 1, .window = read};
  if (input.predicted) trajectory.forecast = [&input](Index window) { return input.predicted->read(window); };
  return trajectory;
}

void score_on(const Problem<>& truth, Allocation<>& allocation) {
  Rates<>& rates = allocation;
  rates = evaluate(truth, allocation);
  allocation.status = rates.users_short.empty() ? Status::solved : Status::min_rate_unmet;
  allocation.proved_infeasible = false;  // of the estimate
  allocation.users_in_proof.clear();
}

}  // namespace

void drop_beams(Allocation<>& allocation) {
  for (BandAllocation<>& band : allocation.bands) band = {.association = band.association};
}

std::vector<Allocation<>> solve_windows(const Input& input, int last, const MethodOptions& options,
                                        const Control& control, const WindowVisitor& visit) {
  const auto method = compiled_method(options);
  std::vector<Allocation<>> windows;
  const auto take = [&](Index window, const Problem<>& seen, Allocation<> allocation) {
    std::optional<Problem<>> truth;
    within(input.place_of(window), [&] {
      if (input.corridor && !input.corridor->estimate_is_exact()) {
        truth = window == 0 ? *input.start : following(windows.back(), input.truth(window));
        score_on(*truth, allocation);
      }
      if (visit) visit(window, truth ? *truth : seen, allocation);
    });
    drop_beams(allocation);
    allocation.stream_sinr.clear();
    windows.push_back(std::move(allocation));
  };
  if (input.corridor || input.sequence || needs_tracker(options)) {
    PlacedMethod placed(input, *method);
    follow(placed, trajectory_of(input, last), options.lookahead, control, take);
  } else {
    take(0, *input.start, within(input.path, [&] { return method->solve(*input.start, control); }));
  }
  return windows;
}

}  // namespace coband::cli
