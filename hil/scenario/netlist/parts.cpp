#include "hil/scenario/netlist/parts.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "hil/core/support/quantity.hpp"
#include "hil/core/support/text.hpp"

namespace hilbench::netlist {
namespace {

using plant::switched::Element;
using plant::switched::ElementId;
using plant::switched::Part;

struct Knee {
  double drop_V = 0;
  double ohm = 0;
};

std::string describe(const Knee& knee) {
  return format_quantity(knee.drop_V, Unit::volt, 3) + " and " +
         format_quantity(knee.ohm, Unit::ohm, 3);
}

/// A default must not stand in for a value that is written in a way that is not read.
void refuse_unread_value(const Card& model, std::string_view key) {
  if (model.word(2).starts_with("ako:")) {
    model.refuse("takes its values from another model", "Write them all in this one");
  }
  for (std::size_t i = 3; i < model.words.size(); ++i) {
    if (model.word(i) != key) continue;
    model.refuse(fmt::format("has {} with no '='", key), fmt::format("Write {}=VALUE", key));
  }
  const std::optional<std::string> text = model.option(key);
  for (char digit = '0'; text && digit <= '9'; ++digit) {
    if (model.text.find(fmt::format("{},{}", *text, digit)) == std::string::npos) continue;
    model.refuse(fmt::format("has two values for {}", key), "Write one, with a decimal point");
  }
}

std::optional<double> model_value(const Device& device, std::string_view key) {
  const Card* model = device.model();
  if (model == nullptr) return std::nullopt;
  refuse_unread_value(*model, key);
  const std::optional<std::string> text = model->option(key);
  if (!text) return std::nullopt;
  const double value = device.scope->value_of(*text, *model);
  if (value < 0 && !key.starts_with("vo") && key != "vt") {
    model->refuse(fmt::format("has a negative {}", key), "Correct it");
  }
  return value;
}

/// The tangent at 1 A to an exponential diode, with SPICE's defaults.
Knee knee_of_exponential(const Device& device, std::string_view resistance_key) {
  constexpr double thermal_V = 0.025865;
  const double slope_V = model_value(device, "n").value_or(1) * thermal_V;
  const double at_1_A_V =
      slope_V * std::log1p(1 / std::max(model_value(device, "is").value_or(1e-14), 1e-100));
  return {std::max(at_1_A_V - slope_V, 0.0),
          slope_V + model_value(device, resistance_key).value_or(0)};
}

double off_ohm_of(const Device& device, double on_ohm) {
  const double off_ohm =
      std::min(model_value(device, "roff").value_or(plant::switched::usual_off_ohm),
               plant::switched::most_off_ohm);
  if (off_ohm <= std::max(on_ohm, plant::switched::least_on_ohm)) {
    device.card->refuse("has no more resistance when off than when on",
                        "Correct Ron or Roff in its model");
  }
  return off_ohm;
}

std::string missing_model(const Device& device) {
  return fmt::format("there is no model {} here, so",
                     in_quotes(device.first_value < device.card->words.size()
                                   ? device.card->words[device.first_value]
                                   : ""));
}

}  // namespace

double passive_value(const Device& device) {
  const Card& card = *device.card;
  const std::optional<std::string> named = card.option(std::string(1, device.letter));
  const std::size_t place = device.first_value + (device.model() != nullptr ? 1 : 0);
  if (card.option("flux") || card.option("q")) {
    card.refuse("has a value that depends on its state, as in saturation, which is not modelled",
                "Give it a fixed value");
  }
  if (!named && place >= card.words.size()) {
    card.refuse("has no fixed value", "Write one after its two nodes");
  }
  if (place + 1 < card.words.size() && card.word(place + 1).find_first_of("0123456789") == 0 &&
      !card.option("tc")) {
    card.refuse("has two values", "Write one, with a decimal point and no space in it");
  }
  const double value = device.value_of(named ? *named : card.words[place]);
  const double copies = device.option("m").value_or(1);
  if (value < 0 || copies <= 0 || (value < 1e-15 && device.letter != 'r')) {
    card.refuse("has a value that is not positive", "Correct it, or remove the component");
  }
  return device.letter == 'c' ? value * copies : value / copies;
}

std::optional<double> steady_value(const Device& device) {
  const Card& card = *device.card;
  const std::set<std::string> waveforms{"pulse", "sin",  "sine", "pwl",
                                        "exp",   "sffm", "am",   "trnoise"};
  for (std::size_t i = device.first_value; i < card.words.size(); ++i) {
    if (waveforms.contains(card.word(i))) return std::nullopt;
  }
  const std::size_t place = device.first_value + (card.word(device.first_value) == "dc" ? 1 : 0);
  if (place >= card.words.size() || card.word(place) == "ac") {
    return device.option("dc").value_or(0);
  }
  if (card.word(place + 1).find_first_of("0123456789") == 0) {
    card.refuse("has two values", "Write one, with a decimal point and no space in it");
  }
  return device.value_of(card.words[place]);
}

void PartMaker::remark(const Device& device, const std::string& text) {
  const auto alike = std::find_if(remarks_.begin(), remarks_.end(),
                                  [&](const Remark& each) { return each.text == text; });
  (alike != remarks_.end() ? *alike : remarks_.emplace_back(Remark{device.card->origin, text}))
      .names.push_back(device.name);
}

std::vector<std::string> PartMaker::notes() const {
  std::vector<std::string> notes;
  notes.reserve(remarks_.size());
  for (const Remark& each : remarks_) {
    notes.push_back(
        fmt::format("{}: {}: {}", each.origin.text(), fmt::join(each.names, ", "), each.text));
  }
  return notes;
}

Element PartMaker::element_of(const Device& device, Part part) {
  return {part, device.name, circuit_.node(device.pins[0]), circuit_.node(device.pins[1])};
}

void PartMaker::add(const Device& device) {
  const std::string_view switches = "swmqjzx";
  const bool is_ideal_diode = device.letter == 'a' && device.pins.size() == 2 &&
                              device.model() != nullptr && device.model()->word(2) == "sidiode";
  if (device.is_switch &&
      (switches.find(device.letter) == std::string_view::npos || device.pins.size() != 2)) {
    device.card->refuse("is named under plant.pwm, and is no switch",
                        "Name an S, an M, or an X whose pins are drain, gate and source");
  }
  if (device.is_switch) {
    return device.letter == 's' || device.letter == 'w' ||
                   (device.letter == 'x' && device.controls.empty())
               ? add_switch(device)
               : add_transistor(device);
  }
  if (device.letter == 'r' || device.letter == 'l' || device.letter == 'c') {
    return add_passive(device);
  }
  if (device.letter == 'v' || device.letter == 'i') return add_source(device);
  if (device.letter == 'd' || is_ideal_diode) return add_diode(device);
  if (device.letter == 'k') return add_coupling(device);
  if (device.fixed_control_V) return add_fixed_switch(device, *device.fixed_control_V);
  if (device.letter == 'x') {
    const std::string trouble =
        device.unmodelled == nullptr
            ? "is missing"
            : "holds " + in_quotes(device.unmodelled->words[0]) + ", which cannot be modelled";
    device.card->refuse(
        fmt::format("is in the power stage, and its subcircuit {} {}",
                    in_quotes(device.card->word(device.first_value)), trouble),
        "If it is a switch, name it under plant.pwm. Otherwise put R, L, C, D, K, V and I in its "
        "place, or list it under plant.leave_out");
  }
  if (switches.find(device.letter) != std::string_view::npos) {
    device.card->refuse(
        "is a switch in the power stage that no PWM drives",
        "Name it under plant.pwm, as a switch or a complement; or under plant.leave_out");
  }
  device.card->refuse("is in the power stage, and cannot be modelled",
                      "Put R, L, C, D, V or I in its place, or list it under plant.leave_out. A "
                      "transformer is inductors and a K");
}

void PartMaker::add_parasitics(const Device& device, Element& element) {
  const double copies = device.option("m").value_or(1);
  const auto given = [&](std::string_view key) {
    const double value = device.option(key).value_or(0);
    if (value < 0) device.card->refuse(fmt::format("has a negative {}", key), "Correct it");
    return value;
  };
  element.series_ohm = given("rser") / copies;
  if (const double ohm = given("rpar"); ohm > 0) {
    circuit_.add({Part::resistor, element.name + "_Rpar", element.from, element.to, ohm / copies});
  }
  if (const double farads = given("cpar"); farads > 0) {
    circuit_.add(
        {Part::capacitor, element.name + "_Cpar", element.from, element.to, farads * copies});
  }
  if (const double henries = given("lser"); henries > 0) {
    const plant::switched::NodeId inner = circuit_.node(lower_case(element.name) + "#lser");
    circuit_.add({Part::inductor, element.name + "_Lser", inner, std::exchange(element.to, inner),
                  henries / copies});
  }
}

void PartMaker::add_passive(const Device& device) {
  const Part part = device.letter == 'l' ? Part::inductor : Part::capacitor;
  Element element = element_of(device, device.letter == 'r' ? Part::resistor : part);
  element.value = passive_value(device);
  const auto stated = [&](const std::string& what) {
    const auto found = devices_.initial.find(lower_case(what));
    return found == devices_.initial.end() ? 0 : found->second;
  };
  if (element.has_state()) {
    element.initial = device.option("ic").value_or(device.letter == 'l'
                                                       ? stated("i(" + device.name + ")")
                                                       : stated("v(" + device.pins[0] + ")") -
                                                             stated("v(" + device.pins[1] + ")"));
    add_parasitics(device, element);
  }
  circuit_.add(element);
  // The last six only describe a catalogue's part.
  const std::set<std::string> understood{"r",    "l", "c",    "m",   "ic",  "rser", "rpar", "cpar",
                                         "lser", "v", "irms", "ipk", "mfg", "pn",   "type"};
  for (const auto& [key, value] : device.card->options) {
    if (!understood.contains(key)) remark(device, fmt::format("{} is left out", in_quotes(key)));
  }
}

void PartMaker::add_source(const Device& device) {
  Element element =
      element_of(device, device.letter == 'v' ? Part::voltage_source : Part::current_source);
  const std::optional<double> value = steady_value(device);
  if (!value) {
    device.card->refuse(
        "is in the power stage, and changes with time",
        "Give it one value, and change that with events; or list it under plant.leave_out");
  }
  element.value = *value;
  if (device.letter == 'v') element.series_ohm = std::abs(device.option("rser").value_or(0));
  circuit_.add(element);
  if (*value == 0) return;
  remark(device, "kept as a fixed source of " +
                     format_quantity(*value, device.letter == 'v' ? Unit::volt : Unit::ampere));
}

void PartMaker::add_diode(const Device& device) {
  Knee knee{assumed_.diode_drop_V, assumed_.diode_ohm};
  const std::optional<double> on_ohm = model_value(device, "ron");
  const std::optional<double> drop_V = model_value(device, "vfwd");
  if (device.model() == nullptr) {
    remark(device, fmt::format("{} {} are assumed (plant.diode_drop, plant.diode_resistance)",
                               missing_model(device), describe(knee)));
  } else if (on_ohm || drop_V) {
    knee = {drop_V.value_or(0), on_ohm.value_or(knee.ohm)};
    if (!on_ohm) remark(device, "its model has no Ron, so it is taken as " + describe(knee));
  } else {
    knee = knee_of_exponential(device, "rs");
    remark(device, fmt::format("taken as {}, its tangent at 1 A, with no capacitance or recovery",
                               describe(knee)));
  }
  Element element = element_of(device, Part::diode);
  element.value = knee.drop_V;
  element.series_ohm = knee.ohm / std::max(device.option("m").value_or(1), 1.0);
  element.off_ohm = off_ohm_of(device, knee.ohm);
  circuit_.add(element);
  if (const double breakdown_V =
          model_value(device, "vrev").value_or(model_value(device, "bv").value_or(0));
      breakdown_V > 0) {
    circuit_.add({Part::diode, element.name + "_breakdown", element.to, element.from, breakdown_V,
                  model_value(device, "rrev").value_or(knee.ohm), 0,
                  plant::switched::most_off_ohm});
  }
}

void PartMaker::add_switch(const Device& device) {
  Element element = element_of(device, Part::gated_switch);
  Device modelled = device;
  if (device.letter == 'w') ++modelled.first_value;
  const std::optional<double> on_ohm = model_value(modelled, "ron");
  element.series_ohm = on_ohm.value_or(assumed_.switch_ohm);
  element.off_ohm = off_ohm_of(modelled, element.series_ohm);
  circuit_.add(element);
  if (on_ohm) return;
  remark(device, fmt::format("{} {} is assumed (plant.switch_resistance)",
                             modelled.model() == nullptr ? missing_model(modelled)
                                                         : "its model has no Ron, so",
                             format_quantity(element.series_ohm, Unit::ohm, 3)));
}

void PartMaker::add_fixed_switch(const Device& device, double control_V) {
  const double on_V = model_value(device, "von").value_or(1);
  const double off_V = model_value(device, "voff").value_or(0);
  const bool has_two_levels = device.model()->word(2) == "vswitch" && !model_value(device, "vt");
  const bool is_closed = has_two_levels ? std::abs(control_V - on_V) < std::abs(control_V - off_V)
                                        : control_V > model_value(device, "vt").value_or(0);
  Element element = element_of(device, Part::resistor);
  element.value = is_closed ? model_value(device, "ron").value_or(1) : off_ohm_of(device, 0);
  circuit_.add(element);
  remark(device,
         fmt::format("held {} by a steady source, so taken as a resistor of {}",
                     is_closed ? "closed" : "open", format_quantity(element.value, Unit::ohm, 3)));
}

void PartMaker::add_transistor(const Device& device) {
  const Card* model = device.letter == 'x' ? nullptr : device.model();
  const auto says = [&](std::string_view word) {
    return model != nullptr &&
           std::any_of(model->words.begin() + 2, model->words.end(),
                       [&](const std::string& each) { return lower_case(each) == word; });
  };
  const std::string name = device.card->word(device.first_value);
  const bool is_p_channel =
      model != nullptr ? says("pmos") || says("pchan") || says("pnp") || says("pjf")
                       : name == "pmos" || (name != "nmos" && device.pins[1] == input_node_);
  const std::optional<double> stated_ohm = device.card->option("ron") || model == nullptr
                                               ? device.option("ron")
                                               : model_value(device, "ron");
  const Knee body = says("vdmos") ? knee_of_exponential(device, "rb")
                                  : Knee{assumed_.diode_drop_V, assumed_.diode_ohm};
  // The channel's own resistance depends on the gate's drive, which is left out.
  const double leads_ohm = model == nullptr ? 0
                                            : model_value(device, "rd").value_or(0) +
                                                  model_value(device, "rs").value_or(0);
  const double on_ohm = std::clamp(stated_ohm.value_or(leads_ohm + assumed_.switch_ohm), 0.0, 1e4);
  Element element = element_of(device, Part::gated_switch);
  if (is_p_channel) std::swap(element.from, element.to);
  std::string resistance = format_quantity(on_ohm, Unit::ohm, 3);
  if (!stated_ohm) {
    resistance +=
        leads_ohm > 0 ? " (Rd, Rs and plant.switch_resistance)" : " (plant.switch_resistance)";
  }
  if (device.letter == 'q') {
    element.series_ohm = on_ohm;
    circuit_.add(element);
    return remark(device, "taken as a switch of " + resistance);
  }
  circuit_.add_transistor(element.name, element.from, element.to, on_ohm, body.drop_V, body.ohm);
  remark(device,
         fmt::format(
             "taken as {}-channel{}: a switch of {} and a body diode of {}, with no capacitance",
             is_p_channel ? 'P' : 'N',
             device.letter == 'x' ? " with its drain on " + in_quotes(device.pins[0]) : "",
             resistance, describe(body)));
}

void PartMaker::add_coupling(const Device& device) {
  const Card& card = *device.card;
  if (card.words.size() < 4) card.refuse("needs two inductors and a factor", "Write K1 L1 L2 0.99");
  const double factor = device.value_of(card.words.back());
  if (std::abs(factor) > 1) card.refuse("has a factor beyond 1", "Give one from -1 to 1");
  std::vector<ElementId> windings;
  for (std::size_t i = 1; i + 1 < card.words.size(); ++i) {
    const std::optional<ElementId> id = circuit_.find(device.path + card.words[i]);
    if (!id || circuit_.elements[*id].part != Part::inductor ||
        std::count(windings.begin(), windings.end(), *id) > 0) {
      card.refuse(
          fmt::format("couples {}, which is not another inductor", in_quotes(card.words[i])),
          "Check the name");
    }
    for (const ElementId other : windings) circuit_.couplings.push_back({other, *id, factor});
    windings.push_back(*id);
  }
}

}  // namespace hilbench::netlist
