#include <fmt/ranges.h>
#include <gmock/gmock.h>

#include <random>
#include <regex>
#include <set>

#include "tests/hil/results/import/imported.hpp"

namespace hilbench::imports {
namespace {

using testing::HasSubstr;

struct Told {
  std::string bytes;
  std::string rows;
  std::string note;
  ReadOptions options;
};

void expect_each(const std::vector<Told>& cases) {
  for (const Told& each : cases) {
    EXPECT_EQ(imported(each.bytes, each.options), each.rows) << each.bytes;
    EXPECT_THAT(import_bytes(each.bytes, each.options).notes, HasSubstr(each.note)) << each.bytes;
  }
}

TEST(Import, AUnitOfTimeIsUnderstoodHoweverItIsSpelt) {
  for (const auto& [name, unit_s] :
       std::vector<std::pair<std::string, double>>{{"TimeMs", 1e-3},
                                                   {"TIMEMS", 1e-3},
                                                   {"timeInMs", 1e-3},
                                                   {"ms_time", 1e-3},
                                                   {"t_us_raw", 1e-6},
                                                   {"Tms", 1e-3},
                                                   {"millis", 1e-3},
                                                   {"micros()", 1e-6},
                                                   {"Zeit [\u00B5s]", 1e-6},
                                                   {"Time/\u03BCs", 1e-6},
                                                   {"time (mS)", 1e-3},
                                                   {"elapsed_usecs", 1e-6},
                                                   {"Time (milli-seconds)", 1e-3},
                                                   {"in s", 1},
                                                   {"time.ns", 1e-9},
                                                   {"uptimeMinutes", 60},
                                                   {"Time (h)", 3600},
                                                   {"time_10us", 1e-5},
                                                   {"Time (x100 ms)", 0.1},
                                                   {"time [1e-3 s]", 1e-3},
                                                   {"time1 (us)", 1e-6},
                                                   {"time_2_ms", 1e-3},
                                                   {"Time (x10^-3 s)", 1e-3},
                                                   {"Time x1e-3 s", 1e-3},
                                                   {"Time\uFF08ms\uFF09", 1e-3},
                                                   {"timestamp_ms", 1e-3},
                                                   {"sample_time_us", 1e-6}}) {
    const Imported all = import_bytes(name + ",v\n0,12.5\n7,12.1\n");
    ASSERT_EQ(all.rows.size(), 2U) << name << ": " << all.refusal;
    EXPECT_DOUBLE_EQ(all.rows[1][0], 7 * unit_s) << name;
    EXPECT_THAT(all.notes, testing::Not(HasSubstr("unit is a guess"))) << name;
  }
  EXPECT_THAT(imported("TimeTicks,v\n0,1\n7,2\n"), HasSubstr("--time-unit"));
  EXPECT_THAT(imported("Time (2^4 s),v\n0,1\n7,2\n"), HasSubstr("--time-unit"));
  EXPECT_THAT(imported("Time (ms),v\ns,V\n0,1\n7,2\n"), HasSubstr("which is right"));
  EXPECT_EQ(imported("Time,v\n10 ms,mV\n0,1\n7,2\n"), "v | 0 0.001 | 0.07 0.002");
}

TEST(Import, SaysWhatItTookForTimeAndWhetherThatWasAGuess) {
  expect_each(
      {{"time,Vout,T,Iout\n0,12,25.0,1\n1,12.1,25.4,2\n", "Vout/T/Iout | 0 12 25 1 | 1 12.1 25.4 2",
        "column 1 ('time'), in s. That unit is a guess"},
       {"time;p;x;q\n0;7;0;4\n1;8;0;5\n", "p/x/q | 0 7 0 4 | 1 8 0 5", "column 1"},
       {"t,v,t1,i\n0,7,25,4\n1,8,26,5\n", "v/t1/i | 0 7 25 4 | 1 8 26 5", "column 1"},
       {"T,on_time,Time (ms)\n25,3,0\n26,4,5\n", "T/on_time | 0 25 3 | 0.005 26 4",
        "column 3 ('Time (ms)'), in ms"},
       {"0.00,0.10\n2.41,0.20\n", "column2 | 0 0.1 | 2.41 0.2", "column 1, in s. That is a guess"},
       {"T,v\n0.1,3\n2.4,4\n", "v | 0.1 3 | 2.4 4", "That is a guess"},
       {"time,a,time,b\n0,0,0,10\n2,4,1,20\n", "a/b | 0 0 10 | 1 2 20 | 2 4 nan",
        "1 values lie on straight lines"},
       {"when,v\n2024-02-29 23:59:59.75,1.5\n2024-03-01T00:00:01.25Z,2.5\n", "v | 0 1.5 | 1.5 2.5",
        "the time of day in column 1"},
       {"#,Time(ms),CH1(mV)\n0,1.000,50.5\n1,0.996,51.5\n",
        "Time(ms)/CH1(mV) | 0 1 50.5 | 4e-06 0.996 51.5",
        "column 1 ('#') times 4 us",
        {.period_s = 4e-6}}});
  EXPECT_THAT(imported("#,Time(ms),CH1(mV)\n0,1.000,50.5\n1,0.996,51.5\n"),
              HasSubstr("--period 4us"));
}

TEST(Import, NamesWhatItDropsRenamesOrRescales) {
  expect_each(
      {{"n,time_s,v\n1500,0,1\n1490,1,2\n", "n/v | 0 1500 1 | 1 1490 2", ""},
       {"Index,time_s,v\n0,0,1\n1,0.5,2\n", "v | 0 1 | 0.5 2", "column 1 ('Index') is left out"},
       {"time,v\n0,1\n0.5,2\n", "v | 0 1 | 2 2", "column 1 ('time') is left out", {.period_s = 2}},
       {"x,v\n3,1\n0.5,2\n", "x/v | 0 3 1 | 2 0.5 2", "", {.period_s = 2}},
       {"time_s,v,v\n0,1,2\n", "v/v_2 | 0 1 2", "signal 2 is called 'v_2'"},
       {"time_s,rare,v\n0,,1\n1,7,2\n2,,3\n3,,4\n4,,5\n",
        "rare/v | 0 nan 1 | 1 7 2 | 2 nan 3 | 3 nan 4 | 4 nan 5", ""},
       {"time_s;v;state\n0;2,5;ok\n1;3,5;ok\n", "v | 0 2.5 | 1 3.5",
        "column 3 ('state') is left out"},
       {"event,time_s,v\nstart,0,1\n,1,2\n,2,3\n", "v | 0 1 | 1 2 | 2 3",
        "column 1 ('event') is left out"},
       {"time_s,v,unused\n0,1,\n1,2,\n", "v | 0 1 | 1 2", "column 3 ('unused') is left out"},
       {"0,1.5,ok\n0.5,2.5,ok\n", "column2 | 0 1.5 | 0.5 2.5", "column 3 is left out"},
       {"Time,I,T\n(s),(\u00B5A),(\u00B0F)\n0,250,70\n", "I/T | 0 0.00025 70",
        "from \u00B5A into A"},
       {"time_s,v\n0,9.9E37\n1,-\u221E\n2,9.91E+37\n", "v | 0 inf | 1 -inf | 2 nan",
        "beyond its range"},
       {"time_s,v\n0,1\n# 0.5,7\n1,2\n", "v | 0 1 | 1 2", "comments: line 3"}});
}

TEST(Import, TellsNamesFromUnitsDatesAndClosingLines) {
  expect_each(
      {{"Time,Speed,Heat\nms,krpm,Kelvin\n0,1.5,300\n2,2.5,301\n",
        "Speed/Heat | 0 1.5 300 | 0.002 2.5 301", "in ms"},
       {"Time,Speed\n[s],[1/min]\n0,1.5\n", "Speed | 0 1.5", ""},
       {"\"Model "
        "Name\",\"DLM\"\n\"TraceName\",\"CH1\",\"CH3\"\n\"Date\",\"2024/01/01\",\"2024/01/"
        "01\"\n\"Time\",\"10:00:00.000\",\"10:00:00.000\"\n\n-1.6E-06,12.0,0.12,\n0.0,11.9,0.13,\n",
        "CH1/CH3 | -1.6e-06 12 0.12 | 0 11.9 0.13", "its heading: lines 3 to 4"},
       {"TraceName,CH1\nHResolution,2E-06\nHOffset,-4E-06\n,1.5\n,2.5\n",
        "CH1 | -4e-06 1.5 | -2e-06 2.5", "the file's heading"},
       {"time_s,v\n0,1.5\n1,2.5\nDone in 3.2 s\n2 rows written\nMean,2.0\n", "v | 0 1.5 | 1 2.5",
        "closing lines: lines 4 to 6"},
       {"time v\n0 1.5\n1 2.5\n\n2 rows written\nBye.\n", "v | 0 1.5 | 1 2.5",
        "closing lines: line 5"}});
  EXPECT_THAT(imported("time_s,v\n0,1.5\nreset\n1,2.5\n2,3\n"), HasSubstr("f:3: 'reset'"));
}

TEST(Import, ReadsEveryNumberThatFirmwarePrints) {
  const ReadOptions every_10_ms{.period_s = 0.01};
  const std::string stamped = "23:59:59.950 -> 11.98,0.50\n00:00:00.050 -> 12.01,0.49\n";
  expect_each(
      {{"ADC:1200,310,75;\nADC:1210,305,76;\n",
        "ADC/column2/column3 | 0 1200 310 75 | 0.01 1210 305 76", "ADC:#,#,#;", every_10_ms},
       {stamped, "column2/column3 | 0 11.98 0.5 | 0.1 12.01 0.49", "the time of day"},
       {stamped, "column2/column3 | 0 11.98 0.5 | 0.01 12.01 0.49", "its times of day are not used",
        every_10_ms},
       {"23:59:59.900 -> vout,duty\n" + stamped, "vout/duty | 0 11.98 0.5 | 0.1 12.01 0.49", ""},
       {"boot v2\nt=10ms V1= 9.5V I=-250mA\nfault 7\nt=20ms V1=12.5V I=nan mA\nt=30ms V1=12.5V "
        "I=3mA\nt=40ms V1=12.5V I=4mA\n",
        "V1/I | 0.01 9.5 -0.25 | 0.03 12.5 0.003 | 0.04 12.5 0.004",
        "another pattern: lines 3 to 4"},
       {"U=12,5 I=0,3\nU=12,6 I=0,4\n",
        "U/I | 0 12.5 0.3 | 1 12.6 0.4",
        "",
        {.period_s = 1, .decimal_comma = true}}});
  EXPECT_THAT(imported("U=12,5 I=0,3\nU=12,6 I=0,4\n", every_10_ms), HasSubstr("--decimal-comma"));
}

TEST(Import, ATimeOfDayCountsItsDaysAndItsFraction) {
  for (const auto& [bytes, last_s] : std::vector<std::pair<std::string, double>>{
           {"Date,Time,V\n21.12.2026,10:00:00,1\n22.12.2026,11:00:00,2\n", 25 * 3600},
           {"Date,Time,V\n3/4/2026,10:00:00,1\n3/5/2026,10:00:01,2\n", 86401},
           {"When,V\n12/21/2026 11:59:58 PM,1\n12/23/2026 12:00:01 AM,2\n", 86403},
           {"time,v\n2026-03-29T01:59:59+01:00,1\n2026-03-29T03:00:00.25+02:00,2\n", 1.25},
           {"time,v\n2026-11-01 01:59:59 -0400,1\n2026-11-01 01:00:02 -0500,2\n", 3},
           {"Time,V\n03/02/2026 10:00:01:000,1\n03/02/2026 10:00:01:250,2\n", 0.25},
           {"[00:00:01.123,456] <inf> buck: vout=11.9\n[00:00:01.124,956] <inf> buck: vout=2\n",
            1.5e-3},
           {"2026-03-04 10:00:00,250 INFO v=11.9\n2026-03-04 10:00:01,000 INFO v=2\n", 0.75}}) {
    const Imported all = import_bytes(bytes);
    ASSERT_EQ(all.rows.size(), 2U) << all.refusal;
    EXPECT_THAT(all.rows[1], testing::ElementsAre(last_s, 2)) << bytes;
  }
  EXPECT_THAT(imported("Date,Time,V\n3/4/2026,10:00:00,1\n3/6/2026,10:00:01,2\n"),
              HasSubstr("the day or the month"));
}

TEST(Import, SaysWhenTimesRepeatOrALineOfNamesIsNotUsed) {
  EXPECT_THAT(import_bytes("Time,V\n10:00:01,1\n10:00:01,2\n").notes,
              HasSubstr("have the same time of day"));
  EXPECT_THAT(import_bytes("when,vout\n1@2;3.5\n2@2;3.6\n", {.period_s = 1}).notes,
              HasSubstr("'when,vout'"));
}

// A spreadsheet saves a line so: to it, the first number is part of a text.
TEST(Import, APrintedLineWithBothDecimalMarksIsRefused) {
  const std::string mixed = "10:15:02.1 -> 11.98;0,50\n10:15:02.2 -> 12.01;0,49\n";
  for (const bool decimal_comma : {false, true}) {
    EXPECT_THAT(imported(mixed, {.decimal_comma = decimal_comma}),
                HasSubstr("f:1: it has decimal points, and commas that could mark decimals"));
  }
  EXPECT_EQ(imported("10:15:02.1 -> 1.5,2.5;3,-4\n10:15:02.2 -> 1.6,2.6;3,-5\n"),
            "column2/column3/column4/column5 | 0 1.5 2.5 3 -4 | 0.1 1.6 2.6 3 -5");
}

TEST(Import, ADamagedLastRowIsNotAClosingLine) {
  const auto ending_with = [](const std::string& line) {
    return import_bytes("time_s,v\n0,1.5\n0.25,2.5\n" + line + "\n");
  };
  EXPECT_FALSE(ending_with("O.5,19.7").is_whole);
  EXPECT_FALSE(ending_with("x0.5,19.7\nDone.").is_whole);
  EXPECT_TRUE(ending_with("Mean,2.0").is_whole);
  EXPECT_TRUE(ending_with("Done in 3.2 s").is_whole);
}

TEST(Import, APrintedLineThatMayBeARowIsReadOrCountsAsLost) {
  const auto with = [](const std::string& line) {
    return import_bytes("t=1 v=5\nt=2 v=5\n" + line + "\nt=4 v=5\n");
  };
  EXPECT_THAT(with("t=3 v=19.7 OVP").rows.at(2), testing::ElementsAre(3, 19.7));
  EXPECT_TRUE(with("fan 2 on").is_whole);
  EXPECT_FALSE(with("t=3 v=19.7 code=4").is_whole);
  EXPECT_FALSE(with("t=3 v").is_whole);
  EXPECT_THAT(imported("10:00:00 -> 11,9;0,5\n10:00:01 -> 12,1;0,4\n"),
              HasSubstr("--decimal-comma"));
}

TEST(Import, HexadecimalWordsHaveAWidthAndASign) {
  const std::string dump = "1651 1 0 0 0\n0x00000005\n0xfffffffb\n";
  expect_each({{dump, "column1 | 0 5 | 1 -5", "", {.period_s = 1, .hex = "int32"}},
               {dump, "column1 | 0 5 | 1 4.29497e+09", "", {.period_s = 1, .hex = "uint32"}},
               {"1651 1 0 0 0\n0xFFFB\n", "column1 | 0 -5", "", {.period_s = 1, .hex = "int16"}},
               {"1651 1 0 0 0\n0xC0490FDB\n",
                "column1 | 0 -3.14159",
                "",
                {.period_s = 1, .hex = "float32"}}});
  EXPECT_THAT(imported(dump, {.period_s = 1, .hex = "int16"}), HasSubstr("too wide for int16"));
}

TEST(Import, AnOptionPicksOneOfSeveralRuns) {
  const std::string first = "time\tV(out)\nStep Information: R=5  (Run: 1/2)\n0\t0\n1e-3\t4\n";
  const std::string both = first + "Step Information: R=10  (Run: 2/2)\n0\t0\n1e-3\t6\n";
  expect_each({{first, "V(out) | 0 0 | 0.001 4", "'R=5'"},
               {both, "V(out) | 0 0 | 0.001 6", "run 2 of the 2 in the file, 'R=10'", {.run = 2}},
               {"t,v\n0,1\n1,2\n0,3\n1,4\n2,5\n", "v | 0 1 | 1 2", "run 1 of the 2", {.run = 1}}});
  EXPECT_THAT(imported(both), HasSubstr("2 runs: 1 is 'R=5'; 2 is 'R=10'. Pick one with --run"));
  EXPECT_THAT(imported(both, {.run = 3}), HasSubstr("no run 3"));
}

/// A table in which no number comes twice, with the line and the column of each.
struct MadeUpTable {
  struct Number {
    double value = 0;
    std::size_t line = 0;
    std::size_t column = 0;
  };

