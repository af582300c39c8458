#include "hil/frequency/multirate.hpp"

#include <algorithm>

#include "hil/signals/defaults.hpp"

namespace hilbench::frequency {
namespace {

/// The lesser image of the tone at `bin` around `centre`, as a share of what a zero-order hold
/// makes; 0 unless both stand clear of the noise and the harmonics around them.
double image_share(const Spectrum& spectrum, std::size_t bin, std::size_t centre) {
  constexpr std::size_t lobe = 2;
  constexpr double needed_ratio = 4;
  const auto size_at = [&](std::size_t at) {
    return std::abs(spectrum[std::min(at, spectrum.length() - at)]);
  };
  const auto is_in = [](std::size_t at, std::size_t line) {
    return at + lobe >= line && at <= line + lobe;
  };
  const double image = std::min(size_at(centre - bin), size_at(centre + bin));
  for (std::size_t at = centre - 3 * bin; at <= centre + 3 * bin; ++at) {
    const bool is_of_a_line = is_in(at, centre - bin) || is_in(at, centre + bin) || is_in(at, bin);
    if (!is_of_a_line && needed_ratio * size_at(at) >= image) return 0;
  }
  return image / size_at(bin) * static_cast<double>(centre + bin) / static_cast<double>(bin);
}

}  // namespace

std::optional<SlowerRate> find_slower_rate(Rig& rig, const Band& band, const Reading& near) {
  constexpr std::size_t least_bin = 7;
  constexpr double least_share = 0.01;
  const std::size_t length = band.length;
  const std::size_t bin = std::max(
      static_cast<std::size_t>(near.frequency_Hz / band.rate_Hz * static_cast<double>(length)),
      least_bin);
  if (10 * bin > length) return std::nullopt;
  rig.inject(synthesise(std::array{Tone{bin, near.amplitude}}, length));
  (void)rig.run(length / 4);
  const Spectrum spectrum(tapered(rig.run(length)[Track::answered]));
  rig.inject({});
  // The images of a divider are among those of its multiples, so the greatest comes first.
  for (std::size_t divider = length / (5 * bin); divider >= 2; --divider) {
    const double share = image_share(spectrum, bin, (length + divider / 2) / divider);
    if (!(share > least_share)) continue;
    // An inner loop changes the images on their way from the output's reading to the duty.
    const bool is_outermost = rig.place_name() == signals::defaults::regulated;
    return SlowerRate{band.rate_Hz / static_cast<double>(divider),
                      is_outermost ? 1 : std::min(1.2 * share, 1.0)};
  }
  return std::nullopt;
}

double aliasing_at(const Point& point, const std::vector<Point>& points, const SlowerRate& slower) {
  if (point.frequency_Hz > slower.rate_Hz / 2) return 0;
  double sum = 0;
  for (const double multiple : {1, 2, 3}) {
    for (const double side : {-1, 1}) {
      const double image_Hz = multiple * slower.rate_Hz + side * point.frequency_Hz;
      const auto above = std::ranges::upper_bound(points, image_Hz, {}, &Point::frequency_Hz);
      if (above == points.begin() || above == points.end()) continue;
      sum += std::max(std::abs(std::prev(above)->value), std::abs(above->value));
    }
  }
  return slower.share * sum * std::abs(1.0 + point.value) / std::abs(point.value);
}

}  // namespace hilbench::frequency
