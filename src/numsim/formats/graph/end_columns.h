// Finding the header of a list, and the columns that hold the two ends of its edges or demands.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

#include "numsim/formats/graph/vocabulary.h"
#include "numsim/formats/table/sheet.h"

namespace numsim {

enum class End { kFrom, kTo };

inline End Opposite(End end) { return end == End::kFrom ? End::kTo : End::kFrom; }

// The end that a title such as "src", "Targets" or "Destination Device" means wherever it stands.
std::optional<End> EndNamed(std::string_view title);

// The scenario's own titles for the two ends. Either may be empty.
struct EndTitles {
  template <typename Options>
  EndTitles(const Options& options, const char* key)
      : titles{options.from_attribute(), options.to_attribute()}, holder(key) {}

  bool any() const { return !titles[0].empty() || !titles[1].empty(); }
  // Such as "problem.topology.from_attribute and to_attribute".
  std::string keys() const { return Cat(holder, ".from_attribute and to_attribute"); }

  std::array<std::string, 2> titles;
  const char* holder;
};

inline EndTitles EndsOfEdges(const Reading& reading) {
  return {reading.topology(), "problem.topology"};
}
inline EndTitles EndsOfDemands(const Reading& reading) {
  return {reading.demands(), "problem.demands"};
}

// The columns of from and to, if these titles have both.
std::optional<std::array<size_t, 2>> FindEnds(const Cells& titles, const EndTitles& chosen,
                                              const Reading& reading);

// Whether the keys of a list of records name both ends.
bool HasEnds(const TableRow& keys, const EndTitles& chosen, const Reading& reading);

// The table, if it has a header in which FindEnds succeeds. kNotFound if it has none and the
// scenario names no columns. `value` is what the list holds, such as capacities.
absl::StatusOr<Sheet> FindList(const Reading& reading, const EndTitles& chosen, Term value);

}  // namespace numsim
