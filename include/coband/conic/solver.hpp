#pragma once

#include <algorithm>
#include <limits>
#include <optional>
#include <utility>

#include "coband/conic/assessment.hpp"
#include "coband/conic/embedding.hpp"
#include "coband/conic/newton/sparse.hpp"
#include "coband/conic/settings.hpp"
#include "coband/core/stopwatch.hpp"

namespace coband::conic {

/// A primal-dual interior-point solver. Set it up once, then update the numbers and solve as often as needed:
/// only `setup` allocates.
template <SolverScalar Real = double, NewtonSystem<Real> Newton = SparseNewton<Real>>
class Solver {
 public:
  explicit Solver(Settings settings = {}, Newton newton = {})
      : settings_(std::move(settings)), embedding_(std::move(newton)) {
    validate(settings_);
  }

  /// May be changed between solves. `equilibrate` takes effect at the next set-up or update.
  [[nodiscard]] Settings& settings() { return settings_; }
  [[nodiscard]] Newton& newton() { return embedding_.newton(); }

  /// Copies the program and analyses its pattern. An entry whose value is 0 reserves its place for updates.
  void setup(const Program<Real>& program) {
    const Stopwatch clock;
    validate(program);
    ready_ = false;
    program_ = detail::ScaledProgram<Real>(program);
    embedding_.setup(program_.a, program.cones);
    best_ = ray_ = embedding_.point();
    slack_ = best_.s;
    solution_ = {.x = best_.x, .s = best_.s, .z = best_.z};
    load(program, clock);
    ready_ = true;
  }

  /// Takes new numbers for the same cones, with entries only where the set-up had them. If it throws, the
  /// solver keeps the previous program.
  void update(const Program<Real>& program) {
    const Stopwatch clock;
    require_ready();
    validate(program);
    program_.require_same_shape(program);
    load(program, clock);
  }

  /// The result stays valid until the next call on this solver.
  const Solution<Real>& solve() {
    const Stopwatch clock;
    require_ready();
    embedding_.start(program_);
    return finish(clock);
  }

  /// Starts near the x, s and z of a guess, such as the solution before an update. The start is `trust` times
  /// the guess plus the rest of a cold one: the less the program has changed, the nearer 1 it should be.
  const Solution<Real>& solve_from(const Solution<Real>& guess, Real trust = Real{0.99}) {
    const Stopwatch clock;
    require_ready();
    detail::require(trust >= 0 && trust < 1, "trust", "at least 0 and below 1", trust);
    detail::require(guess.x.size() == best_.x.size(), "guess.x", "as long as cost", guess.x.size());
    detail::require(guess.s.size() == best_.s.size(), "guess.s", "as long as bound", guess.s.size());
    detail::require(guess.z.size() == best_.z.size(), "guess.z", "as long as bound", guess.z.size());
    program_.scale(guess, best_);
    embedding_.start(program_, best_, trust);
    return finish(clock);
  }

 private:
  using Stopwatch = coband::detail::Stopwatch;
  using Assessment = detail::Assessment<Real>;

  void require_ready() const {
    if (!ready_) throw InputError("program", "none has been set up");
    validate(settings_);
  }

  void load(const Program<Real>& program, const Stopwatch& clock) {
    program_.load(program, settings_.equilibrate);
    newton().update(program_.a);
    solution_.setup_seconds = clock.seconds();
  }

  const Solution<Real>& finish(const Stopwatch& clock) {
    solution_.iterations = 0;
    const Status status = follow_path(clock);
    slack_ = best_.s;
    // A bound far above the rest shrinks its row, until a ray can pass through it or is lost beside it.
    const bool doubts_ray = (program_.scales.spread > 1e3 || program_.is_balanced()) &&
                            (status == Status::unbounded || status == Status::stalled);
    report(doubts_ray ? Status::stalled : status);
    if (doubts_ray) seek(Status::unbounded, detail::Part::without_bound, clock);
    // A ray proves unboundedness only if some point is feasible.
    if (doubts_ray || status == Status::unbounded)
      seek(Status::infeasible, detail::Part::without_cost, clock);
    retry_in_other_scales(clock);
    solution_.solve_seconds = clock.seconds();
    return solution_;
  }

  /// Tries again in other scales if the first ones proved poor, and keeps only an optimum.
  void retry_in_other_scales(const Stopwatch& clock) {
    // No scales reach a tolerance that is itself near rounding.
    constexpr double reachable = 1e-10;
    const bool fell_short = solution_.status == Status::inaccurate || solution_.status == Status::stalled;
    if (fell_short && settings_.tolerance < reachable) return;
    // An objective far below the size that the scales expect has met its tolerance with few digits.
    constexpr Real tiny = 1e-3;
    const Real expected = std::min<Real>(1, 1 / (program_.scales.bound * program_.scales.cost));
    const bool is_vague = solution_.status == Status::optimal &&
                          std::abs(solution_.objective - program_.offset) < tiny * expected;
    if ((fell_short || is_vague) && program_.rebalance(slack_))
      seek(Status::optimal, detail::Part::whole, clock);
    // A start that is central after equilibration can lead to multipliers too large to be accurate as given.
    if (!fell_short || !program_.equilibrates()) return;
    if (solution_.status != Status::optimal) seek(Status::optimal, detail::Part::whole_unscaled, clock);
    if (solution_.status != Status::optimal)
      seek(Status::optimal, detail::Part::whole, clock, /*allow_rounding=*/true);
  }

