#include "cli/arrays/variable.hpp"

#include <algorithm>
#include <charconv>
#include <utility>

#include "cli/common/input_file.hpp"
#include "cli/common/names.hpp"

namespace coband::cli {
namespace {

using Holds = Variable::Kind;

/// Links in HDF5 can form loops, so a search through groups is bounded.
constexpr std::size_t most_searched = 256;

std::string listed(const Variables& variables) {
  constexpr std::size_t most_shown = 20;
  std::string text;
  std::size_t shown = 0;
  for (const Variable& variable : variables) {
    if (variable.kind == Holds::other) continue;
    if (++shown > most_shown) return text + ", ...";
    text += (text.empty() ? "" : ", ") + printable(variable.name);
  }
  return text.empty() ? "no array of numbers" : text;
}

Variables of_kind(Variables variables, Holds kind) {
  std::erase_if(variables, [&](const Variable& variable) { return variable.kind != kind; });
  return variables;
}

/// The members of a variable, each named by its whole path.
Variables members_of(const Variable& parent) {
  Variables members = within(printable(parent.name), parent.members);
  for (std::size_t i = 0; i < members.size(); ++i) {
    const std::string number = std::to_string(i + 1);
    if (parent.kind == Holds::record) members[i].name = parent.name + "." + members[i].name;
    if (parent.kind == Holds::records) members[i].name = parent.name + "(" + number + ")";
    if (parent.kind == Holds::cell) members[i].name = parent.name + "{" + number + "}";
  }
  return members;
}

InputError holds_no_numbers(const Variable& variable) {
  const std::string name = printable(variable.name);
  if (variable.kind == Holds::record)
    return {name, "is a struct or group; \"variable\" must name an array in it. It holds " +
                      listed(members_of(variable))};
  if (variable.kind == Holds::records)
    return {name,
            "is a struct array; \"variable\" must name an element and a field, as in " + name + "(1).H"};
  if (variable.kind == Holds::cell)
    return {name, "is a cell in a cell; \"variable\" must name one that holds a matrix for each station"};
  return {name,
          "is an object, function, sparse matrix or text; save the channels as a full array of numbers"};
}

/// Takes a member's name from the front of `rest`. The longest wins, since a name may itself hold a dot.
Variable take_member(const Variables& members, const std::string& parent, std::string_view& rest) {
  const std::size_t prefix = parent.empty() ? 0 : parent.size() + 1;
  const Variable* best = nullptr;
  for (const Variable& member : members) {
    // Unlike a key, `h` need not mean `H`, so a near miss is not accepted.
    const std::string_view name = std::string_view(member.name).substr(prefix);
    if (name.empty() || !rest.starts_with(name)) continue;
    const bool whole = rest.size() == name.size() || rest.find_first_of("./({", name.size()) == name.size();
    if (whole && (best == nullptr || member.name.size() > best->name.size())) best = &member;
  }
  if (best == nullptr) {
    throw InputError("variable", (parent.empty() ? "the file" : printable(parent)) + " has no array " +
                                     in_quotes(rest) + "; it holds " + listed(members));
  }
  rest.remove_prefix(best->name.size() - prefix);
  return *best;
}

/// Takes `(2)` or `{2}` from the front of `rest`. These are MATLAB's, so they count from 1.
Variable take_element(const Variable& parent, std::string_view& rest) {
  const bool braces = rest.front() == '{';
  const bool single = !braces && parent.kind == Holds::record;
  if (!single && parent.kind != (braces ? Holds::cell : Holds::records)) {
    throw InputError("variable", printable(parent.name) + " is not a " + (braces ? "cell" : "struct array") +
                                     ", so " + in_quotes(rest) +
                                     R"( cannot follow it. An index in "axes" picks a slice)");
  }
  const Variables elements = single ? Variables{parent} : members_of(parent);
  std::size_t number = 0;
  const char* end = std::from_chars(rest.data() + 1, rest.data() + rest.size(), number).ptr;
  const std::string_view after = rest.substr(static_cast<std::size_t>(end - rest.data()));
  if (number < 1 || number > elements.size() || !after.starts_with(braces ? '}' : ')')) {
    throw InputError("variable", printable(parent.name) + " takes one index from 1 to " +
                                     std::to_string(elements.size()) + ", as in MATLAB, not " +
                                     in_quotes(rest));
  }
  rest = after.substr(1);
  return elements[number - 1];
}

Variable follow_path(const Variables& variables, std::string_view rest) {
  if (rest.starts_with('/')) rest.remove_prefix(1);
  Variable current = take_member(variables, "", rest);
  for (int depth = 0; !rest.empty(); ++depth) {
    if (depth == limits::nesting)
      throw InputError("variable", "is deeper than the limit of " + std::to_string(limits::nesting));
    if (rest.front() == '(' || rest.front() == '{') {
      current = take_element(current, rest);
    } else if (current.kind == Holds::record && (rest.front() == '.' || rest.front() == '/')) {
      rest.remove_prefix(1);
      current = take_member(members_of(current), current.name, rest);
    } else if (current.kind == Holds::records || current.kind == Holds::other) {
      throw holds_no_numbers(current);
    } else {
      throw InputError("variable", printable(current.name) + " has no field " + in_quotes(rest));
    }
  }
  return current;
}

/// The arrays and cells in a file and in its structs, if there is no more than one.
Variable only_nested(Variables variables) {
  const auto undecided = [](const Variables& choices) {
    return InputError("variable", "is needed to choose among " + listed(choices));
  };
  Variables choices;
  for (std::size_t i = 0, searched = 0; i < variables.size(); ++i) {
    if (variables[i].kind == Holds::other) continue;
    if (variables[i].kind != Holds::record) {
      choices.push_back(variables[i]);
      continue;
    }
    if (++searched > most_searched || variables.size() > most_members) throw undecided(variables);
    for (Variable& member : members_of(variables[i])) variables.push_back(std::move(member));
  }
  if (choices.size() > 1) throw undecided(choices);
  if (choices.size() == 1) return choices.front();
  const Variables others = of_kind(variables, Holds::other);
  if (!others.empty()) throw holds_no_numbers(others.front());
  throw InputError("variable", "the file holds no array of numbers");
}

StoredArray open_array(const Variable& variable) {
  if (variable.kind != Holds::array) throw holds_no_numbers(variable);
  StoredArray array = within(printable(variable.name), variable.open);
  array.place = printable(variable.name);
  return array;
}

FoundArrays open_arrays(const Variable& variable) {
  if (variable.kind != Holds::cell) return {.arrays = {open_array(variable)}};
  const auto& shape = variable.shape;
  if (std::count_if(shape.begin(), shape.end(), [](std::ptrdiff_t length) { return length != 1; }) > 1 ||
      std::find(shape.begin(), shape.end(), 0) != shape.end()) {
    throw InputError(
        printable(variable.name),
        "is a cell of " + describe(shape) + ", but must be a row or column with a matrix for each station");
  }
  FoundArrays found{.cell = true};
  for (const Variable& member : members_of(variable)) found.arrays.push_back(open_array(member));
  if (found.arrays.empty()) throw InputError(printable(variable.name), "is an empty cell");
  return found;
}

}  // namespace

void require_few_members(std::size_t count) {
  if (count <= most_members) return;
  throw InputError("members", "are over the limit of " + std::to_string(most_members));
}

FoundArrays choose_arrays(const Variables& variables, std::string_view path) {
  if (!path.empty()) return open_arrays(follow_path(variables, path));
  const Variables arrays = of_kind(variables, Holds::array);
  if (arrays.size() != 1) {
    if (arrays.empty()) return open_arrays(only_nested(variables));
    throw InputError("variable", "is needed to choose among " + listed(variables));
  }
  FoundArrays found = open_arrays(arrays.front());
  if (arrays.size() + of_kind(variables, Holds::other).size() < variables.size()) {
    found.warning = in_quotes(arrays.front().name) + " was taken for the channels, though the file holds " +
                    listed(variables) + R"(. Name the right one as "variable")";
  }
  return found;
}

}  // namespace coband::cli
