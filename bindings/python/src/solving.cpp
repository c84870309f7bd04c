#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include <chrono>
#include <stdexcept>

#include "cli/common/checks.hpp"
#include "cli/formats/records.hpp"
#include "conversion.hpp"
#include "door/answers.hpp"
#include "parts.hpp"
#include "stop.hpp"

namespace coband::python {
namespace {

using cli::ProblemFile;
using Problems = std::vector<const ProblemFile*>;
using Source = std::variant<Problems, const Corridor*>;
using Warnings = std::vector<std::string>;

/// Lets Python handle its signals now and then, which throws after Ctrl-C.
class SignalCheck {
 public:
  bool operator()(const Progress& /*step*/) {
    using namespace std::chrono_literals;
    if (Clock::now() - last_ < 50ms) return true;
    last_ = Clock::now();
    const nb::gil_scoped_acquire lock;
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
    return true;
  }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point last_ = Clock::now();
};

/// Does the work without the interpreter lock.
template <std::invocable Work>
nb::dict unlocked(const Work& work) {
  cli::Record record;
  {
    const nb::gil_scoped_release release;
    record = work();
  }
  return to_python(std::move(record));
}

cli::Job job_of(nb::handle options, const Stop& stop) {
  cli::Job job = door::read_options(to_value(options));
  job.cancel = &stop.flag;
  return job;
}

cli::Input input_from(const Source& source, std::uint64_t seed, Warnings& warnings) {
  if (const auto* problems = std::get_if<Problems>(&source)) return door::input_of(*problems, warnings);
  return cli::drop_of("scenario", *std::get<const Corridor*>(source), seed);
}

std::pair<nb::dict, Warnings> solve(const Source& source, const nb::dict& options, const Problems& predicted,
                                    const Stop& stop, nb::handle on_iteration, nb::handle on_window) {
  const cli::Job job = job_of(options, stop);
  door::Callbacks callbacks{.on_iteration = SignalCheck(), .on_window = [&] {
                              if (stop.flag) throw std::runtime_error("stopped");
                              if (on_window.is_none()) return;
                              const nb::gil_scoped_acquire lock;
                              on_window();
                            }};
  if (!on_iteration.is_none()) {
    callbacks.on_iteration = [&](const Progress& step) {
      const nb::gil_scoped_acquire lock;
      return nb::cast<bool>(
          on_iteration(step.iteration, step.seconds, step.sum_rate_bps, step.objective_bps));
    };
  }
  Warnings warnings;
  nb::dict result = unlocked([&] {
    cli::Input input = input_from(source, job.seed, warnings);
    if (!predicted.empty()) door::add_predictions(predicted, input);
    return door::solve(input, job, callbacks, warnings);
  });
  return {std::move(result), std::move(warnings)};
}

nb::object positions_of(const std::vector<Position>& places) {
  std::vector<double> numbers;
  for (const Position& place : places) numbers.insert(numbers.end(), {place.x_m, place.y_m});
  return owning_array<double>(std::move(numbers), {std::ssize(places), 2});
}

void add_problem(nb::module_& module) {
  nb::class_<ProblemFile>(module, "Problem")
      .def("__init__",
           [](ProblemFile* self, const nb::dict& keys) {
             door::Value value = to_value(keys);
             const nb::gil_scoped_release release;
             new (self) ProblemFile(door::read_problem(std::move(value)));
           })
      .def_ro("windows", &ProblemFile::windows)
      .def_ro("warnings", &ProblemFile::warnings)
      .def_prop_ro("users", [](const ProblemFile& self) { return self.problem.users(); })
      .def_prop_ro("entries",
                   [](const ProblemFile& self) {
                     Index entries = 0;
                     for (const Band<>& band : self.problem.bands) {
                       for (const auto& channels : band.channels) entries += channels.size();
                     }
                     return entries;
                   })
      .def("record", [](const ProblemFile& self, Index window) {
        cli::require(window >= 0 && window < self.windows, "window",
                     "from 0 to " + std::to_string(self.windows - 1), window);
        return unlocked(
            [&] { return cli::problem_record(window == 0 ? self.problem : self.read_window(window)); });
      });
}

void add_scenario(nb::module_& module) {
  nb::class_<Corridor>(module, "Scenario")
      .def("__init__", [](Corridor* self,
                          const nb::dict& keys) { new (self) Corridor(door::read_scenario(to_value(keys))); })
      .def_prop_ro("windows", [](const Corridor& self) { return self.windows() + 1; })
      .def("draw",
           [](const Corridor& self, std::uint64_t seed, int window, bool estimate) {
             return unlocked([&] {
               return cli::problem_record(estimate ? self.estimate(seed, window) : self.draw(seed, window));
             });
           })
      .def("layout", [](const Corridor& self, std::uint64_t seed, int window) {
        const Layout layout = self.layout(seed, window);
        nb::list stations;
        for (const auto& band : layout.stations) stations.append(positions_of(band));
        return nb::make_tuple(positions_of(layout.users), stations);
      });
}

void add_tracker(nb::module_& module) {
  using door::Tracker;
  nb::class_<Tracker>(module, "Tracker")
      .def("__init__",
           [](Tracker* self, const nb::dict& options) {
             new (self) Tracker(door::read_options(to_value(options)));
           })
      .def(
          "next",
          [](Tracker& self, const ProblemFile& window, const std::optional<std::vector<UserId>>& users,
             const Stop& stop) {
            return unlocked([&] {
              return self.next(window, users, {.on_iteration = SignalCheck(), .cancel = &stop.flag});
            });
          },
          nb::arg(), nb::arg().none(), nb::arg())
      .def(
          "foresee",
          [](Tracker& self, const ProblemFile& forecast) {
            self.method().foresee(door::single_window(forecast));
          },
          nb::call_guard<nb::gil_scoped_release>())
      .def("forget_forecasts", [](Tracker& self) { self.method().forget_forecasts(); })
      .def("reset", [](Tracker& self) { self.method().reset(); });
}

}  // namespace

void add_solving(nb::module_& module) {
  nb::class_<Stop>(module, "Stop").def(nb::init<>()).def("set", [](Stop& self) { self.flag = true; });
  add_problem(module);
  add_scenario(module);
  add_tracker(module);
  module.attr("method_names") = std::vector<std::string_view>(method_names.begin(), method_names.end());
  module.def("find_name", [](std::string_view name, const std::vector<std::string_view>& known) {
    return cli::find_name(name, name, known, "keyword");
  });
  module.def("solve", &solve, nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg().none());
  module.def("handover_front", [](const ProblemFile& problem, const nb::dict& options, const Stop& stop) {
    const cli::Job job = job_of(options, stop);
    return unlocked([&] { return door::handover_front(problem, job); });
  });
  module.def("upper_bound", [](const ProblemFile& problem, const nb::dict& options, const Stop& stop) {
    const cli::Job job = job_of(options, stop);
    return unlocked([&] { return door::upper_bound(problem, job); });
  });
  module.def("audit", [](const Source& source, std::uint64_t seed, const nb::dict& result) {
    const door::Value value = to_value(result);
    Warnings ignored;  // the solve gave them
    return unlocked([&] { return door::audit(input_from(source, seed, ignored), value); });
  });
}

}  // namespace coband::python
