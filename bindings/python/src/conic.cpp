#include <nanobind/stl/optional.h>
#include <nanobind/stl/string_view.h>

#include <optional>

#include "coband/conic/solver.hpp"
#include "conversion.hpp"
#include "keys.hpp"
#include "parts.hpp"
#include "stop.hpp"

namespace coband::python {
namespace {

/// A copy of a vector that `conic.py` has put in `keys`.
template <class Scalar = double>
Eigen::VectorX<Scalar> vector_at(const nb::dict& keys, const char* key) {
  const auto array = nb::cast<Given<Scalar>>(keys[key]);
  return Eigen::Map<const Eigen::VectorX<Scalar>>(array.data(), static_cast<Index>(array.size()));
}

conic::Program<> program_of(const nb::dict& keys) {
  conic::Program<> program{.cost = vector_at(keys, "cost"),
                           .offset = nb::cast<double>(keys["offset"]),
                           .bound = vector_at(keys, "bound")};
  const auto rows = vector_at<Index>(keys, "rows"), columns = vector_at<Index>(keys, "columns");
  const auto values = vector_at(keys, "values");
  program.entries.reserve(static_cast<std::size_t>(values.size()));
  for (Index k = 0; k < values.size(); ++k) program.entries.push_back({rows[k], columns[k], values[k]});
  const auto kinds = vector_at<Index>(keys, "kinds"), sizes = vector_at<Index>(keys, "sizes");
  for (Index k = 0; k < kinds.size(); ++k)
    program.cones.push_back({static_cast<conic::ConeKind>(kinds[k]), sizes[k]});
  return program;
}

conic::Settings settings_of(const nb::dict& keys) {
  conic::Settings settings;
  read_if_given(keys, "tolerance", settings.tolerance);
  read_if_given(keys, "certificate_tolerance", settings.certificate_tolerance);
  read_if_given(keys, "max_iterations", settings.max_iterations);
  read_if_given(keys, "time_limit_s", settings.time_limit_s);
  read_if_given(keys, "equilibrate", settings.equilibrate);
  return settings;
}

nb::tuple tuple_of(const conic::Residuals& residuals) {
  return nb::make_tuple(residuals.primal, residuals.dual, residuals.gap);
}

nb::object array_of(const Vector<double>& numbers) {
  return owning_array<double>(std::vector(numbers.data(), numbers.data() + numbers.size()), {numbers.size()});
}

nb::dict members_of(const conic::Solution<>& solution) {
  nb::dict members;
  members["status"] = to_string(solution.status);
  members["x"] = array_of(solution.x);
  members["s"] = array_of(solution.s);
  members["z"] = array_of(solution.z);
  members["objective"] = solution.objective;
  members["dual_objective"] = solution.dual_objective;
  members["residuals"] = tuple_of(solution.residuals);
  members["iterations"] = solution.iterations;
  members["setup_seconds"] = solution.setup_seconds;
  members["solve_seconds"] = solution.solve_seconds;
  return members;
}

nb::dict solve_conic(const nb::dict& program_keys, const nb::dict& setting_keys,
                     const std::optional<nb::dict>& start, const Stop& stop, nb::handle on_iteration) {
  const conic::Program<> program = program_of(program_keys);
  conic::Settings settings = settings_of(setting_keys);
  settings.on_iteration = [&](const conic::Progress& now) {
    if (stop.flag) return false;
    if (on_iteration.is_none()) return true;
    const nb::gil_scoped_acquire lock;
    return nb::cast<bool>(
        on_iteration(now.iteration, now.objective, now.dual_objective, tuple_of(now.residuals), now.step));
  };
  conic::Solution<> guess;
  double trust = 0;
  if (start) {
    guess = {.x = vector_at(*start, "x"), .s = vector_at(*start, "s"), .z = vector_at(*start, "z")};
    trust = nb::cast<double>((*start)["trust"]);
  }
  conic::Solution<> solution;
  {
    const nb::gil_scoped_release release;
    conic::Solver<> solver(settings);
    solver.setup(program);
    solution = start ? solver.solve_from(guess, trust) : solver.solve();
  }
  return members_of(solution);
}

}  // namespace

void add_conic(nb::module_& module) {
  using enum conic::ConeKind;
  nb::dict kinds;
  kinds["zero"] = static_cast<int>(zero);
  kinds["nonnegative"] = static_cast<int>(nonnegative);
  kinds["second_order"] = static_cast<int>(second_order);
  kinds["rotated"] = static_cast<int>(rotated);
  kinds["exponential"] = static_cast<int>(exponential);
  module.attr("cone_kinds") = kinds;
  module.def("solve_conic", &solve_conic, nb::arg(), nb::arg(), nb::arg().none(), nb::arg(),
             nb::arg().none());
}

}  // namespace coband::python
