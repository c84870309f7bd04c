#include "cli/methods/method.hpp"

#include <utility>

#include "coband/bound/upper_bound.hpp"
#include "coband/solvers/front.hpp"
#include "coband/solvers/make_method.hpp"

namespace coband {

// fractional.cpp compiles these, in parallel with this file.
extern template AnySolver<> make_solver<MethodName::fp_mm>(const MethodOptions&);
extern template AnySolver<> make_solver<MethodName::fp_bnb>(const MethodOptions&);

}  // namespace coband

namespace coband::cli {

std::unique_ptr<Method<>> compiled_method(const MethodOptions& options) {
  return make_method(options);
}

void prove(const Problem<>& problem, Allocation<>& allocation, const MethodOptions& options,
           const Control& control, bool with_bound) {
  const BoundOptions chosen{.analog = options.analog, .threads = options.threads};
  with_bound ? certify(problem, allocation, chosen, control)
             : prove_infeasible(problem, allocation, chosen, control);
}

Bound<> bound_of(const Problem<>& problem, const MethodOptions& options, const Control& control) {
  return upper_bound(problem, {.analog = options.analog, .threads = options.threads}, control);
}

std::vector<PricedAllocation> sweep_handover_price(const Problem<>& problem, Method<>& method,
                                                   const Control& control) {
  const AnySolver<> solver{
      [&](const Problem<>& priced, const Control&) { return method.solve(priced, control); }};
  std::vector<PricedAllocation> front;
  for (auto& point : handover_front(problem, solver))
    front.emplace_back(point.handover_price_bps, std::move(point.allocation));
  return front;
}

}  // namespace coband::cli
