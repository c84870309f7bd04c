#include <doctest/doctest.h>

#include <string_view>

#include "coband/solvers/make_method.hpp"
#include "support/random_networks.hpp"

namespace method_test {

using namespace coband;

Problem<> small_problem(std::uint64_t seed) {
  return test::rayleigh_problem(seed, {.users = 3, .antennas = 2, .cluster_size = 1});
}

TEST_CASE("every method's name leads to a solver whose answer is feasible") {
  const Problem<> problem = small_problem(1);
  for (const std::string_view name : method_names) {
    CHECK(to_string(method_named(name)) == name);
    const Allocation<> plain = make_method({.name = method_named(name)})->solve(problem);
    const Allocation<> refined = make_method({.name = method_named(name), .refine = true})->solve(problem);
    CHECK(audit(problem, plain).empty());
    CHECK(refined.sum_rate_bps >= plain.sum_rate_bps * (1 - 1e-12));
  }
}

TEST_CASE("a method passes its options to the solver") {
  const Problem<> problem = small_problem(2);
  CHECK(make_method({.name = MethodName::fp_mm, .max_steps = 3})->solve(problem).sum_rate_bps ==
        FpMmSolver<>({.max_iterations = 3}).solve(problem).sum_rate_bps);
  CHECK_THROWS_AS(make_method({.tolerance = -1}), InputError);
  CHECK_THROWS_AS(make_method({.name = static_cast<MethodName>(method_names.size())}), InputError);
  CHECK_THROWS_WITH_AS(method_named("fp"), doctest::Contains("duality, fp-mm"), InputError);
}

TEST_CASE("a method counts handovers from window to window until it is reset") {
  const auto method = make_method({.name = MethodName::rzf});
  CHECK(method->next(small_problem(1)).handovers == 0);
  CHECK(method->next(small_problem(2)).handovers > 0);
  method->reset();
  CHECK(method->next(small_problem(1)).handovers == 0);
}

}  // namespace method_test
