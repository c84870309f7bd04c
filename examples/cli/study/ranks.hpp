#pragma once

#include "cli/study/backlog.hpp"

namespace coband::cli {

/// The processes that `mpirun` or `srun` started together, or this one alone.
///
/// Rank 0 alone touches files. It hands tasks to the others as they ask, and works too.
class Ranks {
 public:
  /// Processes that were given different shards each work alone, as all do in a build without MPI.
  explicit Ranks(const Shard& shard);
  Ranks(const Ranks&) = delete;
  Ranks& operator=(const Ranks&) = delete;
  ~Ranks();

  [[nodiscard]] bool leads() const { return rank_ == 0; }
  [[nodiscard]] bool several() const { return count_ > 1; }

  /// On rank 0: has every rank work through the backlog. Throws the first failure on any of them.
  void lead(const Study& study, Backlog& backlog, int threads);

  /// On the other ranks: works for rank 0 until it has no more to give.
  static void follow(int threads);

 private:
  int rank_ = 0;
  int count_ = 1;
  bool followers_waiting_ = false;
};

}  // namespace coband::cli
