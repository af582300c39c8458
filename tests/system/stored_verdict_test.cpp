#include <fmt/format.h>
#include <fmt/ranges.h>

#include <random>

#include "hil/core/support/text.hpp"
#include "tests/system/bench.hpp"

namespace hilbench::test {
namespace {

class StoredVerdict : public Bench {
 protected:
  void edit(const std::string& file, std::string_view from, std::string_view to) const {
    const std::string text = read_file(folder / ("run/" + file));
    ASSERT_THAT(text, HasSubstr(std::string(from)));
    (void)folder.write("run/" + file, replace_all(text, from, to));
  }
  /// The exit status of `report`, once the page and the summary are seen to agree with it.
  [[nodiscard]] int report() const {
    const Finished finished = run_hilbench({"report", folder / "run"});
    if (finished.status == 2) return 2;
    const std::string verdict = std::array{"pass", "fail", "", "inconclusive"}.at(
        static_cast<std::size_t>(finished.status));
    EXPECT_EQ(summary()["verdict"], verdict) << finished;
    EXPECT_TRUE(read_file(folder / "run/report.html").find("class=\"verdict " + verdict) !=
                std::string::npos);
    return finished.status;
  }
};

TEST_F(StoredVerdict, AnEditedLimitGivesOneVerdictEverywhereAndCanBeTakenBack) {
  for (const std::string every : {"1", "7"}) {
    ASSERT_EQ(run_buck("expect: [{metric: max, max: 16 V}]\nrecord_every: " + every).status, 0);
    edit("scenario.yaml", "max: 16 V", "max: 1.1 V");
    EXPECT_EQ(report(), 1);
    EXPECT_EQ(summary()["requirements"][0]["result"], "failed");
    EXPECT_EQ(summary()["as_run"]["verdict"], "pass");
    edit("scenario.yaml", "max: 1.1 V", "max: 16 V");
    EXPECT_EQ(report(), 0);
  }
}

TEST_F(StoredVerdict, AnEventThatWasAddedAfterwardsDidNotHappen) {
  for (const std::string every : {"1", "7"}) {
    ASSERT_EQ(run_buck("expect: [{metric: min, min: 13 V}]\nrecord_every: " + every).status, 0);
    edit("scenario.yaml", "events: []", "events: [{at: 8 ms, fault: load-open}]");
    EXPECT_EQ(report(), 3);
    EXPECT_THAT(summary()["reason"], HasSubstr("scenario.yaml was changed"));
  }
}

TEST_F(StoredVerdict, ASummaryThatStillHoldsIsLeftAsItIs) {
  std::filesystem::copy(source_path("tests/data/release_1/run"), folder / "run");
  const std::string before = read_file(folder / "run/summary.json");
  EXPECT_EQ(report(), 0);
  EXPECT_EQ(read_file(folder / "run/summary.json"), before);
}

using Cells = std::vector<std::vector<std::string>>;

Cells cells_of(const std::string& text) {
  Cells cells;
  for (const std::string_view line : split(text, '\n')) {
    const std::vector<std::string_view> row = split(line, ',');
    if (!line.empty()) cells.emplace_back(row.begin(), row.end());
  }
  return cells;
}

std::string text_of(const Cells& cells, std::string_view separator = ",",
                    std::string_view end = "\n") {
  std::string text;
  for (const auto& row : cells) text += fmt::format("{}{}", fmt::join(row, separator), end);
  return text;
}

constexpr const char* judged_throughout = R"(events: [{at: 3.01 ms, reference: 14.3 V}]
expect:
  - {metric: max, max: 99 V}
  - {metric: mean, signal: i_inductor_A, max: 99 A}
  - {metric: max, signal: duty, max: 99 %}
  - {metric: time_in_saturation, max: 1 s}
)";

TEST_F(StoredVerdict, ATraceThatASpreadsheetHasSavedStillPasses) {
  ASSERT_EQ(run_buck(judged_throughout).status, 0);
  Cells cells = cells_of(read_file(folder / "run/trace.csv"));
  for (auto& row : std::span(cells).subspan(1)) {
    for (std::string& cell : row) {
      cell = replace_all(fmt::format("{:.9G}", std::stod(cell)), ".", ",");
    }
  }
  (void)folder.write("run/trace.csv", "\uFEFF" + text_of(cells, ";", "\r\n"));
  EXPECT_EQ(report(), 0);
  EXPECT_EQ(run_hilbench({"replay", folder / "run"}).status, 0);
}

/// One of the ways in which a table of numbers comes to harm.
std::string damaged(const std::string& text, std::mt19937& random) {
  Cells cells = cells_of(text);
  const std::size_t row = 1 + random() % (cells.size() - 1);
  const auto first = cells.begin() + static_cast<std::ptrdiff_t>(row);
  const auto last =
      first + 1 +
      static_cast<std::ptrdiff_t>(random() % std::min<std::size_t>(cells.size() - row, 40));
  std::string& cell = cells[row][random() % cells[row].size()];
  const double value = std::stod(cell);
  switch (random() % 7) {
    case 0:
      return text.substr(0, random() % (text.size() - 30));
    case 1:
      cells.erase(first, last);
      break;
    case 2:
      cells.insert(first, std::vector(*first));
      break;
    case 3:
      cell = std::isnan(value) ? "1" : std::array{"nan", "", "inf", "-inf"}.at(random() % 4);
      break;
    case 4:
      cell = std::isnan(value) ? "0" : fmt::format("{}", value * 0.93 - 0.01);
      break;
    case 5:
      cells[row].pop_back();
      break;
    default:
      for (auto each = first; each != last; ++each) std::fill(each->begin() + 1, each->end(), "0");
  }
  return text_of(cells);
}

TEST_F(StoredVerdict, NoDamageToAPassingRunYieldsAPass) {
  ASSERT_EQ(run_buck(judged_throughout, {"--set", "duration=9ms"}).status, 0);
  std::mt19937 random(31);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the test must repeat.
  for (int trial = 0; trial < 120; ++trial) {
    const std::string file = trial % 4 == 3 ? "run/between.csv" : "run/trace.csv";
    const std::string whole = read_file(folder / file);
    (void)folder.write(file, damaged(whole, random));
    ASSERT_NE(report(), 0) << "trial " << trial;
    if (file == "run/trace.csv") {
      const Arguments on{trial % 2 == 0 ? "--plant" : "--link=inproc"};
      ASSERT_NE(run_hilbench(Arguments{"replay", folder / "run"} + on).status, 0)
          << "trial " << trial;
    }
    (void)folder.write(file, whole);
  }
  EXPECT_EQ(report(), 0);
}

}  // namespace
}  // namespace hilbench::test
