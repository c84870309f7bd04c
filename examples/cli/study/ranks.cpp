#include "cli/study/ranks.hpp"

#include <cstdlib>
#include <stdexcept>
#include <string_view>

#ifdef COBAND_WITH_MPI
#include <mpi.h>

#include <array>
#include <chrono>

#include <future>
#include <thread>
#endif

namespace coband::cli {
namespace {

/// Starting MPI takes a good part of a second, so it is left alone unless a launcher says there are others.
bool launched_with_others() {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"}) {
    if (const char* size = std::getenv(name)) return std::string_view(size) != "1";
  }
  const char* slurm_tasks = std::getenv("SLURM_STEP_NUM_TASKS");
  return std::getenv("PMIX_RANK") != nullptr &&
         (slurm_tasks == nullptr || std::string_view(slurm_tasks) != "1");
}

}  // namespace

#ifdef COBAND_WITH_MPI

namespace {

/// Rank 0 sends `settings` once, and then a `task` for each `request`. An empty one means that there is none.
/// The others send `result`s, and last a `farewell`, or why they stopped.
enum class Letter { settings, request, task, result, farewell, bad_input, failure };

struct Message {
  int sender;
  Letter kind;
  std::string bytes;
};

void send(int rank, Letter kind, std::string_view bytes = {}) {
  MPI_Send(bytes.data(), static_cast<int>(bytes.size()), MPI_BYTE, rank, static_cast<int>(kind),
           MPI_COMM_WORLD);
}

/// Waits by sleeping. MPI's own wait spins, which would take a core from the workers.
Message receive() {
  MPI_Status status;
  for (int tries = 1, arrived = 0; arrived == 0; ++tries) {
    MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &arrived, &status);
    // A probe may only fetch a message that the next one then reports.
    if (arrived == 0 && tries % 2 == 0) std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  int length = 0;
  MPI_Get_count(&status, MPI_BYTE, &length);
  std::string bytes(static_cast<std::size_t>(length), '\0');
  MPI_Recv(bytes.data(), length, MPI_BYTE, status.MPI_SOURCE, status.MPI_TAG, MPI_COMM_WORLD,
           MPI_STATUS_IGNORE);
  return {status.MPI_SOURCE, static_cast<Letter>(status.MPI_TAG), std::move(bytes)};
}

template <class Value>
void pack(std::string& bytes, const Value* values, std::size_t count) {
  bytes.append(reinterpret_cast<const char*>(values), count * sizeof(Value));
}

/// Takes values off the front of the bytes.
template <class Value>
void unpack(std::string_view& bytes, Value* values, std::size_t count) {
  bytes.remove_prefix(bytes.copy(reinterpret_cast<char*>(values), count * sizeof(Value)));
}

std::string pack_task(Task task, const TaskResult& result = {}) {
  const std::size_t outcomes = result.outcomes.size();
  std::string bytes;
  pack(bytes, &task, 1);
  pack(bytes, &outcomes, 1);
  pack(bytes, result.outcomes.data(), outcomes);
  pack(bytes, result.user_rates_bps.data(), result.user_rates_bps.size());
  return bytes;
}

Task unpack_task(std::string_view bytes) {
  Task task = 0;
  unpack(bytes, &task, 1);
  return task;
}

TaskResult unpack_result(std::string_view bytes) {
  bytes.remove_prefix(sizeof(Task));
  std::size_t outcomes = 0;
  unpack(bytes, &outcomes, 1);
  TaskResult result{.outcomes = std::vector<Outcome>(outcomes)};
  unpack(bytes, result.outcomes.data(), outcomes);
  result.user_rates_bps.resize(bytes.size() / sizeof(double));
  unpack(bytes, result.user_rates_bps.data(), result.user_rates_bps.size());
  return result;
}

/// Rank 0's backlog, as another rank sees it. It asks ahead, so that a worker seldom waits for the reply.
class RemoteBacklog final : public TaskSource {
 public:
  explicit RemoteBacklog(int threads) : replies_due_(threads + 1) {
    for (int i = 0; i < replies_due_; ++i) send(0, Letter::request);
  }

