#pragma once

#include <map>
#include <string>

#include "cli/scenario/scenario_keys.hpp"
#include "cli/scenario/setting.hpp"

namespace coband::cli {

/// Gathers tables of scenario keys, each overriding the ones before it. The tables must outlive it.
class ScenarioReader {
 public:
  explicit ScenarioReader(const std::vector<const Setting*>& layers);

  [[nodiscard]] const ScenarioKeys& keys() const { return keys_; }

  /// Throws the library's error about a field again, with the key and line that set it.
  [[noreturn]] void reject(const InputError& error) const;

 private:
  void read(const Setting& table);
  template <class Keys>
  void read_keys(const Setting& table, const std::string& prefix, Keys& keys,
                 std::vector<std::string_view> other_keys = {});
  void read_band(const Setting& table, BandKeys& keys);
  void read_weather(const Setting& table);
  BandKeys& find_or_add_band(const Setting& table);

  ScenarioKeys keys_;
  std::vector<std::string_view> own_tables_{"thz",
                                            "umb"};  ///< Bands whose tables may stand at the top level.
  std::map<std::string, const Setting*> origins_;    ///< By full key, such as `thz.antennas`.
};

}  // namespace coband::cli
