// Which method runs.
#pragma once

#include <span>
#include <vector>

#include "numsim/agent/method.h"
#include "numsim/formats/io/file.h"
#include "numsim/model/problem.h"

namespace numsim {

// An error, with the names there are, unless `name` is "auto" or one of the methods.
absl::Status CheckMethodName(const std::string& name, std::span<const Method> methods);

// Resolves `auto` in the settings. A method that cannot take the scenario is an error that says
// what would be taken.
absl::StatusOr<const Method*> ChooseMethod(const Problem& problem, std::span<const Method> methods,
                                           pb::Scenario& settings);

// The methods that `auto` goes on with, in order, if `first` stalls or fails. `methods` is empty if
// the user named the method.
std::vector<const Method*> Successors(const Problem& problem, const Method& first,
                                      std::span<const Method> methods,
                                      const pb::Algorithm& options);

// Fills in the defaults of the method's own parameters, and checks the names of those given.
absl::Status SetParameters(const Method& method, std::span<const Method> methods,
                           pb::Algorithm& options, Warnings& warnings);

// An error if this machine could not hold the problem under that method and network.
absl::Status CheckMemory(const Problem& problem, const pb::Algorithm& options,
                         const pb::Network& network);

// The most rounds that a method gets before `auto` turns to that successor, stalled or not.
int64_t RoundsBefore(const Method& successor, const Problem& problem);

}  // namespace numsim
