#include "door/inputs.hpp"

#include <algorithm>
#include <functional>
#include <memory>
#include <utility>

#include "cli/common/checks.hpp"
#include "cli/common/input_file.hpp"
#include "cli/scenario/scenario.hpp"
#include "cli/study/method_keys.hpp"

namespace coband::cli {

/// The bindings link no reader of array files, as each language has its own.
FoundArrays find_arrays(const std::filesystem::path& path, std::string_view /*variable*/) {
  throw InputError(path.string(), "is the name of a file, but an array is wanted here");
}

}  // namespace coband::cli

namespace coband::door {
namespace {

constexpr cli::NameList<2> array_keys{"channels", "imaginary"};
constexpr cli::NameList<4> layout_keys{"axes", "convention", "stations", "imaginary"};

bool is_unset(const Value& value) {
  return value.kind == Value::Kind::numbers && std::count(value.shape.begin(), value.shape.end(), 0) > 0;
}

Value keyed(std::string key, Value value) {
  value.key = std::move(key);
  return value;
}

/// An array where a problem file has {"file": ...}.
Value reference_to(const Value& array, const std::string& field, const std::string& place) {
  if (!array.array)
    throw InputError(field, "must be an array of numbers, or a list with one for each station");
  cli::StoredArray named = *array.array;
  named.place = place;
  cli::within(field, [&] { cli::checked_entries(named.shape); });
  Value reference = object_value(
      {{.field = field, .key = "file", .array = std::make_shared<const cli::StoredArray>(std::move(named))}});
  reference.field = field;
  return reference;
}

/// Moves the keys that say how to read the channels to where a problem file has them.
void nest_channels(Value& band) {
  const auto is_layout = [](const Value& member) {
    return std::any_of(layout_keys.begin(), layout_keys.end(),
                       [&](std::string_view key) { return cli::same_name(key, member.key); });
  };
  const auto others = std::stable_partition(band.items.begin(), band.items.end(), std::not_fn(is_layout));
  std::vector<Value> layout(others, band.items.end());
  band.items.erase(others, band.items.end());
  std::erase_if(layout, is_unset);
  for (Value& member : layout) {
    if (cli::same_name(member.key, "imaginary"))
      member = keyed(member.key, reference_to(member, member.field, "imaginary part"));
  }
  const auto described = [&](const Value& array, const std::string& field) {
    Value reference = reference_to(array, field, "array");
    reference.items.insert(reference.items.end(), layout.begin(), layout.end());
    return reference;
  };
  for (Value& member : band.items) {
    if (!cli::same_name(member.key, "channels")) continue;
    if (member.kind != Value::Kind::list) {
      member = keyed(member.key, described(member, member.field));
      continue;
    }
    for (std::size_t n = 0; n < member.items.size(); ++n)
      member.items[n] = described(member.items[n], cli::indexed(member.field, n));
    if (std::any_of(layout.begin(), layout.end(),
                    [](const Value& each) { return each.kind == Value::Kind::object; }))
      throw InputError(member.field, "is a list, so it cannot go with one imaginary part");
  }
}

void append(const std::string& name, const std::vector<const cli::ProblemFile*>& problems,
            const cli::Input& input, cli::ProblemSequence& sequence) {
  for (std::size_t i = 0; i < problems.size(); ++i) {
    const std::string place = problems.size() == 1 ? name : cli::indexed(name + "s", i);
    cli::within(place,
                [&] { cli::require_same_network(problems[i]->problem, *input.start, "the first window"); });
    sequence.add(place, *problems[i], [problem = problems[i]] { return *problem; });
  }
}

}  // namespace

cli::ProblemFile read_problem(Value keys) {
  if (keys.kind == Value::Kind::object && member_of(keys, "format") == nullptr)
    keys.items.push_back(keyed("format", text_value(std::string(cli::problem_format))));
  settle(keys, "", array_keys);
  for (Value& member : keys.items) {
    if (!cli::same_name(member.key, "bands")) continue;
    if (member.kind == Value::Kind::object) nest_channels(member);
    if (member.kind == Value::Kind::list)
      std::for_each(member.items.begin(), member.items.end(), nest_channels);
  }
  return cli::read_problem_keys(std::move(keys), {});
}

Corridor read_scenario(Value keys) {
  settle(keys, "");
  const cli::Setting table = as_setting(keys);
  return cli::build_scenario({&table});
}

cli::Job read_options(Value keys, cli::Names allowed) {
  settle(keys, "");
  std::erase_if(keys.items, is_unset);
  const cli::Setting table = as_setting(keys);
  if (!allowed.empty()) table.allow_only({allowed.begin(), allowed.end()});
  cli::Job job{.method = cli::read_method(table, {"threads", "time_limit_s", "bound", "beams", "seed"})};
  if (const auto* given = table.find("threads"))
    job.method.threads = static_cast<int>(given->as_integer(1, cli::limits::threads));
  if (const auto* given = table.find("time_limit_s")) {
    job.time_limit_s = given->as_number();
    if (job.time_limit_s < 0) given->reject("must be at least 0, but is " + given->text);
  }
  if (const auto* given = table.find("bound")) job.bound = given->as_flag();
  if (const auto* given = table.find("beams")) job.no_beams = !given->as_flag();
  if (const auto* given = table.find("seed"))
    job.seed = static_cast<std::uint64_t>(given->as_integer(0, std::int64_t{1} << 53));
  return job;
}

cli::Input input_of(const std::vector<const cli::ProblemFile*>& problems,
                    std::vector<std::string>& warnings) {
  if (problems.empty()) throw InputError("problems", "must be one or more");
  const cli::ProblemFile& first = *problems.front();
  const std::shared_ptr<const Problem<>> lent(std::shared_ptr<void>(), &first.problem);
  cli::Input input{
      .name = "problem", .path = "problem", .start = lent, .padded_antennas = first.padded_antennas};
  for (const cli::ProblemFile* each : problems) cli::note_handover_rules(each->problem, input);
  if (problems.size() == 1 && first.windows == 1) return input;
  input.sequence = std::make_shared<cli::ProblemSequence>();
  append("problem", problems, input, *input.sequence);
  for (const cli::ProblemFile* each : problems) cli::require_same_padding(each->padded_antennas, input);
  if (std::any_of(problems.begin() + 1, problems.end(),
                  [](const auto* each) { return cli::has_previous_association(each->problem); }))
    warnings.emplace_back(
        "previous_association: after the first window, it is replaced by the answer to the window before");
  return input;
}

void add_predictions(const std::vector<const cli::ProblemFile*>& problems, cli::Input& input) {
  input.predicted = std::make_shared<cli::ProblemSequence>();
  append("prediction", problems, input, *input.predicted);
  cli::require(input.predicted->windows() == input.last_window() + 1, "predicted",
               "as many windows as the trajectory's " + std::to_string(input.last_window() + 1),
               input.predicted->windows());
}

}  // namespace coband::door
