#pragma once

namespace coband::detail {

/// The numbers that trade the default method's time against its answer. `benchmarks/run heuristics` changes
/// each in turn, and docs/performance.md has what that costs.
///
/// Work is counted in complex multiply-adds (see `SolveCost`), of which a core does a few billion a second.
struct Tuning {
  // Starts.
  /// Rounds in which users choose clusters without interference, on a roomy band. 0 starts from the
  /// strongest.
  int market_rounds = 4;
  /// Whether a crowded band starts from the users that greedy zero-forcing picks.
  bool greedy_start = true;

  // Steps.
  /// Whether steps pass by the streams that have faded to nothing.
  bool dormancy = true;
  /// The longest step of log μ, for each unit of log load. Loads at high SINR hardly answer to a short one.
  double longest_price_step = 8;
  /// Aiming this share above a minimum rate lets steps that have not fully settled meet it.
  double floor_margin = 1e-4;
  /// The most rounds of Newton's method for the boosts in each half step, and the error in log rate that one
  /// round is trusted to remove.
  int boost_rounds = 3;
  double boost_reach = 0.2;
  /// The accuracy and the most steps for an association that a search keeps.
  double search_tolerance = 1e-4;
  int search_steps = 300;

  // Trials of moves.
  /// The relative accuracy to which associations are compared.
  double resolution = 3e-4;
  /// The most steps for a trial. It ends sooner if `extrapolation` more steps like its last would not win.
  int trial_steps = 30;
  double extrapolation = 4;
  /// Trials of the smallest size that may fail before a pass ends, and all the trials that it may make.
  int patience = 4;
  int most_trials = 40;
  /// The patience where stations may be full, as a move and its eviction are harder to predict.
  int room_patience = 12;
  /// The work after which a descent makes only two trials in each pass, and how many times that work is added
  /// for a band that is far from its ceiling.
  double descent_work = 4e9;
  double deep_descent = 20;

  // Moves of clusters.
  /// How many other stations a user considers: at least `breadth`, and so many for each place in its cluster,
  /// or one more where stations may be full.
  int breadth = 8;
  int breadth_per_place = 2;
  /// How many of its own it may leave.
  int depth = 8;
  /// The work that a ranking may take for each stream. Beyond it, clusters are shortlisted as if there were
  /// no interference.
  double ranking_work = 1.6e7;
  /// A station that is nearly free now will not be once users move to it. Rankings take its price as at least
  /// `idle_price` of the mean, and trials start it from `moved_price` of the mean.
  double idle_price = 0.2;
  double moved_price = 0.05;

  // Moves that choose whom to serve.
  bool silence_moves = true;
  bool wake_moves = true;
  bool swap_moves = true;
  /// For how many users the depth of each cluster's nulls is solved.
  int cross_users = 16;

  // Perturbation.
  /// The usual work, and the perturbations for each user that may fail in a row.
  double perturbation_work = 1e8;
  double perturbations_per_user = 6;
  /// A band gets none of that work if interference costs it under `near_ceiling` of the total, the usual work
  /// at `far_from_ceiling`, and between them a share that grows as the square, from `least_effort`. That pays
  /// for about five turns on the corridor, where one drop in 300 gains 2 % by them.
  double near_ceiling = 0.02;
  double far_from_ceiling = 0.25;
  double least_effort = 0.1;
  /// Multiples of the usual work: the most on a crowded band, and the least where floors bind.
  double crowded_effort = 2;
  double floor_effort = 0.2;
  /// The least where a station is full.
  double room_effort = 0.5;
  /// While floors are unmet, that least is this much higher, unless the band is roomy.
  double unmet_effort = 20;
  /// With fewer users than this, one cluster is so large a part of the total that the most work always pays.
  int few_users = 8;

  // Analog phases and combiners.
  /// The most rounds of a climb, and the work of an attempt. A climb ends once four rounds gain under
  /// `radio_gain`.
  int radio_rounds = 60;
  double radio_work = 1.5e10;
  double radio_gain = 1e-3;
  /// The same for the best attempt's last climb.
  int last_radio_rounds = 200;
  double last_radio_work = 2e9;
  double last_radio_gain = 2e-4;
  /// The most steps after each change of the radios, and their accuracy.
  int radio_steps = 3;

  double radio_tolerance = 1e-3;
  /// The most that a phase may turn in one round, in radians.
  double furthest_turn = 0.3;
  /// How often the association may be searched again, for radios that have been tuned.
  int radio_searches = 2;
  /// The work for further attempts, and how many may fail in a row. The one from the strongest stations is
  /// made if the first took less than `baseline_work`.
  double attempt_work = 1e8;
  int failed_attempts = 10;
  double baseline_work = 2e9;
  /// Phases are rounded in stages, each of which leaves this share of the rest for so many rounds.
  int rounding_stages = 8;
  double rounding_share = 0.65;
  int rounding_rounds = 4;
};

}  // namespace coband::detail
