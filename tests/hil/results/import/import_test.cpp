#include <gmock/gmock.h>

#include "hil/results/import/cells.hpp"
#include "tests/hil/results/import/imported.hpp"

namespace hilbench::imports {
namespace {

TEST(Import, EveryWayOfSavingATableGivesTheSameRows) {
  for (const char* bytes :
       {"time,a,b\n0,1.5,-2\n0.001,2.5,1200\n", "\uFEFFtime,a,b\r\n0,1.5,-2\r\n1e-3,+2.5,1.2E3",
        "sep=;\ntime;a;b\n0;1,5;-2\n0,001;2,5;1.200,0\n",
        "Bench 3, run of 2 May\n,,\n\ntime,a,b,\n0,1.5,-2,\n\n,,,\n0.001,2.5,1200,\n\n",
        "\"time\",\"a\",\"b\"\n\"0\",\"1,5\",\"\u22122\"\n\"0,001\",\"2,5\",\"1200\"\n",
        "Time (ms)\ta\tb\n0\t1,5\t-2\n1\t2,5\t1200\n",
        "  Time (us)   a   b\n  0   1.5  -2\n  1000  2.5  1200\n",
        "# time a b\n0 1.5 -2\n# a remark\n0.001 2.5 1200\n", "a,b,t\n1.5,-2,0\n2.5,1200,0.001\n",
        "time, a, b, note\n0, 1.5, -2, start\n0.001, 2.5, 1200, \"ok, 3\"\n",
        "Index time a b\n-----\n0\t0\t1.5\t-2\n\nIndex time a b\n-----\n1\t1e-3\t2.5\t1200\n"}) {
    EXPECT_EQ(imported(bytes), "a/b | 0 1.5 -2 | 0.001 2.5 1200") << bytes;
  }
}

TEST(Import, KnowsTheShapesThatInstrumentsAndSimulatorsWrite) {
  for (const auto& [bytes, expected] : std::vector<std::pair<std::string, std::string>>{
           // Rigol, with an index that does not start at 0; Rigol with times; Keysight; Siglent;
           // PicoScope.
           {"X,CH1,Start,Increment,\nSequence,Volt,-1.0e-03,2.0e-04\n10,4.5,\n11,5.5,\n",
            "CH1 | 0.001 4.5 | 0.0012 5.5"},
           {"X,CH1,\nSecond,Volt,\n-1e-3,4.5,\n1e-3,5.5,\n", "CH1 | -0.001 4.5 | 0.001 5.5"},
           {"x-axis,1\nsecond,Volt\n-1.0E-03,+4.5E+00\n+1.0E-03,+5.5E+00\n",
            "1 | -0.001 4.5 | 0.001 5.5"},
           {"Record Length,Analog:2\nSample Interval,CH1:2e-3\nHorizontal Units,us\nHorizontal "
            "Scale,500\nSource,CH1\nSecond,Value\n-0.001,4.5\n0.001,5.5\n",
            "CH1 | -0.001 4.5 | 0.001 5.5"},
           {"Time,Channel A\n(ms),(mV)\n\n-1,4500\n1,5500\n", "Channel A | -0.001 4.5 | 0.001 5.5"},
           // Tektronix, with its settings above the data and beside it.
           {"Model,MSO\nRecord Length,2\nSample Interval,0.002\n\nTIME,CH1\n-1e-3,4.5\n1e-3,5.5\n",
            "CH1 | -0.001 4.5 | 0.001 5.5"},
           {"Record Length,4,,-0.002,1.5,\nSample "
            "Interval,0.001,,-0.001,2.5,\nSource,CH1,,0.000,3.5,\n,,,0.001,4.5,\n",
            "column5 | -0.002 1.5 | -0.001 2.5 | 0 3.5 | 0.001 4.5"},
           // LTspice; ngspice's wrdata; a time for each signal; no header; a repeated time.
           {"time,V(a,b)\n0,1.5\n1e-7,2.5\n", "V(a,b) | 0 1.5 | 1e-07 2.5"},
           {" 0.0e+00 1.5 0.0e+00 7\n 1.0e-03 2.5 1.0e-03 8\n",
            "column2/column4 | 0 1.5 7 | 0.001 2.5 8"},
           {"time a,a,time b,b\n0,0,0,10\n1,1,4,50\n2,4,,\n",
            "a/b | 0 0 10 | 1 1 20 | 2 4 30 | 4 nan 50"},
           {"0,1.5\n0.5,2.5\n0.5,3.5\n", "column2 | 0 1.5 | 0.5 2.5 | 0.5 3.5"}}) {
    EXPECT_EQ(imported(bytes), expected) << bytes;
  }
}

TEST(Import, OptionsPickScaleAndTimeTheColumns) {
  EXPECT_EQ(imported("1651 4 c000 1 2\n1.5\n2.5\n", {.period_s = 0.5, .start_s = 1}),
            "column1 | 1 1.5 | 1.5 2.5");
  EXPECT_EQ(imported("1651 1 c000 1 2\n0x0800\n0x0FFF\n",
                     {.period_s = 1, .columns = {"1=v"}, .scales = {"v=0.5:-1"}}),
            "v | 0 1023 | 1 2046.5");
  EXPECT_EQ(imported("a,ticks,b\n1,10,2\n3,20,4\n",
                     {.time_column = "ticks", .time_unit_s = 0.1, .columns = {"b"}}),
            "b | 1 2 | 2 4");
  EXPECT_EQ(imported("t;a\n1,000;2,500\n", {.decimal_comma = true}), "a | 1 2.5");
}

TEST(Import, RefusesWhatItWouldHaveToGuess) {
  for (const auto& [bytes, expected] : std::vector<std::pair<std::string, std::string>>{
           {"t;a\n1;2,500\n2;3,100\n", "f:2: its commas could mark decimals or thousands"},
           {"time,a\n0,0,1,5\n0,1,2,5\n", "f:1: the header has 2 names, but the rows have 4"},
           {"t;a\n0,5;1\n1;2.500\n", "f:3: '2.500' in column 2 is not a number"},
           {"t,a\n0,oops\n1,2\n2,3\n3,4\n", "f:2: 'oops' in column 2"},
           {"t,a\n0,1\n1,#N/A\n2,3\n3,4\n", "f:3: '#N/A' in column 2"},
           {"t,a\n#N/A,1.5\n1,2\n2,3\n3,4\n", "f:2: '#N/A' in column 1"},
           {"t,a\n,1.5\n1,2\n2,3\n3,4\n", "f:2: this row has no time"},
           {"t,a\n0 ms,1.5\n1 ms,2.5\n", "column 1 ('t') holds text"},
           {"t,a,b\n0,1,2\n1,2\n2,3,4\n3,4,5\n", "f:3: '1,2' has 2 cells"},
           {"t,a\n0,1\n2,2\n1,3\n", "f:4: time goes back"},
           {"a,b\n0.5,1\n0.7,2\n", "--time-column"},
           {"0,1.5\n1,2.5\n2,3.5\n", "--period"},
           {"1651 4 c000 1 2\n1.5\n2.5\n", "--period"},
           {"Time (ticks),a\n0,1\n5,2\n", "--time-unit"},
           {"TraceName,CH1\nHOffset,1.5\nHResolution,2.5\n", "settings, and no rows"},
           {"", "no rows of numbers"}}) {
    EXPECT_THAT(imported(bytes), testing::HasSubstr(expected)) << bytes;
  }
}

TEST(Import, ReadsACandumpLogAmongOtherTraffic) {
  // The documented SAMPLE and ANSWER, a repeat, a stranger, and a sample that got no answer.
  const std::string log =
      "(1.000000) can0 120#000100006F12833A\n(1.000100) can0 120#0000000000007041\n"
      "(1.1) can0 122#050000400000A041\n(1.2) can0 7FF#00\n(1.3) can0 129#05000A000000403F R\n"
      "(1.4) can0 122#050000400000A041\n(1.5) can0 122#070000400000A041\n";
  EXPECT_EQ(imported(log),
            "v_out_V/i_load_A/v_ref_V/duty | 0 20 0.5 15 0.75 | 0.002 20 0.5 15 nan");
  EXPECT_THAT(imported(log, {.can_base = 0x300}), testing::HasSubstr("--can-id"));
}

TEST(Import, NamesStayTextInASpreadsheet) {
  EXPECT_EQ(csv_text("=cmd(\"x\",1)"), "\"'=cmd(\"\"x\"\",1)\"");
  EXPECT_EQ(csv_text("V(out)"), "V(out)");
}

}  // namespace
}  // namespace hilbench::imports
