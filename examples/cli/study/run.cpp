#include "cli/study/run.hpp"

#include <sched.h>

#include <algorithm>
#include <iostream>
#include <thread>

#include "cli/common/checks.hpp"
#include "cli/common/input_file.hpp"
#include "cli/common/limits.hpp"
#include "cli/study/folder.hpp"
#include "cli/study/ranks.hpp"
#include "cli/study/versions.hpp"

namespace coband::cli {
namespace {

/// The cores that this process may use, which in a batch job are fewer than the machine's.
int usable_cores() {
#ifdef __linux__
  cpu_set_t cores;
  if (sched_getaffinity(0, sizeof cores, &cores) == 0) return CPU_COUNT(&cores);
#endif
  return static_cast<int>(std::max(1U, std::thread::hardware_concurrency()));
}

std::int64_t flag_within(std::string_view flag, std::int64_t value, std::int64_t lowest,
                         std::int64_t highest) {
  require(value >= lowest && value <= highest, flag,
          "from " + std::to_string(lowest) + " to " + std::to_string(highest), value);
  return value;
}

Study requested_study(const StudyRequest& request) {
  Study study = read_study(request.file, parse_assignments(request.assignments));
  study.version = COBAND_VERSION;
  study.shard = parse_shard("--shard", request.shard);
  study.drops = flag_within("--drops", request.drops.value_or(study.drops), 1, most_drops);
  study.seed = flag_within("--seed", request.seed.value_or(study.seed), 0, highest_seed);
  if (!request.method) return study;
  const auto method = parse_name<MethodName>("--method", *request.method);
  for (Variant& variant : study.variants) {
    if (variant.method.name != MethodName::duality || method == MethodName::duality) continue;
    if (method == MethodName::wmmse && variant.method.restarts > 0)
      throw InputError("--method",
                       "wmmse has no restarts, which variant " + in_quotes(variant.name) + " asks for");
    variant.method.name = method;
    within("--method: variant " + in_quotes(variant.name), [&] { compiled_method(variant.method); });
    if (variant.name == name_of(MethodName::duality))
      variant.name += " replaced by " + std::string(name_of(method));
  }
  return study;
}

}  // namespace

Exit run_study(const StudyRequest& request) {
  flag_within("--threads", request.threads.value_or(1), 1, limits::threads);
  Ranks ranks(parse_shard("--shard", request.shard));
  const int threads = request.threads.value_or(ranks.several() ? 1 : usable_cores());
  if (!ranks.leads()) {
    Ranks::follow(threads);
    return Exit::done;
  }
  const Study study = requested_study(request);
  Folder folder(request.folder, study, {COBAND_VERSION});
  std::cerr << mixing_warning(folder.journal());
  {
    Backlog backlog(folder.journal());
    ranks.lead(study, backlog, threads);
  }
  folder.publish(study);
  return Exit::done;
}

}  // namespace coband::cli
