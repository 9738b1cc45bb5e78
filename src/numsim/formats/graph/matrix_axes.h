// Whether the rows of a matrix with names are its sources or its targets.
#pragma once

#include <optional>

#include "numsim/formats/graph/reading.h"
#include "numsim/formats/table/sheet.h"

namespace numsim {

// What the scenario says of a matrix's rows.
struct RowsChoice {
  template <typename Options>
  RowsChoice(const Options& options, const char* own_key) : key(own_key) {
    if (options.has_rows()) targets = options.rows() == pb::Topology::TARGETS;
  }

  std::optional<bool> targets;
  const char* key;
};

inline RowsChoice RowsOfEdges(const Reading& reading) {
  return {reading.topology(), "problem.topology.rows"};
}
inline RowsChoice RowsOfDemands(const Reading& reading) {
  return {reading.demands(), "problem.demands.rows"};
}

// pandas writes the title of the rows on a line of its own below the header, with that of the
// columns in the corner. This takes that line out, and writes both in the corner. The names of the
// rows are in column `names`.
void MergeTitleOfRows(Sheet& sheet, size_t names);

// Whether this line is the one that a pivot table has above its header: the title of its values
// above the corner, and that of its columns beside it.
bool IsAboveCorner(const TableRow& note, const TableRow& header, size_t names);

// By the scenario, or else by a title such as "destination" or "to\from" in or around the corner.
// It warns unless the scenario says, or the rows are plainly the sources.
bool RowsAreTargets(const Reading& reading, const Sheet& sheet, size_t names,
                    const RowsChoice& choice);

}  // namespace numsim
