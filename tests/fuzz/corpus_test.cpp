#include <gtest/gtest.h>

#include "tests/files/files.hpp"
#include "tests/fuzz/targets.hpp"

namespace hilbench::fuzz {
namespace {

TEST(FuzzCorpus, EveryKeptInputIsHandled) {
  for (const auto& [name, target] : targets()) {
    int inputs = 0;
    for (const auto& file :
         std::filesystem::directory_iterator(test::source_path("tests/fuzz/corpus/" + name))) {
      EXPECT_NO_THROW(target(test::read_file(file))) << file;
      ++inputs;
    }
    EXPECT_GT(inputs, 0) << name;
  }
}

}  // namespace
}  // namespace hilbench::fuzz
