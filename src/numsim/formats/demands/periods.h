// From the labels in a list's columns of times to the periods of its rows.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "numsim/formats/demands/detail_columns.h"

namespace numsim {

struct Periods {
  std::vector<uint32_t> of_row;  // But for those of transfers.
  size_t count = 1;
  bool numbered = false;
};

// "period" alone if it is there; else all that tell the time, such as "date" and "hour".
std::vector<size_t> PeriodColumns(std::span<Heading* const> headings);

// Each distinct time is a period. They go by value if all are numbers, dates or times, and else in
// the order in which the file lists them for each pair of nodes. In a column called "period", small
// whole numbers are the periods themselves, so one that is left out is empty.
absl::StatusOr<Periods> PeriodsOf(const Reading& reading, const Sheet& sheet,
                                  std::span<const size_t> columns, std::span<const size_t> ends,
                                  const DetailColumns& details);

}  // namespace numsim
