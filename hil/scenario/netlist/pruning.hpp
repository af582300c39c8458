#pragma once

// Tells the power stage from what surrounds it in a netlist.

#include <functional>
#include <set>

#include "hil/scenario/netlist/devices.hpp"

namespace hilbench::netlist {

/// Takes out what only drives gates or only measures, and returns their names. It never reaches
/// past ground, a switch, an inductor, or one of `terminals`.
std::vector<std::string> leave_out_control(std::vector<Device>& devices,
                                           const std::set<std::string>& terminals);

/// Takes out these, and any coupling that is left with no winding. Returns their names.
std::vector<std::string> leave_out(std::vector<Device>& devices,
                                   const std::function<bool(const Device&)>& is_unwanted);

/// Throws InputError for a node that leads nowhere, or a part that hangs in the air. The source and
/// the load will be at `terminals`.
void refuse_floating(const std::vector<Device>& devices, const std::set<std::string>& terminals);

}  // namespace hilbench::netlist
