#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "plant/switched/packed.hpp"

namespace hilbench::plant::switched {

/// A bit for each valve, in the order of the circuit's elements.
using Valves = std::uint64_t;
[[nodiscard]] Valves valve_bit(const Circuit& circuit, ElementId valve) noexcept;

/// The engine's clock.
struct Ticks {
  std::int64_t per_period = 65'536;
  double tick_s = 0;
};

/// What an engine is to measure.
struct Probes {
  std::vector<Probe> followed;  ///< All through every arc.
  std::vector<Probe> read;      ///< When asked.
  bool needs_means = false;
};

/// The sizes that all modes of one circuit share.
struct Shape {
  static constexpr unsigned most_levels = 4;

  Shape(const Circuit& circuit, const Probes& probes, const Ticks& ticks);

  /// The matrix for `digit` times 2 to the power of (`level` times digit_bits) ticks.
  [[nodiscard]] std::size_t table_offset(unsigned level, std::uint64_t digit) const noexcept {
    return ((std::size_t{level} << digit_bits) + digit) * matrix_size;
  }

  std::vector<ElementId> valves;
  std::vector<std::size_t> column_of;  ///< By element: of its state, or its variable value.
  std::size_t states = 0;
  std::size_t columns = 0;
  std::size_t followed = 0;
  std::size_t matrix_size = 0;  ///< In doubles.
  unsigned levels = 0;
  unsigned digit_bits = 0;

  // Where a mode's other matrices lie, behind its tables.
  std::size_t observer_offset = 0;
  std::size_t reader_offset = 0;
  std::size_t impulse_offset = 0;
  std::size_t spike_offset = 0;
  std::size_t mode_size = 0;
};

/// A circuit with each valve open or closed, and so linear: all that it takes to move it exactly.
struct Mode {
  /// Anything that dies away within this share of a period is taken to be instantaneous.
  static constexpr std::int64_t blind_share = 256;

  Valves conducting = 0;
  std::uint64_t values_hash = 0;
  /// Its tables of exponentials, and then the matrices that Shape places. The observer gives a
  /// value and its change in a tick for each followed probe, and then for each guard.
  double* matrices = nullptr;
  Tables tables;

  /// A guard turns positive when its diode must change sides.
  std::size_t guards = 0;
  std::size_t first_guard = 0;  ///< Its row in the observer.
  std::array<std::uint8_t, max_valves> valve_of_guard{};
  [[nodiscard]] Valves diode_of(std::size_t guard) const noexcept {
    return Valves{1} << valve_of_guard[guard];
  }

  /// How long its instantaneous transients may last; 0 if it has none.
  std::int64_t blind_ticks = 0;
  bool has_spikes = false;  ///< They may reach a diode that is off.
  /// The longest arc that a cubic still describes, by the bit width of the ticks since it began.
  std::array<std::int64_t, 33> longest_ticks{};
};

}  // namespace hilbench::plant::switched
