#include <gmock/gmock.h>

#include "tests/hil/results/import/imported.hpp"

namespace hilbench::imports {
namespace {

std::string raw_header(const std::string& flags, int points, const std::string& more = "") {
  return fmt::format(
      "Title: * rc.asc\nDate: Mon Mar 4 10:00:00 2024\nPlotname: Transient Analysis\nFlags: "
      "{}\nNo. Variables: 3\n"
      "No. Points: "
      "{:8}\n{}Variables:\n\t0\ttime\ttime\n\t1\tV(out)\tvoltage\n\t2\tI(L1)\tdevice_current\n",
      flags, points, more);
}

std::string ltspice_header(const std::string& flags, int points,
                           const std::string& offset = "0.0e+000") {
  std::string wide;
  for (const char letter :
       raw_header(
           flags, points,
           "Offset:   " + offset + "\nCommand: Linear Technology Corporation LTspice XVII\n") +
           "Binary:\n") {
    wide += {letter, '\0'};
  }
  return wide;
}

template <typename... Numbers>
std::string packed(Numbers... numbers) {
  return (std::string(reinterpret_cast<const char*>(&numbers), sizeof numbers) + ...);
}

constexpr const char* two_points = "V(out)/I(L1) | 0 0.5 -2 | 0.001 3.25 7";

TEST(SpiceRaw, EveryFormGivesTheSameRows) {
  for (const std::string& bytes :
       {raw_header("real", 2) +
            "Values:\n 0\t0.0e+00\n\t5e-1\n\t-2\n\n 1\t1.0e-03\n\t3.25\n\t7\n\n",
        replace_all(raw_header("real forward", 2) +
                        "Values:\n0\t\t0\n\t0.5\n\t-2\n1\t\t1e-003\n\t3.25\n\t7\n",
                    "\n", "\r\n"),
        raw_header("real", 2) + "Binary:\n" + packed(0.0, 0.5, -2.0, 1e-3, 3.25, 7.0),
        ltspice_header("real forward", 2) + packed(0.0, 0.5F, -2.0F, -1e-3, 3.25F, 7.0F),
        ltspice_header("real forward double", 2) + packed(0.0, 0.5, -2.0, 1e-3, 3.25, 7.0),
        ltspice_header("real forward fastaccess", 2) +
            packed(0.0, 1e-3, 0.5F, 3.25F, -2.0F, 7.0F)}) {
    EXPECT_EQ(imported(bytes), two_points) << bytes;
    EXPECT_TRUE(import_bytes(bytes).is_whole);
  }
}

TEST(SpiceRaw, StepsAreRunsAndAnOffsetIsAddedAndNamed) {
  const std::string stepped =
      ltspice_header("real forward stepped", 4) +
      packed(0.0, 9.0F, 9.0F, 2e-3, 9.0F, 9.0F, 0.0, 0.5F, -2.0F, 1e-3, 3.25F, 7.0F);
  EXPECT_THAT(imported(stepped), testing::HasSubstr("holds 2 runs"));
  EXPECT_EQ(imported(stepped, {.run = 2}), two_points);
  const Imported late =
      import_bytes(ltspice_header("real forward", 1, "4.0e-003") + packed(1e-3, 1.0F, 2.0F));
  EXPECT_EQ(late.rows.at(0).at(0), 5e-3);
  EXPECT_THAT(late.notes, testing::HasSubstr("offset of 4 ms"));
}

TEST(SpiceRaw, AFileThatIsCutShortIsReadUpToThereAndIsNotWhole) {
  for (const std::string& bytes :
       {raw_header("real", 3) + "Values:\n0 0 0.5 -2\n1 1e-3 3.25 7\n2 2e-3 4",
        raw_header("real", 3) + "Binary:\n" + packed(0.0, 0.5, -2.0, 1e-3, 3.25, 7.0, 2e-3),
        raw_header("real", 0) + "Binary:\n" + packed(0.0, 0.5, -2.0, 1e-3, 3.25, 7.0)}) {
    EXPECT_EQ(imported(bytes), two_points);
    EXPECT_FALSE(import_bytes(bytes).is_whole);
    EXPECT_THAT(import_bytes(bytes).notes, testing::HasSubstr("after 2 "));
  }
}

TEST(SpiceRaw, RefusesWhatItCannotRead) {
  for (const auto& [bytes, expected] : std::vector<std::pair<std::string, std::string>>{
           {raw_header("real", 2) + "Values:\n0 0 0.5\n1 1e-3 3.25 7\n",
            "f:13: '1e-3' stands where point 1 should begin"},
           {raw_header("real", 1) + "Values:\n0 0 0.5 oops\n", "f:12: 'oops' is not a number"},
           {raw_header("complex", 1) + "Values:\n0 1,0 0.5,0 1,1\n", "no transient analysis"},
           {raw_header("real", 1) + "Binary:\n" + packed(0.0, 0.5, -2.0, 1e-3),
            "what follows the last point"},
           {replace_all(raw_header("real", 1), "Variables: 3", "Variables: 99999999") + "Values:\n",
            "from 1 to 20000"},
           {raw_header("real", 1), "incomplete"},
           {"Circuit: * rc.asc\n\n.step r=5\nTotal elapsed time: 0.02 seconds.\n",
            "Name its raw file"}}) {
    EXPECT_THAT(imported(bytes), testing::HasSubstr(expected)) << bytes;
  }
  EXPECT_THAT(imported(raw_header("real", 0) + "Values:\n", {.period_s = 1}),
              testing::HasSubstr("--period is for tables"));
}

}  // namespace
}  // namespace hilbench::imports
