#pragma once

// What every HTML page is made of. Arguments named `html` are markup; all others are text.

#include <string>
#include <string_view>
#include <vector>

#include "hil/analysis/result.hpp"

namespace hilbench::report {

/// One file that needs no network. With a `script`, the chart library comes too.
[[nodiscard]] std::string html_page(std::string_view title, std::string_view html,
                                    std::string_view script = "");

[[nodiscard]] std::string html_verdict(const analysis::Judgement& judgement);
[[nodiscard]] std::string html_row(const std::vector<std::string>& cells,
                                   std::string_view tag = "td");
/// A row whose first cell has a verdict's colour. `link`, if any, is where the second cell leads.
[[nodiscard]] std::string html_marked_row(analysis::Verdict mark,
                                          const std::vector<std::string>& cells,
                                          std::string_view link = "");
[[nodiscard]] std::string html_table(const std::vector<std::string>& heading,
                                     std::string_view rows_html);
[[nodiscard]] std::string html_list(const std::vector<std::string>& items);

/// Counts against time, both logarithmic, so that a single outlier shows.
[[nodiscard]] std::string svg_histogram(std::string_view title,
                                        const analysis::Histogram& histogram);

}  // namespace hilbench::report
