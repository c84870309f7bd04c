#include "cli/solve/left_out.hpp"

#include <algorithm>

#include "cli/common/indexing.hpp"
#include "cli/common/names.hpp"

namespace coband::cli {
namespace {

/// What keeps a link from carrying a rate. A user's cause is the last of those of its links.
enum class Obstacle { no_link, no_power, handover, no_room, none };

bool is_usable(const Band<>& band, Index station, Index user) {
  if (band.allowed.size() != 0 && !band.allowed(station, user)) return false;
  for (Index s = 0; s < band.subcarrier_count(); ++s) {
    const auto link =
        at(band.channels, station).middleCols(band.channel_column(s, user), band.receive_antenna_count());
    if (!link.isZero(0)) return true;
  }
  return false;
}

/// The most users that a station may serve.
Index room_at(const Band<>& band, Index station) {
  Index room = band.users();
  if (band.rf_chains.size() != 0) room = std::min<Index>(room, band.rf_chains(station));
  if (band.max_users.size() != 0) room = std::min<Index>(room, band.max_users(station));
  return room;
}

bool handovers_take_the_window(const Band<>& band, const LinkMask& association, Index station, Index user) {
  if (band.previous_association.size() == 0) return false;
  Index handovers = 0;
  for (Index n = 0; n < band.stations(); ++n)
    handovers += (n == station || (association(n, user) && association(station, user))) &&
                 !band.previous_association(n, user);
  return band.handover_cost * static_cast<double>(handovers) >= 1;
}

Obstacle obstacle_on(const Band<>& band, const LinkMask& association, Index station, Index user) {
  if (!is_usable(band, station, user)) return Obstacle::no_link;
  if (band.power_w(station) == 0) return Obstacle::no_power;
  if (handovers_take_the_window(band, association, station, user)) return Obstacle::handover;
  const bool full = !association(station, user) && association.row(station).count() >= room_at(band, station);
  return full ? Obstacle::no_room : Obstacle::none;
}

Obstacle obstacle_for(const Problem<>& problem, const Allocation<>& allocation, Index user) {
  Obstacle cause = Obstacle::no_link;
  for (Index b = 0; b < std::ssize(problem.bands); ++b) {
    const Band<>& band = at(problem.bands, b);
    for (Index n = 0; n < band.stations() && cause != Obstacle::none; ++n)
      cause = std::max(cause, obstacle_on(band, at(allocation.bands, b).association, n, user));
  }
  return cause;
}

/// Names the keys that limit the stations, and adds up their room.
std::string lack_of_room(const Problem<>& problem, Index users_counted) {
  Index room = 0;
  Index room_in_reach = 0;
  bool by_chains = false;
  bool by_max_users = false;
  for (const Band<>& band : problem.bands) {
    for (Index n = 0; n < band.stations(); ++n) {
      if (band.power_w(n) == 0) continue;
      const Index own = room_at(band, n);
      Index reached = 0;
      for (Index k = 0; k < band.users(); ++k) reached += is_usable(band, n, k);
      room += own;
      room_in_reach += std::min(own, reached);
      by_chains |= band.rf_chains.size() != 0 && band.rf_chains(n) == own;
      by_max_users |= band.max_users.size() != 0 && band.max_users(n) == own;
    }
  }
  const std::string keys = std::string(by_chains ? "rf_chains" : "") +
                           (by_chains && by_max_users ? " and " : "") + (by_max_users ? "max_users" : "");
  return "every station in reach is full.\n  With " + keys + ", all the stations together have room for " +
         (room < users_counted ? "only " : "") + counted(room, "user") +
         (room_in_reach < room ? ", or " + std::to_string(room_in_reach) + " given whom each can reach" : "");
}

std::string wording_of(Obstacle cause, const Problem<>& problem, Index users_counted) {
  if (cause == Obstacle::no_room) return lack_of_room(problem, users_counted);
  if (cause == Obstacle::no_power) return "no station in reach has power (power_w)";
  if (cause == Obstacle::handover) return "handovers would take the whole window (handover_cost)";
  return "a station in reach has room and power, but the method gave no rate";
}

std::string some_of(const std::vector<Index>& users) {
  constexpr std::size_t most_shown = 10;
  std::string text;
  for (std::size_t i = 0; i < std::min(users.size(), most_shown); ++i)
    text += (i == 0 ? "" : " ") + std::to_string(users[i]);
  return counted(std::ssize(users), "user") + " (" + text + (users.size() > most_shown ? " ...)" : ")");
}

}  // namespace

std::vector<std::string> explain_users_left_out(const Problem<>& problem, const Allocation<>& allocation) {
  if (problem.objective == Objective::sum_rate) return {};
  std::vector<Index> unreached;
  Index users_counted = 0;
  for (Index k = 0; k < problem.users(); ++k) {
    if (obstacle_for(problem, allocation, k) == Obstacle::no_link) {
      unreached.push_back(k);
    } else if (problem.weights.size() == 0 || problem.weights(k) > 0) {
      ++users_counted;
    }
  }
  std::vector<std::string> lines;
  if (!unreached.empty())
    lines.push_back("No usable link, so not counted in the objective: " + some_of(unreached) + ".");
  if (allocation.users_left_out.empty()) return lines;

  lines.push_back("Left out with no rate: " + std::to_string(allocation.users_left_out.size()) + " of the " +
                  counted(users_counted, "user") + " that the objective counts. It is therefore zero" +
                  (allocation.objective_bps < 0 ? ", less the price of the handovers." : "."));
  for (const Obstacle cause : {Obstacle::no_room, Obstacle::no_power, Obstacle::handover, Obstacle::none}) {
    std::vector<Index> users = allocation.users_left_out;
    std::erase_if(users, [&](Index k) { return obstacle_for(problem, allocation, k) != cause; });
    if (!users.empty())
      lines.push_back("  " + some_of(users) + ": " + wording_of(cause, problem, users_counted) + ".");
  }
  return lines;
}

}  // namespace coband::cli
