#include "cli/formats/json_value.hpp"

#include <algorithm>
#include <functional>
#include <nlohmann/json.hpp>
#include <utility>

#include "cli/common/checks.hpp"
#include "cli/common/input_file.hpp"
#include "cli/common/names.hpp"

namespace coband::cli {
namespace {

using Kind = JsonValue::Kind;

/// Values other than the numbers in lists. A problem has about twenty for each band.
constexpr std::size_t most_values = 1 << 16;

/// Builds a `JsonValue` from the parser's events.
class Builder final : public nlohmann::json::json_sax_t {
 public:
  explicit Builder(std::string_view text) : text_(text) {}

  JsonValue take() { return std::move(root_); }

  bool null() override { return add({.kind = Kind::null}); }
  bool boolean(bool value) override { return add_number(value ? 1 : 0, true); }
  bool number_integer(number_integer_t value) override {
    return add_number(static_cast<double>(value), false);
  }
  bool number_unsigned(number_unsigned_t value) override {
    return add_number(static_cast<double>(value), false);
  }
  bool number_float(number_float_t value, const string_t& /*text*/) override {
    return add_number(value, false);
  }
  bool string(string_t& value) override { return add({.kind = Kind::text, .text = std::move(value)}); }
  bool binary(binary_t& /*value*/) override { return false; }

  bool key(string_t& value) override {
    key_ = std::move(value);
    return true;
  }

  bool start_object(std::size_t /*size*/) override { return open(Kind::object); }
  bool end_object() override { return close(); }

  bool start_array(std::size_t /*size*/) override {
    if (!in_numbers()) open(Kind::numbers);
    JsonValue& table = open_.back();
    if (position_.size() == table.shape.size()) {
      if (!table.numbers.empty())
        throw InputError(place(), "is a list, but the entries before it are numbers");
      table.shape.push_back(unknown);
    }
    position_.push_back(0);
    require_shallow();
    return true;
  }

  bool end_array() override {
    if (!in_numbers()) return close();
    const std::ptrdiff_t count = position_.back();
    position_.pop_back();
    std::ptrdiff_t& expected = open_.back().shape[position_.size()];
    if (counts_antennas() && count != 0 && expected != 0) {
      open_.back().ragged_lengths.push_back(count);
    } else if (expected != unknown && expected != count) {
      throw InputError(place(), "has " + std::to_string(count) + " entries, but the lists before it have " +
                                    std::to_string(expected));
    }
    expected = std::max(expected, count);
    return position_.empty() ? close() : advance();
  }

  bool parse_error(std::size_t offset, const std::string& /*token*/,
                   const nlohmann::json::exception& error) override {
    offset = std::min(offset - 1, text_.size());  // the parser counts from 1
    const std::string field = (place().empty() ? "" : place() + ": ") + line_at(text_, offset);
    const std::string next = lower_case(text_.substr(offset - std::min<std::size_t>(offset, 1), 4));
    constexpr int overflow = 406;
    if (error.id == overflow || next.find("nan") != std::string::npos ||
        next.find("inf") != std::string::npos) {
      throw InputError(field, "must be a finite number, not NaN or infinity");
    }
    if (text_.empty()) throw InputError(field, "is not valid JSON: unexpected end of input in an empty file");
    std::string_view cause = error.what();
    if (const std::size_t dash = cause.find(" - "); dash != std::string_view::npos)
      cause.remove_prefix(dash + 3);
    throw InputError(field, "is not valid JSON: " + printable(cause));
  }

 private:
  static constexpr std::ptrdiff_t unknown = -1;

  [[nodiscard]] bool in_numbers() const { return !open_.empty() && open_.back().kind == Kind::numbers; }

  /// Whether the list that has just ended is one link of inline channels.
  [[nodiscard]] bool counts_antennas() const {
    return position_.size() + 2 == open_.back().shape.size() && same_name(open_.back().key, "channels");
  }

  /// The field of the value that comes next.
  [[nodiscard]] std::string place() const {
    if (open_.empty()) return "";
    const JsonValue& parent = open_.back();
    if (parent.kind == Kind::list) return indexed(parent.field, parent.items.size());
    std::string field = parent.field;
    if (parent.kind == Kind::object && !key_.empty()) field += (field.empty() ? "" : ".") + printable(key_);
    for (const std::ptrdiff_t index : position_) field = indexed(field, index);
    return field;
  }

  void require_shallow() const {
    if (open_.size() + position_.size() <= limits::nesting) return;
    throw InputError(printable(place()),
                     "is nested deeper than the limit of " + std::to_string(limits::nesting));
  }

  bool advance() {
    if (++position_.back() <= limits::antennas) return true;
    throw InputError(open_.back().field,
                     "has a list longer than the limit of " + std::to_string(limits::antennas));
  }

  bool add_number(double number, bool truth) {
    if (!in_numbers()) return add({.kind = Kind::numbers, .numbers = {number}, .has_truths = truth});
    JsonValue& table = open_.back();
    if (position_.size() != table.shape.size())
      throw InputError(place(), "is a number, but the entries before it are lists");
    table.numbers.push_back(number);
    table.has_truths |= truth;
    return advance();
  }

  /// The open list turns out to hold something other than numbers.
  void become_list(Kind newcomer) {
    JsonValue& list = open_.back();
    if (list.shape.size() > 1) {
      if (newcomer == Kind::text)
        throw InputError(place(), "is text, but must be a number, without quotes or a unit");
      throw InputError(place(), newcomer == Kind::null ? "must be a finite number, but is null (or NaN)"
                                                       : "must be a number or a list of numbers");
    }
    list.kind = Kind::list;
    list.shape.clear();
    position_.clear();
    for (const double number : std::exchange(list.numbers, {})) add_number(number, list.has_truths);
  }

  void label(JsonValue& value) {
    if (in_numbers()) become_list(value.kind);
    value.field = place();
    value.key = std::exchange(key_, {});
    if (++values_ > most_values)
      throw InputError(value.field,
                       "is past the limit of " + std::to_string(most_values) + " keys and items");
  }

  bool store(JsonValue value) {
    (open_.empty() ? root_ : open_.back().items.emplace_back()) = std::move(value);
    return true;
  }

  bool add(JsonValue value) {
    label(value);
    return store(std::move(value));
  }

  bool open(Kind kind) {
    JsonValue value{.kind = kind};
    label(value);
    open_.push_back(std::move(value));
    require_shallow();
    return true;
  }

  bool close() {
    JsonValue value = std::move(open_.back());
    open_.pop_back();
    Shape& lengths = value.ragged_lengths;
    if (std::adjacent_find(lengths.begin(), lengths.end(), std::not_equal_to()) == lengths.end())
      lengths = Shape();
    return store(std::move(value));
  }

  std::string_view text_;
  JsonValue root_;
  std::vector<JsonValue> open_;  ///< The objects and lists around the next value, outermost first.
  Shape position_;               ///< The next index at each depth, within nested lists of numbers.
  std::string key_;
  std::size_t values_ = 0;
};

}  // namespace

JsonValue parse_json(std::string_view text) {
  require_utf8(text);
  Builder builder(text);
  nlohmann::json::sax_parse(text, &builder, nlohmann::json::input_format_t::json, true, true);
  return builder.take();
}

}  // namespace coband::cli
