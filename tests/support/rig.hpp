#pragma once

#include <gtest/gtest.h>

#include <cstdlib>

/// For tests that need an outside tool. Without it a test is reported as skipped, except in CI,
/// where it fails.
#define REQUIRE_RIG(is_present, what)                                        \
  do {                                                                       \
    if (is_present) break;                                                   \
    if (secure_getenv("CI") != nullptr) FAIL() << "missing rig: " << (what); \
    GTEST_SKIP() << "missing rig: " << (what);                               \
  } while (false)
