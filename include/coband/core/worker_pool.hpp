#pragma once

#include <algorithm>
#include <atomic>
#include <concepts>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

#include "coband/core/stopwatch.hpp"
#include "coband/core/types.hpp"

namespace coband::detail {

/// Threads that wait between parallel loops, so that a loop starts none and allocates nothing.
class WorkerPool {
 public:
  /// The calling thread counts as one of the workers. Once `interrupted` says yes, on any thread, loops skip
  /// their remaining items.
  explicit WorkerPool(int workers, std::function<bool()> interrupted = {})
      : interrupted_(std::move(interrupted)) {
    try {
      for (int worker = 1; worker < workers; ++worker)
        threads_.emplace_back([this, worker] { serve(worker); });
    } catch (...) {
      close();
      throw;
    }
  }
  WorkerPool(const WorkerPool&) = delete;
  WorkerPool& operator=(const WorkerPool&) = delete;
  ~WorkerPool() { close(); }

  [[nodiscard]] int workers() const { return static_cast<int>(threads_.size()) + 1; }
  [[nodiscard]] bool interrupted() const { return interrupted_ && interrupted_(); }

  /// Calls task(item, worker) for each item below `count`, and returns when all are done. If tasks throw,
  /// one of their exceptions comes out here.
  template <std::invocable<Index, int> Task>
  void for_each(Index count, const Task& task) {
    if (threads_.empty() || count == 1) {
      for (Index item = 0; item < count && !interrupted(); ++item) task(item, 0);
      return;
    }
    std::unique_lock lock(mutex_);
    task_ = &task;
    call_ = [](const void* erased, Index item, int worker) {
      (*static_cast<const Task*>(erased))(item, worker);
    };
    count_ = count;
    next_ = 0;
    busy_ = workers();
    ++round_;
    changed_.notify_all();
    take_items(0, lock);
    spin_until(lock, [this] { return busy_ == 0; });
    changed_.wait(lock, [this] { return busy_ == 0; });
    if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
  }

 private:
  /// Waking a sleeping thread can take longer than a whole loop, and the next loop is seldom far off.
  template <std::predicate Ready>
  static void spin_until(std::unique_lock<std::mutex>& lock, const Ready& ready) {
    constexpr double longest_s = 1e-3;
    lock.unlock();
    for (const Stopwatch watch; !ready() && watch.seconds() < longest_s;) std::this_thread::yield();
    lock.lock();
  }

  void serve(int worker) {
    std::unique_lock lock(mutex_);
    for (Index served = 0;; ++served) {
      spin_until(lock, [&] { return closing_ || round_ != served; });
      changed_.wait(lock, [&] { return closing_ || round_ != served; });
      if (closing_) return;
      take_items(worker, lock);
    }
  }

  void take_items(int worker, std::unique_lock<std::mutex>& lock) {
    lock.unlock();
    // Items are claimed several at a time, or tiny ones would queue for the counter.
    const Index share = 1 + count_ / (Index{32} * workers());
    std::exception_ptr failure;
    try {
      for (Index first = next_.fetch_add(share); first < count_; first = next_.fetch_add(share)) {
        for (Index item = first; item < std::min(first + share, count_) && !interrupted(); ++item)
          call_(task_, item, worker);
      }
    } catch (...) {
      failure = std::current_exception();
    }
    lock.lock();
    if (failure) failure_ = failure;
    if (--busy_ == 0) changed_.notify_all();
  }

  void close() {
    {
      const std::lock_guard lock(mutex_);
      closing_ = true;
    }
    changed_.notify_all();
    for (std::thread& thread : threads_) thread.join();
  }

  std::function<bool()> interrupted_;
  std::mutex mutex_;
  std::condition_variable changed_;
  const void* task_ = nullptr;
  void (*call_)(const void*, Index, int) = nullptr;
  Index count_ = 0;
  std::atomic<Index> next_ = 0;
  std::atomic<Index> round_ = 0;
  std::atomic<int> busy_ = 0;
  std::atomic<bool> closing_ = false;
  std::exception_ptr failure_;
  std::vector<std::thread> threads_;
};

}  // namespace coband::detail
