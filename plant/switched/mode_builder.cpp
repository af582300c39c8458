#include "plant/switched/mode_builder.hpp"

#include <Eigen/Eigenvalues>
#include <bit>

namespace hilbench::plant::switched {
namespace {

/// Of a fixed greatest size, so that nothing is ever allocated for one.
using Square = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, max_columns, max_columns>;

/// A transient is gone after this many time constants, and has hardly begun after this few.
constexpr double gone = 18;
constexpr double hardly_begun = 0.05;
/// A cubic follows this many radians to 0.06 % of the amplitude.
constexpr double longest_arc_rad = 0.7;

Eigen::Index at(std::size_t place) { return static_cast<Eigen::Index>(place); }

/// Unlike Eigen's blocked product, it sums in one order on every processor.
Square product(const Square& left, const Square& right) { return left.lazyProduct(right); }

/// An exponential over some time. It is kept less the identity, or the slow part of a stiff circuit
/// would be lost in rounding.
struct Flow {
  Square change;
  Square integral;  ///< Of the exponential, in ticks.

  void double_time() {
    integral = 2 * integral + product(integral, change);
    change = 2 * change + product(change, change);
  }
};

Flow flow_of_one_tick(const Square& rate_per_tick) {
  double fastest = 0;
  for (const double rate : rate_per_tick.reshaped()) fastest = std::max(fastest, std::abs(rate));
  int halvings = 0;
  (void)std::frexp(fastest * static_cast<double>(max_columns), &halvings);
  halvings = std::clamp(halvings + 4, 0, 200);
  const double share = std::ldexp(1.0, -halvings);
  const Square small = rate_per_tick * share;
  Square series = Square::Identity(small.rows(), small.cols());
  for (int order = 10; order >= 2; --order) {
    series = product(small, series) / order;
    series.diagonal().array() += 1;
  }
  Flow flow{product(small, series), series * share};
  for (int i = 0; i < halvings; ++i) flow.double_time();
  return flow;
}

/// One natural motion of a circuit, in reciprocal ticks.
struct Motion {
  double decay = 0;
  double speed = 0;
};

}  // namespace

class ModeBuilder::Work {
 public:
  Work(const Circuit& circuit, const Shape& shape, Probes probes, const Ticks& ticks)
      : shape_(shape),
        probes_(std::move(probes)),
        ticks_(ticks),
        equations_(circuit, shape, ticks) {
    motions_.reserve(max_states);
  }

  void build(const Circuit& circuit, Mode& mode) noexcept {
    equations_.solve(circuit, mode.conducting);
    Square rate = Square::Zero(at(shape_.columns), at(shape_.columns));
    for (std::size_t state = 0; state < shape_.states; ++state) {
      for (std::size_t column = 0; column < shape_.columns; ++column) {
        rate(at(state), at(column)) = equations_.rate_of(state)[column] * ticks_.tick_s;
      }
    }
    const Flow tick = flow_of_one_tick(rate);
    find_motions(tick.change);
    fill_tables(tick, mode);
    const std::int64_t blind_ticks = choose_blind_ticks();
    plan_arcs(blind_ticks, mode);
    split_off_instants(tick, blind_ticks, mode);
    fill_observers(circuit, mode);
  }

 private:
  /// From the exponential, whose eigenvalues all lie near the unit circle or within it. Those of
  /// the rates would drown the slow ones.
  void find_motions(const Square& change) noexcept {
    motions_.clear();
    if (shape_.states == 0) return;
    solver_.compute(Square(change.topLeftCorner(at(shape_.states), at(shape_.states))), false);
    if (solver_.info() != Eigen::Success) {
      motions_.push_back({0, 1024 / static_cast<double>(ticks_.per_period)});
      return;
    }
    for (const std::complex<double>& value : solver_.eigenvalues()) {
      const double size = std::abs(1.0 + value);
      const double decay = -std::log(std::max(size, 1e-12));
      // The angle of what is gone within a tick is rounding.
      motions_.push_back({decay, size < 1e-6 ? decay : std::hypot(decay, std::arg(1.0 + value))});
    }
  }

