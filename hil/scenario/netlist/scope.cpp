#include "hil/scenario/netlist/scope.hpp"

#include <fmt/format.h>

#include <array>
#include <charconv>
#include <cmath>
#include <numbers>

#include "hil/core/support/quantity.hpp"
#include "hil/core/support/text.hpp"

namespace hilbench::netlist {
namespace {

constexpr int deepest_expression = 100;
constexpr std::string_view digit_letters = "0123456789";
constexpr std::string_view name_letters = "abcdefghijklmnopqrstuvwxyz_0123456789";

struct Suffix {
  std::string_view text;
  int exponent;
};
constexpr std::array<Suffix, 12> suffixes{{{"meg", 6},
                                           {"t", 12},
                                           {"g", 9},
                                           {"k", 3},
                                           {"m", -3},
                                           {"u", -6},
                                           {"\u00B5", -6},
                                           {"\u03BC", -6},
                                           {"n", -9},
                                           {"p", -12},
                                           {"f", -15},
                                           {"r", 0}}};

/// Recursive descent, over text in lower case.
class Expression {
 public:
  Expression(std::string_view written, const Scope& scope, const Card& card, int depth)
      : written_(written),
        text_(lower_case(written)),
        rest_(text_),
        scope_(scope),
        card_(card),
        depth_(depth) {}

  double value() {
    const double result = sum();
    if (!trim(rest_).empty()) refuse_form();
    if (!std::isfinite(result)) refuse("which is not a finite number", "Correct it");
    if (std::abs(result) > largest_quantity) refuse(too_large_cause, "Correct it");
    return result;
  }

 private:
  [[noreturn]] void refuse(std::string_view cause, std::string_view remedy) const {
    card_.refuse(fmt::format("has the value {}, {}", in_quotes(written_), cause), remedy);
  }
  [[noreturn]] void refuse_form() const {
    refuse("which is not a number or an expression of parameters",
           "Write it as 4.7u, or as {2*Lm}");
  }

  bool takes(std::string_view text) {
    rest_ = trim(rest_);
    if (!rest_.starts_with(text)) return false;
    rest_.remove_prefix(text.size());
    return true;
  }
  std::string_view take_all_of(std::string_view letters) {
    const std::string_view taken = rest_.substr(0, rest_.find_first_not_of(letters));
    rest_.remove_prefix(taken.size());
    return taken;
  }

  double sum() {
    for (double result = product();;) {
      if (takes("+")) {
        result += product();
      } else if (takes("-")) {
        result -= product();
      } else {
        return result;
      }
    }
  }

  double product() {
    for (double result = power();;) {
      if (takes("*")) {
        result *= power();
      } else if (takes("/")) {
        result /= power();
      } else {
        return result;
      }
    }
  }

  double power() {
    if (++depth_ > deepest_expression) {
      refuse("which refers to itself, or is nested too deeply", "Simplify it");
    }
    double result = 0;
    if (takes("-")) {
      result = -power();
    } else {
      takes("+");
      result = term();
      if (takes("**") || takes("^")) result = std::pow(result, power());
    }
    --depth_;
    return result;
  }

  double term() {
    for (const auto& [open, close] : {std::pair{"(", ")"}, {"{", "}"}, {"'", "'"}}) {
      if (!takes(open)) continue;
      const double inner = sum();
      if (!takes(close)) refuse_form();
      return inner;
    }
    if (rest_.starts_with('.') || rest_.find_first_of(digit_letters) == 0) return number();
    const std::string name(take_all_of(name_letters));
    if (name.empty()) refuse_form();
    if (takes("(")) return call(name);
    if (const std::optional<double> known = scope_.parameter(name, depth_)) return *known;
    if (name != "pi") {
      refuse(fmt::format("and there is no parameter {}", in_quotes(name)),
             "Define it with .param, or write a number");
    }
    return std::numbers::pi;
  }

  double call(const std::string& name) {
    const double first = sum();
    const std::optional<double> second = takes(",") ? std::optional(sum()) : std::nullopt;
    if (!takes(")")) refuse_form();
    const double other = second.value_or(0);
    const std::map<std::string_view, double> of_one{
        {"sqrt", std::sqrt(first)}, {"abs", std::abs(first)}, {"exp", std::exp(first)},
        {"ln", std::log(first)},    {"log", std::log(first)}, {"log10", std::log10(first)}};
    const std::map<std::string_view, double> of_two{{"pow", std::pow(first, other)},
                                                    {"pwr", std::pow(std::abs(first), other)},
                                                    {"min", std::min(first, other)},
                                                    {"max", std::max(first, other)}};
    const auto& results = second ? of_two : of_one;
    if (!results.contains(name)) {
      refuse(fmt::format("and {} is not a function that is known here", in_quotes(name)),
             "Write a number");
    }
    return results.at(name);
  }

  /// The suffix joins the exponent before rounding, so every spelling gives the same bits.
  double number() {
    std::string mantissa(take_all_of(".0123456789"));
    int exponent = 0;
    if (const std::size_t sign = rest_.starts_with("e-") || rest_.starts_with("e+") ? 1 : 0;
        rest_.starts_with('e') && rest_.find_first_of(digit_letters) == 1 + sign) {
      const bool is_negative = rest_[1] == '-';
      rest_.remove_prefix(1 + sign);
      const std::string digits(take_all_of(digit_letters));
      exponent = (is_negative ? -1 : 1) * (digits.size() > 4 ? 9999 : std::stoi(digits));
    }
    const bool is_in_mils = rest_.starts_with("mil");
    for (const Suffix& suffix : suffixes) {
      if (!rest_.starts_with(suffix.text)) continue;
      rest_.remove_prefix(suffix.text.size());
      exponent += suffix.exponent;
      if (mantissa.find('.') == std::string::npos) {
        mantissa.append(".").append(take_all_of(digit_letters));
      }
      break;
    }
    take_all_of("abcdefghijklmnopqrstuvwxyz");
    for (const std::string_view ohm : {"\u03A9", "\u2126"}) takes(ohm);
    const std::string text = fmt::format("{}e{}", mantissa, exponent);
    double result = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), result);
    if (error != std::errc{} || end != text.data() + text.size()) refuse_form();
    return is_in_mils ? result * 0.0254 : result;
  }

  std::string_view written_;
  std::string text_;
  std::string_view rest_;
  const Scope& scope_;
  const Card& card_;
  int depth_;
};

}  // namespace

void Scope::define(const std::string& name, const std::string& expression, const Card& card,
                   const Scope& where) {
  parameters_[name] = {expression, &card, &where};
}

double Scope::value_of(std::string_view text, const Card& card, int depth) const {
  return Expression(text, *this, card, depth).value();
}

std::optional<double> Scope::parameter(const std::string& name, int depth) const {
  const auto found = parameters_.find(name);
  if (found == parameters_.end()) {
    return outer_ != nullptr ? outer_->parameter(name, depth) : std::nullopt;
  }
  const Parameter& known = found->second;
  if (!known.value) known.value = known.where->value_of(known.expression, *known.card, depth);
  return known.value;
}

const Card* Scope::model(const std::string& name) const {
  const auto found = models_.find(name);
  if (found != models_.end()) return found->second;
  return outer_ != nullptr ? outer_->model(name) : nullptr;
}

}  // namespace hilbench::netlist
