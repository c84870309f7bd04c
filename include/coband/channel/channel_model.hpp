#pragma once

#include <concepts>
#include <functional>
#include <optional>
#include <utility>

#include "coband/channel/link.hpp"
#include "coband/core/random.hpp"

namespace coband {

/// What a channel model gives for one link.
struct LinkChannel {
  ComplexVector<double> direct{};  ///< h, an entry for each antenna, received as hᴴx.
  double reradiation = 0;          ///< ρ: molecules re-radiate along the channel ρh.
  /// The mean of an entry's |h|² over the fading. Without it, that of `direct` itself serves.
  std::optional<double> mean_gain{};
};

/// Turns a link's geometry into its channel. `random` belongs to that link and window alone. `draw` may be
/// called from several threads at once. Blockage and estimation error are added by the caller.
///
/// On a wide band it is called for each subcarrier and receive antenna, with `random` in the same state every
/// time. So what it draws is common to them all, unless it forks the stream, as by `link.receive_antenna`.
template <class Model>
concept ChannelModel = requires(const Model& model, const Link& link, Random& random) {
  { model.draw(link, random) } -> std::same_as<LinkChannel>;
};

/// Holds a copy of any channel model, so that one list of bands can mix them.
class AnyChannelModel {
 public:
  template <class Model>
  requires(!std::same_as<Model, AnyChannelModel> && ChannelModel<Model> && std::copy_constructible<Model>)
      AnyChannelModel(Model model)  // NOLINT(google-explicit-constructor): a model is assigned as it is
      : draw_([held = model](const Link& link, Random& random) { return held.draw(link, random); }) {
    if constexpr (requires {
                    model.at_frequency(1.0).draw(std::declval<const Link&>(), std::declval<Random&>());
                  }) {
      tune_ = [held = std::move(model)](double frequency_hz) -> Draw {
        return [tuned = held.at_frequency(frequency_hz)](const Link& link, Random& random) {
          return tuned.draw(link, random);
        };
      };
    }
  }

  [[nodiscard]] LinkChannel draw(const Link& link, Random& random) const { return draw_(link, random); }

  /// The model for links at one frequency. One with an `at_frequency` of its own does there, once, the work
  /// that all those links share.
  [[nodiscard]] AnyChannelModel at_frequency(double frequency_hz) const {
    AnyChannelModel tuned = *this;
    if (tune_) tuned.draw_ = tune_(frequency_hz);
    return tuned;
  }

 private:
  using Draw = std::function<LinkChannel(const Link&, Random&)>;

  Draw draw_;
  std::function<Draw(double)> tune_{};
};

}  // namespace coband