  /// The longest time in which each motion is either gone or hardly begun.
  [[nodiscard]] std::int64_t choose_blind_ticks() const noexcept {
    auto ticks = std::bit_floor(static_cast<std::uint64_t>(ticks_.per_period / Mode::blind_share));
    const auto is_clear = [&ticks](const Motion& motion) {
      return motion.decay * static_cast<double>(ticks) >= gone ||
             motion.speed * static_cast<double>(ticks) <= hardly_begun;
    };
    while (ticks > 1 && !std::all_of(motions_.begin(), motions_.end(), is_clear)) ticks /= 2;
    return static_cast<std::int64_t>(ticks);
  }

  /// A cubic's error goes with the fourth power of its length, so arcs lengthen as a motion dies.
  void plan_arcs(std::int64_t blind_ticks, Mode& mode) const noexcept {
    const auto reach =
        static_cast<double>((std::int64_t{1} << shape_.levels * shape_.digit_bits) - 1);
    for (std::size_t width = 0; width < mode.longest_ticks.size(); ++width) {
      const double age = std::floor(std::ldexp(0.5, static_cast<int>(width)));
      double longest = HUGE_VAL;
      for (const Motion& motion : motions_) {
        if (motion.decay * static_cast<double>(blind_ticks) >= gone) continue;
        const double left = std::exp(std::clamp(motion.decay * age / 4, 0.0, 50.0));
        longest = std::min(longest, longest_arc_rad / motion.speed * left);
      }
      // A round number of ticks takes one product, and does not hang on a library's last digit.
      const auto ticks = static_cast<std::uint64_t>(std::clamp(longest, 1.0, reach));
      const unsigned spare_bits =
          std::max<unsigned>(static_cast<unsigned>(std::bit_width(ticks)), 4) - 4;
      mode.longest_ticks[width] =
          static_cast<std::int64_t>(longest < reach ? ticks >> spare_bits << spare_bits : ticks);
    }
  }

  void pack_step(const Flow& flow, double* first) const noexcept {
    const std::size_t columns = shape_.columns;
    const std::size_t rows = in_whole_blocks(shape_.states);
    for (std::size_t row = 0; row < rows; ++row) {
      for (std::size_t column = 0; column < columns; ++column) {
        first[packed_index(row, column, columns)] =
            row >= columns ? 0 : flow.change(at(row), at(column)) + (row == column ? 1 : 0);
      }
    }
  }

  void fill_tables(Flow flow, Mode& mode) const noexcept {
    const std::size_t columns = shape_.columns;
    const std::size_t rows = in_whole_blocks(shape_.states);
    const Multiply multiply = multiply_for(columns);
    for (unsigned level = 0; level < shape_.levels; ++level) {
      double* const first = mode.matrices + shape_.table_offset(level, 1);
      pack_step(flow, first);
      for (std::size_t column = 0; column < columns; ++column) {
        Vector power{};
        power[column] = 1;
        for (std::size_t digit = 1; digit < std::size_t{1} << shape_.digit_bits; ++digit) {
          multiply(first, shape_.states, columns, power.data(), power.data());
          double* const entry = mode.matrices + shape_.table_offset(level, digit);
          for (std::size_t row = 0; row < rows; ++row) {
            entry[packed_index(row, column, columns)] = power[row];
          }
        }
      }
      for (unsigned bit = 0; bit < shape_.digit_bits; ++bit) flow.double_time();
    }
  }

  /// The change over the blind time is -1 for what is gone by then, and nearly 0 for the rest. So
  /// its cube tells them apart, and the series of the logarithm gives the rest's rates.
  void split_off_instants(Flow flow, std::int64_t blind_ticks, Mode& mode) noexcept {
    for (std::int64_t ticks = 1; ticks < blind_ticks; ticks *= 2) flow.double_time();
    const Square square = product(flow.change, flow.change);
    const Square cube = product(square, flow.change);
    const bool has_instants = std::any_of(
        motions_.begin(), motions_.end(),
        [&](const Motion& each) { return each.decay * static_cast<double>(blind_ticks) >= gone; });
    mode.blind_ticks = has_instants ? blind_ticks : 0;
    lasting_ = Square::Identity(cube.rows(), cube.cols());
    if (has_instants) lasting_ += cube;
    slope_ =
        product(flow.change - square / 2 + cube / 3, lasting_) / static_cast<double>(blind_ticks);
    impulse_ = -product(flow.integral, cube);
  }

