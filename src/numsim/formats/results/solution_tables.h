// flows.csv, links.csv, paths.csv, contracts.csv and priorities.csv. Of a problem in slices, each
// process makes the same calls, and only the first one's paths and outcome count.
#pragma once

#include <array>

#include "numsim/formats/scenario/inputs.h"
#include "numsim/formats/table/csv.h"
#include "numsim/model/audit/audit.h"

namespace numsim {

inline constexpr Table kFlowTable = {"flows.csv", "flow,period,rate,price"};
inline constexpr Table kLinkTable = {"links.csv", "link,period,capacity,load,price"};
inline constexpr Table kPathTable = {"paths.csv", "flow,period,path,rate,price"};
inline constexpr Table kContractTable = {"contracts.csv", "flow,contract,amount,delivered,subsidy"};
inline constexpr Table kPriorityTable = {"priorities.csv",
                                         "link,period,priority,capacity,load,price"};
inline constexpr std::array kSolutionTables = {kFlowTable, kLinkTable, kPathTable, kContractTable,
                                               kPriorityTable};

inline constexpr const char* kWarmStartCopy = "warm_start";

// Whether the folder has a file of that name which starts with the table's header.
bool HasTable(const Path& folder, const Table& table);

// The last three are written only for a problem that has rows for them.
absl::Status WriteSolution(const Path& folder, const Problem& problem, const Solution& solution,
                           const Audit& audit);

// Those that WriteSolution writes.
std::vector<Table> TablesOf(const Problem& problem);

// Matches flows and links by name; NaN marks what the tables lack. A folder without them may have a
// compact solution. `capacities`, if given, takes
// the links' column of that name.
absl::StatusOr<Solution> ReadSolution(const Path& folder, const Problem& problem,
                                      Inputs* copies = nullptr,
                                      std::vector<double>* capacities = nullptr);

}  // namespace numsim
