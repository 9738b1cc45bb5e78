// The counts of nodes and edges with which many programs' files start, such as "5 4".
#pragma once

#include <optional>

#include "numsim/formats/graph/reading.h"

namespace numsim {

struct CountedTable {
  Source source;     // With empty lines in place of those that are no rows of the table.
  size_t width = 0;  // The cells of its first row.
  size_t rows = 0;
  std::string warning;
  // The nodes that are not hosts, if the file lists them.
  std::optional<absl::flat_hash_set<std::string>> switches;
};

// The table below the counts, if the text starts with whole numbers that count it:
//
//   nodes edges             or each on a line of its own, or one of them alone
//   nodes nodes edges       as in Matrix Market
//   nodes switches edges    and a line of the switches, as in ns-3's simulators of RDMA
//
// It warns of a first row that looks like counts which do not fit.
std::optional<CountedTable> FindCountedTable(const Reading& reading);

}  // namespace numsim