  void put(const Vector& row, const Square* through, std::size_t place,
           double* matrix) const noexcept {
    for (std::size_t column = 0; column < shape_.columns; ++column) {
      double sum = through == nullptr ? row[column] : 0;
      for (std::size_t k = 0; through != nullptr && k < shape_.columns; ++k) {
        sum += row[k] * (*through)(at(k), at(column));
      }
      matrix[packed_index(place, column, shape_.columns)] = sum;
    }
  }

  void fill_observers(const Circuit& circuit, Mode& mode) const noexcept {
    double* const observer = mode.matrices + shape_.observer_offset;
    std::fill(observer, mode.matrices + shape_.mode_size, 0);
    for (std::size_t i = 0; i < probes_.followed.size(); ++i) {
      const Vector row = equations_.row_of(circuit, probes_.followed[i]);
      put(row, &lasting_, 2 * i, observer);
      put(row, &slope_, 2 * i + 1, observer);
      put(row, &impulse_, i, mode.matrices + shape_.impulse_offset);
    }
    for (std::size_t i = 0; i < probes_.read.size(); ++i) {
      put(equations_.row_of(circuit, probes_.read[i]), &lasting_, i,
          mode.matrices + shape_.reader_offset);
    }
    const auto conducts = [&](ElementId id) {
      const auto valve = std::find(shape_.valves.begin(), shape_.valves.end(), id);
      return (mode.conducting >> (valve - shape_.valves.begin()) & 1U) != 0;
    };
    mode.guards = 0;
    for (std::size_t valve = 0; valve < shape_.valves.size(); ++valve) {
      const ElementId id = shape_.valves[valve];
      const Element& element = circuit.elements[id];
      if (element.part != Part::diode || (element.body_of && conducts(*element.body_of))) continue;
      // Its value keeps the instants: the spike of an interrupted current is what opens a diode.
      const Vector row = equations_.guard_of(circuit, id, conducts(id));
      put(row, nullptr, 2 * (shape_.followed + mode.guards), observer);
      put(row, &slope_, 2 * (shape_.followed + mode.guards) + 1, observer);
      if (mode.blind_ticks > 0 && !conducts(id)) {
        put(row, &impulse_, mode.guards, mode.matrices + shape_.spike_offset);
        mode.has_spikes = true;
      }
      mode.valve_of_guard[mode.guards++] = static_cast<std::uint8_t>(valve);
    }
    mode.first_guard = 2 * shape_.followed;
    mode.tables = {.steps = mode.matrices,
                   .observer = observer,
                   .states = shape_.states,
                   .observed = mode.first_guard + 2 * mode.guards,
                   .columns = shape_.columns,
                   .matrix_size = shape_.matrix_size,
                   .place_size = shape_.table_offset(1, 0),
                   .digit_mask = (std::uint64_t{1} << shape_.digit_bits) - 1,
                   .digit_bits = shape_.digit_bits};
  }

  Shape shape_;
  Probes probes_;
  Ticks ticks_;
  Equations equations_;
  Eigen::EigenSolver<Square> solver_;
  std::vector<Motion> motions_;
  Square lasting_;  ///< Takes the instantaneous transients out of a state.
  Square slope_;    ///< Gives the change of the rest in a tick.
  Square impulse_;  ///< Gives the area of those transients.
};

ModeBuilder::ModeBuilder(const Circuit& circuit, const Shape& shape, Probes probes,
                         const Ticks& ticks)
    : work_(std::make_unique<Work>(circuit, shape, std::move(probes), ticks)) {}
ModeBuilder::~ModeBuilder() = default;

void ModeBuilder::build(const Circuit& circuit, Mode& mode) noexcept {
  work_->build(circuit, mode);
}

}  // namespace hilbench::plant::switched