  explicit MadeUpTable(std::mt19937& random) {
    const auto one_of = [&](std::initializer_list<const char*> texts) -> std::string {
      return texts.begin()[random() % texts.size()];
    };
    const std::string separator = one_of({",", ";", "\t", " ", ", "});
    std::vector<std::string> kinds(2 + random() % 5);
    std::vector<std::string> names;
    for (std::string& kind : kinds) {
      kind = one_of({"rising", "rising", "any", "any", "count", "rare", "tagged"});
      if (separator == " " && kind == "rare") kind = "any";
      names.push_back(one_of({"time", "t", "T", "x", "n", "Index", "v", "v", "time_s", "lifetime",
                              "s", "TimeMs", "duty", "t2"}));
    }
    if (random() % 3 == 0) add_line("Serial number " + number(0));
    if (random() % 4 != 0) add_line(fmt::format("{}", fmt::join(names, separator)));
    for (std::size_t row = 0, rows = 3 + random() % 9; row < rows; ++row) {
      if (random() % 9 == 0) add_line("# note " + number(0));
      std::vector<std::string> cells;
      cells.reserve(kinds.size());
      for (const std::string& kind : kinds) {
        cells.push_back(cell(kind, row, cells.size() + 1, random));
      }
      add_line(fmt::format("{}", fmt::join(cells, separator)));
    }
    if (random() % 3 == 0) add_line("Finished after " + number(0));
  }

