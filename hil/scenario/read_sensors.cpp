#include "hil/scenario/read_parts.hpp"
#include "hil/support/text.hpp"

namespace hilbench::scenario {
namespace {

double read_noise(Section& section, const plant::SensorConfig& sensor, Unit unit) {
  const std::string text = lower_case(section.text("noise", "0"));
  if (!text.ends_with("lsb")) return section.quantity("noise", Range::non_negative(unit));
  if (sensor.bits == 0) {
    section.refuse("noise", "is in LSB, but the sensor has no ADC", "Add bits and max");
  }
  const double counts = parse_quantity(text.substr(0, text.size() - 3), Unit::none,
                                       section.origin("noise"), section.name("noise"));
  if (counts < 0) section.refuse("noise", "is negative", "Give its rms value");
  return counts * sensor.lsb();
}

plant::SensorConfig read_sensor(Section& sensors, std::string_view key, Unit unit) {
  plant::SensorConfig sensor;
  if (!sensors.has(key)) return sensor;
  Section section =
      sensors.section(key, {"bits", "min", "max", "gain", "offset", "filter", "noise"});
  if (section.has("bits")) sensor.bits = static_cast<int>(section.integer("bits", 1, 24));
  if (section.has("bits") || section.has("min") || section.has("max")) {
    sensor.low = section.quantity("min", {unit}, 0);
    sensor.high = section.quantity("max", {.unit = unit, .low = sensor.low, .excludes_low = true});
  }
  sensor.gain = section.quantity("gain", {Unit::fraction}, 1);
  sensor.offset = section.quantity("offset", {unit}, 0);
  sensor.filter_Hz = section.optional_quantity("filter", Range::positive(Unit::hertz)).value_or(0);
  if (section.has("noise")) sensor.noise_rms = read_noise(section, sensor, unit);
  return sensor;
}

}  // namespace

void read_sensors(Section& plant, Scenario& scenario) {
  Section sensors = plant.section("sensors", channel_names);
  for (std::size_t channel = 0; channel < channel_count; ++channel) {
    scenario.sensors.at(channel) =
        read_sensor(sensors, channel_names[channel], channel_units.at(channel));
  }
  if (plant.has("pwm_steps")) {
    scenario.pwm_steps = plant.integer("pwm_steps", 1, std::int64_t{1} << 32U);
  }
}

}  // namespace hilbench::scenario