  /// Solves a part of the program, and reports the outcome if it is the one wanted.
  void seek(Status wanted, detail::Part part, const Stopwatch& clock, bool allow_rounding = false) {
    struct Restore {  // the callback may throw
      Solver& solver;
      ~Restore() { solver.select(detail::Part::whole); }
    } const restore{*this};
    select(part);
    embedding_.start(program_);
    if (follow_path(clock, allow_rounding) == wanted) report(wanted);
  }

  void select(detail::Part part) {
    program_.select(part);
    newton().update(program_.a);
  }

  /// Iterates from the embedding's start, keeping the best point and the best certificate.
  Status follow_path(const Stopwatch& clock, bool allow_rounding = false) {
    const detail::Assessor<Real> assessor(program_, allow_rounding);

    detail::StallWatch<Real> watch;
    ray_error_ = Assessment::unknown;
    best_assessment_ = {};
    for (Real step = 0;; ++solution_.iterations) {
      const Assessment now = assessor.assess(embedding_.point(), embedding_.imbalance());
      remember(now, step == 0);
      const bool go_on = !settings_.on_iteration ||
                         settings_.on_iteration({solution_.iterations, static_cast<double>(now.objective),
                                                 static_cast<double>(now.dual_objective), now.residuals,
                                                 static_cast<double>(step)});
      if (now.optimality_error <= settings_.tolerance) return Status::optimal;
      if (is_certain()) return ray_status_;
      if (!go_on) return Status::stopped;
      if (solution_.iterations >= settings_.max_iterations) return Status::iteration_limit;
      if (clock.seconds() >= settings_.time_limit_s) return Status::time_limit;
      step = watch.has_stalled(now, embedding_.point(), embedding_.mu()) ? 0 : embedding_.advance(program_);
      if (step == 0) return best_assessment_.optimality_error < 1e-4 ? Status::inaccurate : Status::stalled;
    }
  }

  void remember(const Assessment& now, bool is_first) {
    if (is_first || now.optimality_error < best_assessment_.optimality_error) {
      best_assessment_ = now;
      best_ = embedding_.point();
    }
    const Real error = std::min(now.infeasibility_error, now.unboundedness_error);
    if (error < ray_error_) {
      ray_error_ = error;
      ray_status_ = error == now.infeasibility_error ? Status::infeasible : Status::unbounded;
      ray_ = embedding_.point();
    }
  }

  /// A program with a huge solution looks infeasible until τ / κ has fallen to the inverse of its size. A
  /// true certificate sharpens a hundredfold in each iteration, so waiting until that is past costs little.
  [[nodiscard]] bool is_certain() const {
    const Real ratio = embedding_.point().tau / embedding_.point().kappa;
    const double aim = std::min(settings_.certificate_tolerance * 1e-4, settings_.tolerance / 100);
    return ratio * program_.scales.spread < 1e-4 &&
           ray_error_ <= (ratio < aim / 1000 ? settings_.certificate_tolerance : aim);
  }

  void report(Status status) {
    solution_.status = status;
    const auto& scales = program_.scales;
    const auto error = static_cast<double>(ray_error_);
    if (status == Status::infeasible) {
      program_.unscale(ray_, 0, -scales.bound / program_.b.dot(ray_.z), solution_);
      solution_.objective = solution_.dual_objective = std::numeric_limits<Real>::infinity();
      solution_.residuals = {.dual = error};
    } else if (status == Status::unbounded) {
      program_.unscale(ray_, -scales.cost / program_.c.dot(ray_.x), 0, solution_);
      solution_.objective = solution_.dual_objective = -std::numeric_limits<Real>::infinity();
      solution_.residuals = {.primal = error};
    } else {
      program_.unscale(best_, 1 / (best_.tau * scales.bound), 1 / (best_.tau * scales.cost), solution_);
      solution_.objective = best_assessment_.objective;
      solution_.dual_objective = best_assessment_.dual_objective;
      solution_.residuals = best_assessment_.residuals;
    }
    replace_overflow();
  }

  /// Data near the limits of `Real` can make even the start overflow. The origin is then the best point.
  void replace_overflow() {
    const auto& [primal, dual, gap] = solution_.residuals;
    if (solution_.x.allFinite() && solution_.z.allFinite() && !solution_.s.hasNaN() &&
        !std::isnan(solution_.objective + solution_.dual_objective) && !std::isnan(primal + dual + gap)) {
      return;
    }
    for (auto* v : {&solution_.x, &solution_.s, &solution_.z}) v->setZero();
    solution_.status = Status::stalled;
    solution_.objective = solution_.dual_objective = program_.offset;
    solution_.residuals = {.primal = 1, .dual = 1};
  }

  Settings settings_;
  detail::ScaledProgram<Real> program_;
  detail::Embedding<Real, Newton> embedding_;
  Iterate<Real> best_;
  Vector<Real> slack_;  // of the first attempt's best point
  Assessment best_assessment_;
  Iterate<Real> ray_;  // the best certificate
  Real ray_error_ = 0;
  Status ray_status_ = Status::infeasible;
  Solution<Real> solution_;
  bool ready_ = false;
};

/// Sets up and solves one program.
template <SolverScalar Real>
Solution<Real> solve(const Program<Real>& program, const Settings& settings = {}) {
  Solver<Real> solver(settings);
  solver.setup(program);
  return solver.solve();
}

}  // namespace coband::conic