  std::string cell(const std::string& kind, std::size_t row, std::size_t column,
                   std::mt19937& random) {
    if (kind == "count") {
      numbers.push_back({static_cast<double>(1000 * column + row), lines + 1, column});
      return std::to_string(1000 * column + row);
    }
    if (kind == "rare") return random() % 3 == 0 ? number(column) : "";
    if (kind == "any") return number(column, random() % 2 == 0 ? -1 : 1);
    return (kind == "tagged" ? "adc:" : "") + number(column);
  }
  std::string number(std::size_t column, double sign = 1) {
    numbers.push_back({sign * (static_cast<double>(numbers.size()) + 0.25), lines + 1, column});
    return fmt::format("{}", numbers.back().value);
  }
  void add_line(const std::string& line) {
    text += line + "\n";
    ++lines;
  }

  std::string text;
  std::size_t lines = 0;
  std::vector<Number> numbers;
};

bool names_line(const std::string& notes, std::size_t line) {
  static const std::regex list(R"(left out as [^:]*: lines? ([0-9, to]+), )");
  static const std::regex range(R"((\d+)(?: to (\d+))?)");
  for (std::sregex_iterator note(notes.begin(), notes.end(), list), end; note != end; ++note) {
    for (std::sregex_iterator each((*note)[1].first, (*note)[1].second, range); each != end;
         ++each) {
      if (line >= std::stoul((*each)[1]) &&
          line <= std::stoul((*each)[(*each)[2].matched ? 2 : 1])) {
        return true;
      }
    }
  }
  return false;
}

TEST(Import, EveryNumberOfATableIsInTheOutputOrNamedInAMessage) {
  std::mt19937 random(3);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the test must repeat.
  int accepted = 0;
  for (int trial = 0; trial < 1500; ++trial) {
    const MadeUpTable table(random);
    const Imported all =
        import_bytes(table.text, {.period_s = trial % 3 == 0 ? std::optional(1.0) : std::nullopt});
    if (all.refusal != "accepted") continue;
    ++accepted;
    std::set<double> output;
    for (const std::vector<double>& row : all.rows) {
      std::copy_if(row.begin(), row.end(), std::inserter(output, output.end()),
                   [](double value) { return !std::isnan(value); });
      if (all.notes.find(", in ms") != std::string::npos) {
        output.insert(std::round(row[0] * 4e3) / 4);
      }
    }
    for (const auto& [value, line, column] : table.numbers) {
      const std::size_t named_at = all.notes.find(fmt::format("f: column {} ", column));
      const bool is_left_out =
          named_at != std::string::npos &&
          all.notes.find("is left out", named_at) < all.notes.find('\n', named_at);
      ASSERT_TRUE(output.contains(value) || is_left_out || names_line(all.notes, line))
          << value << " of\n"
          << table.text << all.notes;
    }
  }
  EXPECT_GT(accepted, 700);
}

}  // namespace
}  // namespace hilbench::imports
