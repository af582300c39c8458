#include "hil/target/session/counts.hpp"

#include <fmt/format.h>

#include "hil/core/support/text.hpp"

namespace hilbench::session {
namespace {

unsigned bits_at(const std::vector<unsigned>& bits, std::size_t index) {
  return index < bits.size() ? bits[index] : 0;
}

plant::SensorConfig sensor_named(const scenario::Scenario& scenario, const std::string& name) {
  const std::optional<std::size_t> signal = scenario.catalogue.find(name);
  return signal ? scenario.sensors.at(*signal) : plant::SensorConfig{};
}

}  // namespace

std::vector<ReadingCoder> reading_coders(const scenario::Scenario& scenario,
                                         const signals::Firmware& firmware) {
  std::vector<ReadingCoder> coders;
  for (const std::string& name : firmware.reads()) {
    const plant::SensorConfig sensor = sensor_named(scenario, name);
    const bool is_counted = bits_at(firmware.read_count_bits, coders.size()) > 0 && sensor.bits > 0;
    coders.push_back(is_counted ? ReadingCoder(sensor) : ReadingCoder());
  }
  return coders;
}

float full_duty(const scenario::Scenario& scenario, const signals::Firmware& firmware,
                std::size_t drive) {
  const bool is_counted = bits_at(firmware.drive_count_bits, drive) > 0 && scenario.pwm_steps > 0;
  return is_counted ? static_cast<float>(scenario.pwm_steps) : 1;
}

void check_counts(const scenario::Scenario& scenario, const signals::Firmware& firmware) {
  for (std::size_t i = 0; i < firmware.named_reads.size(); ++i) {
    const std::string& name = firmware.named_reads[i];
    const unsigned room_bits = bits_at(firmware.read_count_bits, i);
    const auto adc_bits = static_cast<unsigned>(sensor_named(scenario, name).bits);
    if (room_bits > 0 && adc_bits == 0) {
      throw InputError(
          scenario.origin,
          fmt::format("the firmware reads {} in counts, and that sensor has no ADC", name),
          fmt::format("Under plant, write 'sensors: {{{}: {{bits: 12, min: 0, max: 30}}}}' with "
                      "the levels of the code 0 and of full scale",
                      name));
    }
    if (room_bits > 0 && adc_bits > room_bits) {
      throw InputError(scenario.origin,
                       fmt::format("the ADC of {} has {} bits, and the firmware's variable only {}",
                                   name, adc_bits, room_bits),
                       "Correct the sensor's bits, or name another variable");
    }
  }
  for (const unsigned room_bits : firmware.drive_count_bits) {
    if (room_bits > 0 && scenario.pwm_steps == 0) {
      throw InputError(scenario.origin,
                       "the firmware gives compare values, and the timer's counts are not known",
                       "Set plant.pwm_steps to the compare value for a duty of 1");
    }
  }
}

}  // namespace hilbench::session