  std::optional<Task> take() override {
    const std::scoped_lock lock(mutex_);
    for (; replies_due_ > 0; --replies_due_) {
      const Message reply = receive();
      if (reply.bytes.empty()) continue;
      send(0, Letter::request);
      return unpack_task(reply.bytes);
    }
    return std::nullopt;
  }

  void finish(Task task, const TaskResult& result) override {
    const std::scoped_lock lock(mutex_);
    send(0, Letter::result, pack_task(task, result));
  }

  /// MPI may not end while a message is unread.
  void discard_replies() {
    for (; replies_due_ > 0; --replies_due_) receive();
  }

 private:
  std::mutex mutex_;
  int replies_due_;
};

/// Deals with one message at rank 0. A request is answered even if the backlog throws, since a rank waits.
void answer(const Message& message, Backlog& backlog) {
  const std::string sender = "rank " + std::to_string(message.sender);
  if (message.kind == Letter::bad_input) throw InputError(sender, message.bytes);
  if (message.kind == Letter::failure) throw std::runtime_error(sender + ": " + message.bytes);
  if (message.kind == Letter::result)
    backlog.finish(unpack_task(message.bytes), unpack_result(message.bytes));
  if (message.kind != Letter::request) return;
  try {
    const std::optional<Task> task = backlog.take();
    send(message.sender, Letter::task, task ? pack_task(*task) : "");
  } catch (...) {
    send(message.sender, Letter::task);
    throw;
  }
}

}  // namespace

Ranks::Ranks(const Shard& shard) {
  if (!launched_with_others()) return;
  int granted = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &granted);
  std::array<std::int64_t, 2> extremes{shard.number, -shard.number};
  MPI_Allreduce(MPI_IN_PLACE, extremes.data(), 2, MPI_INT64_T, MPI_MAX, MPI_COMM_WORLD);
  if (extremes[0] != -extremes[1]) return;
  if (granted < MPI_THREAD_SERIALIZED)
    throw std::runtime_error("this MPI cannot be used with threads; use --shard");
  MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
  MPI_Comm_size(MPI_COMM_WORLD, &count_);
  followers_waiting_ = leads();
}

Ranks::~Ranks() {
  for (int rank = 1; followers_waiting_ && rank < count_; ++rank) send(rank, Letter::settings);
  int started = 0;
  MPI_Initialized(&started);
  if (started != 0) MPI_Finalize();
}

void Ranks::lead(const Study& study, Backlog& backlog, int threads) {
  const std::string settings = resolved_settings(study);
  auto own_work = std::async(std::launch::async, [&] {
    try {
      work_through(study, backlog, threads);
    } catch (...) {
      backlog.close();
      throw;
    }
  });
  followers_waiting_ = false;
  for (int rank = 1; rank < count_; ++rank) send(rank, Letter::settings, settings);
  std::exception_ptr failure;
  for (int working = count_ - 1; working > 0;) {
    const Message message = receive();
    if (message.kind >= Letter::farewell) --working;
    try {
      answer(message, backlog);
    } catch (...) {
      backlog.close();
      if (!failure) failure = std::current_exception();
    }
  }
  own_work.get();
  if (failure) std::rethrow_exception(failure);
}

void Ranks::follow(int threads) {
  const std::string settings = receive().bytes;
  if (settings.empty()) return;  // rank 0 could not start, and says why
  RemoteBacklog backlog(threads);
  Letter last = Letter::farewell;
  std::string reason;
  try {
    const Study study = parse_study(settings);
    if (study.version != COBAND_VERSION) throw std::runtime_error("runs another version, " COBAND_VERSION);
    work_through(study, backlog, threads);
  } catch (const std::exception& error) {
    last = dynamic_cast<const InputError*>(&error) != nullptr ? Letter::bad_input : Letter::failure;
    reason = error.what();
  }
  backlog.discard_replies();
  send(0, last, reason);
}

#else

Ranks::Ranks(const Shard& shard) {
  if (shard.count == 1 && launched_with_others()) {
    throw InputError("mpirun",
                     "this coband was built without MPI; install Open MPI and build it again, or give each "
                     "process its own --shard");
  }
}

Ranks::~Ranks() = default;

void Ranks::lead(const Study& study, Backlog& backlog, int threads) {
  followers_waiting_ = false;
  work_through(study, backlog, threads);
}

void Ranks::follow(int /*threads*/) {}

#endif

}  // namespace coband::cli
