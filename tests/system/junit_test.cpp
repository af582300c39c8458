#include "tests/system/bench.hpp"

namespace hilbench::test {
namespace {

using Junit = Bench;

TEST_F(Junit, NoTwoCasesShareAName) {
  const Finished finished = run_buck(
      "expect: [{metric: max, max: 15}, {metric: max, max: 17}, {metric: min, min: 3, name: "
      "verdict}]",
      {"--link", "inproc", "--junit", folder / "junit.xml"});
  ASSERT_EQ(finished.status, 0) << finished;
  const std::string xml = read_file(folder / "junit.xml");
  for (const std::string name : {"verdict", "verdict (2)", "max v_out_V", "max v_out_V (2)"}) {
    EXPECT_THAT(xml, HasSubstr(" name=\"" + name + "\""));
  }
}

TEST_F(Junit, AnOldPassDoesNotOutliveAWrongCommandLine) {
  const std::string path = folder / "junit.xml";
  for (const Arguments& wrong :
       {Arguments{"--lnik", "x", "--junit", path}, Arguments{"--mode", "x", "--junit=" + path},
        Arguments{"--jobs", "--junit", path}, Arguments{"--wire-log", path, "--junit", path}}) {
    ASSERT_EQ(run_buck("", {"--link", "inproc", "--junit", path}).status, 0);
    EXPECT_EQ(run_buck("", wrong).status, 2);
    EXPECT_THAT(read_file(path), HasSubstr("<error")) << wrong[0];
  }
  EXPECT_EQ(run_buck("", {"--lnik", "--junit", folder.write("notes", "mine")}).status, 2);
  EXPECT_EQ(read_file(folder / "notes"), "mine");
}

}  // namespace
}  // namespace hilbench::test
