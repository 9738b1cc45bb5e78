// A run's network and rates, as the page's data. page/types.d.ts describes it.
#pragma once

#include <string>

#include "numsim/study/answer/answer_digest.h"
#include "numsim/study/stored/stored_run.h"

namespace numsim::report {

// All that the page needs of a run's scenario and tables.
struct ShownAnswer {
  pb::Scenario settings;
  pb::AnswerDigest digest;
  bool solved = true;  // As in StoredAnswer.
  bool small = false;
};

ShownAnswer ToShow(const StoredAnswer& answer);
// If the run stored a digest, this builds no problem and reads no table.
absl::StatusOr<ShownAnswer> ReadToShow(const StoredRun& run);

std::string AnswerData(const ShownAnswer& answer);

}  // namespace numsim::report
