#include "plant/signals.hpp"

#include <array>
#include <utility>

#include "plant/models.hpp"

namespace hilbench::plant {
namespace {

/// A converter at one instant.
struct Point {
  Point(const Config& circuit, const Drive& pwm, const State& state) noexcept
      : config(circuit),
        drive(pwm),
        x(state),
        output_V(config.capacitor_ohm == 0 ? x.voltage_V : output_with_V(config, x, flowing())) {}
  Point(const Config& circuit, const Drive& pwm, const State& state, double known_output_V) noexcept
      : config(circuit), drive(pwm), x(state), output_V(known_output_V) {}

  [[nodiscard]] Currents flowing() const noexcept {
    return drive.enabled ? LossyModel(config, drive.duty).currents(x)
                         : IdleModel(config, x).currents(x);
  }
  [[nodiscard]] double load_A() const noexcept { return config.load.current_A(output_V); }
  /// A boost has its inductor at the input, and the others their switch.
  [[nodiscard]] double input_A() const noexcept {
    return config.topology == Topology::boost ? flowing().inductor_A : flowing().switch_A;
  }
  [[nodiscard]] double inductor_V() const noexcept {
    if (!drive.enabled) return config.inductance_H * IdleModel(config, x).rate(x).current_A;
    const LossyModel model(config, drive.duty);
    const double voltage_V = config.inductance_H * model.rate(x).current_A;
    // A current that starts from zero in every period has no mean voltage behind it.
    const bool discontinuous = config.rectifier == Rectifier::diode &&
                               x.current_A <= model.currents({0, x.voltage_V}).inductor_A;
    return discontinuous ? std::max(voltage_V, 0.0) : voltage_V;
  }

  const Config& config;
  Drive drive;
  State x;
  double output_V;
};

struct Definition {
  SignalInfo info;
  double (*value)(const Point&);
};

constexpr std::array definitions{
    Definition{{"v_out_V", true}, [](const Point& at) { return at.output_V; }},
    Definition{{"i_inductor_A", true}, [](const Point& at) { return at.x.current_A; }},
    Definition{{"i_load_A", true}, [](const Point& at) { return at.load_A(); }},
    Definition{{"v_in_V", true}, [](const Point& at) { return at.config.input_voltage_V; }},
    Definition{{"v_capacitor_V"}, [](const Point& at) { return at.x.voltage_V; }},
    Definition{{"i_capacitor_A"},
               [](const Point& at) { return at.flowing().delivered_A - at.load_A(); }},
    Definition{{"v_inductor_V"}, [](const Point& at) { return at.inductor_V(); }},
    Definition{{"i_switch_A"}, [](const Point& at) { return at.flowing().switch_A; }},
    Definition{{"i_rectifier_A"},
               [](const Point& at) { return at.flowing().inductor_A - at.flowing().switch_A; }},
    Definition{{"p_out_W"}, [](const Point& at) { return at.output_V * at.load_A(); }},
    Definition{{"i_in_A", true}, [](const Point& at) { return at.input_A(); }},
    Definition{{"p_in_W"},
               [](const Point& at) { return at.config.input_voltage_V * at.input_A(); }},
};
static_assert(definitions.size() <= max_signals);

constexpr auto infos = [] {
  std::array<SignalInfo, definitions.size()> all{};
  for (std::size_t signal = 0; signal < all.size(); ++signal) {
    all[signal] = definitions[signal].info;
  }
  return all;
}();

/// One for each signal, so that the compiler leaves out whatever that signal does not need.
template <std::size_t Signal>
[[gnu::flatten]] void follow(const Config& config, const Drive& drive, std::span<const State> path,
                             double* values) noexcept {
  constexpr auto value = definitions[Signal].value;
  // Twice, so that the usual case has no branch in it.
  if (config.capacitor_ohm == 0) {
    for (const State& x : path) *values++ = value(Point(config, drive, x, x.voltage_V));
  } else {
    for (const State& x : path) *values++ = value(Point(config, drive, x));
  }
}

/// Without a call for each, so that they share their work. Stops where the order is not the list's.
template <std::size_t... Signals>
[[gnu::flatten]] std::size_t read_in_order(const Point& point, std::span<const std::size_t> signals,
                                           double* values,
                                           std::index_sequence<Signals...> /*all*/) noexcept {
  std::size_t next = 0;
  const auto read = [&]<std::size_t Signal>() {
    constexpr auto value = definitions[Signal].value;
    if (next < signals.size() && signals[next] == Signal) values[next++] = value(point);
  };
  (read.template operator()<Signals>(), ...);
  return next;
}

template <std::size_t... Signals>
constexpr auto followers_of(std::index_sequence<Signals...> /*signals*/) {
  return std::array{&follow<Signals>...};
}

}  // namespace

std::span<const SignalInfo> signal_list() noexcept { return infos; }

std::optional<std::size_t> find_signal(std::string_view name) noexcept {
  for (std::size_t signal = 0; signal < infos.size(); ++signal) {
    if (infos[signal].name == name) return signal;
  }
  return std::nullopt;
}

[[gnu::flatten]] void read_signals(const Config& config, const Drive& drive, const State& state,
                                   std::span<const std::size_t> signals, double* values) noexcept {
  const Point point(config, drive, state);
  for (std::size_t done = 0; done < signals.size();) {
    done += read_in_order(point, signals.subspan(done), values + done,
                          std::make_index_sequence<definitions.size()>());
  }
}

void follow_signal(const Config& config, const Drive& drive, std::span<const State> path,
                   std::size_t signal, double* values) noexcept {
  static constexpr auto followers = followers_of(std::make_index_sequence<definitions.size()>());
  followers[signal](config, drive, path, values);
}

}  // namespace hilbench::plant
