#pragma once

// Whether what firmware says of itself fits a scenario. The checks throw InputError.

#include <string>
#include <vector>

#include "hil/core/signals/outcome.hpp"
#include "hil/core/signals/table.hpp"
#include "hil/scenario/scenario.hpp"

namespace hilbench::session {

void check_signal_names(const scenario::Scenario& scenario, const signals::Firmware& firmware);
void check_law(const scenario::Scenario& scenario, const signals::Firmware& firmware,
               std::vector<std::string>& warnings);
void note_renamed_logs(const signals::Firmware& firmware, const signals::Table& table,
                       std::vector<std::string>& warnings);
void check_undriven_pwms(const scenario::Scenario& scenario, const signals::Table& table,
                         std::vector<std::string>& warnings);

}  // namespace hilbench::session
