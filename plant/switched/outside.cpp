#include "plant/switched/outside.hpp"

namespace hilbench::plant::switched {
namespace {

Port port_at(const Config& config, ElementId element, const Terminals& terminals) {
  const double period_s = static_cast<double>(config.ticks.per_period) * config.ticks.tick_s;
  return {element,
          std::max(0.002 * config.stage.circuit.capacitance_across_F(terminals) / period_s, 1e-6)};
}

/// Within a part in two thousand of the power.
bool is_much_alike(const Weather& one, const Weather& other) noexcept {
  return std::abs(one.irradiance_W_per_m2 - other.irradiance_W_per_m2) <=
             5e-4 * other.irradiance_W_per_m2 + 0.01 &&
         std::abs(one.temperature_C - other.temperature_C) <= 0.05 &&
         std::equal(one.shade.begin(), one.shade.end(), other.shade.begin(),
                    [](double a, double b) { return std::abs(a - b) <= 5e-4; });
}

}  // namespace

std::size_t place_of(const Probe& probe, std::vector<Probe>& probes) {
  const auto place =
      static_cast<std::size_t>(std::find(probes.begin(), probes.end(), probe) - probes.begin());
  if (place == probes.size()) probes.push_back(probe);
  return place;
}

Outside::Outside(const Config& config, std::vector<Probe>& probes)
    : config_(&config),
      source_(port_at(config, config.source, config.stage.input)),
      load_(port_at(config, config.load, config.stage.output)) {
  const Stage& stage = config.stage;
  output_probe_ = place_of(voltage_between(stage.output.high, stage.output.low), probes);
  if (config.connections.panel) {
    input_probe_ = place_of(voltage_between(stage.input.high, stage.input.low), probes);
  }
  const auto cell_of = [&](const std::optional<Store>& store, ElementId element) {
    if (!store || store->curve.empty()) return Cell{};
    return Cell{&*store, element, place_of(current_through(element), probes),
                config.ticks.tick_s / store->capacity_C};
  };
  cells_ = {cell_of(config.connections.source_store, config.source),
            cell_of(config.connections.load_store, config.battery)};
  recharge();
}

void Outside::recharge() noexcept {
  for (Cell& cell : cells_) {
    if (cell.store != nullptr) cell.share = cell.store->initial_share;
  }
}

void Outside::redraw_panel(bool is_ramping) noexcept {
  const std::optional<Panel>& panel = config_->connections.panel;
  if (!panel || drawn_ == now_.weather) return;
  if (drawn_ && is_ramping && is_much_alike(*drawn_, now_.weather)) return;
  curve_.draw(*panel, drawn_.emplace(now_.weather));
}

void Outside::surround(Engine& engine, const Surroundings& now, bool is_ramping) noexcept {
  const double conductance_was_S = std::exchange(now_, now).load.conductance_S;
  const Config& config = *config_;
  const auto connect = [&](ElementId element, bool is_connected, const Cell& cell,
                           double voltage_V) {
    engine.set(element, &Element::series_ohm,
               is_connected ? config.stage.circuit.elements[element].series_ohm : most_off_ohm);
    if (cell.store == nullptr) engine.set(element, &Element::value, voltage_V);
  };
  redraw_panel(is_ramping);
  if (!config.connections.panel) {
    connect(config.source, now.source_is_connected, cells_[0], now.input_V);
  }
  if (config.connections.load_store) {
    connect(config.battery, now.battery_is_connected, cells_[1], now.battery_V);
  }

  const Load& load = now.load;
  const bool is_sliding =
      is_ramping && std::abs(load.conductance_S - conductance_was_S) <= 0.1 * conductance_was_S;
  if (!is_sliding) load_.rest_on(engine, load.conductance_S);
  load_is_curved_ = load.power_W != 0 || load.constant_A != 0 || load.table.size > 0 ||
                    engine.circuit().elements[config.load].shunt_S != load.conductance_S ||
                    engine.circuit().elements[config.load].value != 0;
  if (!is_sliding && load.power_W == 0 && load.constant_A == 0 && load.table.size == 0) {
    load_.straighten(engine);
    load_is_curved_ = false;
  }
  is_curved_ = load_is_curved_ || config.connections.panel || cells_[0].store != nullptr ||
               cells_[1].store != nullptr;
}

void Outside::hold(Engine& engine) noexcept {
  if (config_->connections.panel) {
    const double input_V = engine.value(input_probe_);
    const PanelCurve::Tangent tangent =
        now_.source_is_connected ? curve_.at(input_V) : PanelCurve::Tangent{};
    source_.hold(engine, input_V, -tangent.current_A, -tangent.slope_S);
  }
  if (load_is_curved_) {
    const double output_V = engine.value(output_probe_);
    load_.hold(engine, output_V, now_.load.current_A(output_V), now_.load.slope_S(output_V));
  }
  for (const Cell& cell : cells_) {
    if (cell.store != nullptr) engine.trim(cell.element, cell.store->voltage_V(cell.share));
  }
}

void Outside::count_charge(const Engine& engine, std::int64_t arc_ticks) noexcept {
  for (Cell& cell : cells_) {
    if (cell.store == nullptr) continue;
    cell.share += engine.cubic(cell.current_probe).mean() * static_cast<double>(arc_ticks) *
                  cell.share_per_ampere_tick;
  }
}

}  // namespace hilbench::plant::switched
