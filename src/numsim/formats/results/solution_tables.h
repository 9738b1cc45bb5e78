// flows.csv, links.csv, paths.csv and contracts.csv.
#pragma once

#include <array>

#include "numsim/formats/scenario/inputs.h"
#include "numsim/formats/syntax/csv.h"
#include "numsim/model/audit.h"

namespace numsim {

inline constexpr Table kFlowTable = {"flows.csv", "flow,period,rate,price"};
inline constexpr Table kLinkTable = {"links.csv", "link,period,capacity,load,price"};
inline constexpr Table kPathTable = {"paths.csv", "flow,period,path,rate,price"};
inline constexpr Table kContractTable = {"contracts.csv", "flow,contract,amount,delivered,subsidy"};
inline constexpr std::array kSolutionTables = {kFlowTable, kLinkTable, kPathTable, kContractTable};

inline constexpr const char* kCheckpointFolder = "checkpoint";
inline constexpr const char* kWarmStartCopy = "inputs/warm_start";

// The last two are written only for a problem that has rows for them.
absl::Status WriteSolution(const Path& folder, const Problem& problem, const Solution& solution,
                           const Audit& audit);

// Matches flows and links by name; NaN marks what the tables lack. `capacities`, if given, takes
// the links' column of that name.
absl::StatusOr<Solution> ReadSolution(const Path& folder, const Problem& problem,
                                      Inputs* copies = nullptr,
                                      std::vector<double>* capacities = nullptr);

// The same from a run's results, or else from its checkpoint, with a warning for what is unmatched.
absl::StatusOr<Solution> ReadWarmStart(const Path& run, const Problem& problem, Inputs& copies,
                                       Warnings& warnings);

}  // namespace numsim
