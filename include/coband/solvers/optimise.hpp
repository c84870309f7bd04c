#pragma once

#include <concepts>
#include <functional>
#include <type_traits>

#include "coband/duality/optimiser.hpp"
#include "coband/solvers/pipeline.hpp"

namespace coband::detail {

/// A whole solve that runs these stages of an `Optimiser`, and returns the best point met.
template <std::floating_point Real, AnalogDesign<Real> Analog>
Allocation<Real> optimise(const Problem<Real>& problem, const Control& control, const DualityOptions& options,
                          Analog analog,
                          const std::type_identity_t<std::function<void(Optimiser<Real>&)>>& stages,
                          const Tuning& tuning = {}) {
  return run_pipeline(problem, control, options.handover, options.threads, analog,
                      [&](const Task<Real>& task) {
                        Optimiser<Real> optimiser(task.network, task.supervisor, task.pool, options, tuning);
                        stages(optimiser);
                        return optimiser.best_plan();
                      });
}

}  // namespace coband::detail
