#include "hil/tools/command/common_options.hpp"
#include "hil/results/import/cells.hpp"

namespace hilbench::command {
namespace {

constexpr const char* link_help =
    "Where the controller is:\n"
    "  virtual            our firmware in a process of its own (default)\n"
    "  virtual,pty        the same, behind a pty\n"
    "  virtual-can        the same, speaking CAN frames\n"
    "  inproc             the same, called directly\n"
    "  serial:PORT@BAUD   a board on a UART\n"
    "  can:INTERFACE      a board on SocketCAN\n"
    "  slcan:PORT@BITRATE a board behind a serial CAN adapter\n"
    "  exec:COMMAND       a program, on its standard input and output\n"
    "  lib:FILE           your firmware as a shared library, called directly\n"
    "The virtual ones and inproc can take a real link's timing, as in\n"
    "virtual@468750,delay=100us,jitter=20us,usb=1ms";

}  // namespace

Option set_option(std::vector<std::string>& overrides) {
  return {"--set", &overrides, "Override a scenario key, as in controller.gain=3", "KEY=VALUE"};
}

Option can_id_option(std::string& can_id) {
  return {"--can-id", &can_id, "The first of 16 CAN identifiers (default: 0x120)", "ID"};
}

Options link_options(LinkArguments& link) {
  return {{"--link", &link.address, link_help, "LINK"},
          can_id_option(link.can_id),
          {"--wire-log", &link.wire_log, "Record the traffic; CAN in candump's format", "FILE"}};
}

Options read_options(ReadArguments& read) {
  Options options{
      {"--column", &read.options.columns, "Keep this column, perhaps renamed; repeatable",
       "NAME[=NEW]"},
      {"--scale", &read.options.scales, "Multiply a column, then add; repeatable",
       "NAME=FACTOR[:OFFSET]"},
      {"--time-column", &read.options.time_column, "The column that holds time, by name or number",
       "NAME"},
      {"--time-unit", &read.time_unit, "What that column counts, such as ms", "UNIT"},
      {"--period", &read.period, "The time between rows, where no column holds it", "TIME"},
      {"--start", &read.start, "Move the first row to this time", "TIME"},
      {"--decimal-comma", &read.options.decimal_comma, "1,200 is 1.2"},
      {.name = "--hex",
       .value = &read.options.hex,
       .help = "What a number such as 0xFFFB is",
       .type_name = "TYPE",
       .choices = {imports::hex_types.begin(), imports::hex_types.end()}},
      {.name = "--run",
       .value = &read.options.run,
       .help = "Which of several runs or steps in the file, from 1",
       .type_name = "N",
       .range = {{1, 1'000'000}}}};
  for (Option& option : options) option.group = "Reading a capture";
  return options;
}

}  // namespace hilbench::command
