// What a report shows of an answer, in a bounded size; digest.proto describes it. A large run
// stores it, so that its report needs neither the problem nor the tables.
#pragma once

#include <optional>

#include "numsim/digest.pb.h"
#include "numsim/formats/io/file.h"
#include "numsim/model/audit/audit.h"

namespace numsim {

inline constexpr const char* kDigestFile = "digest.pb";

// Such a run stores no digest. It writes its report by default, and the report holds messages.
inline bool IsSmall(const Problem& problem) { return problem.totals().hops <= 20'000; }

// All processes call these two together. Only the first one's digest, path and outcome count, and
// only its slice needs to know the topology.
pb::AnswerDigest DigestOf(const Problem& problem, const Solution& solution, const Audit& audit);
// It writes nothing for a small problem.
absl::Status WriteDigest(const Path& folder, const Problem& problem, const Solution& solution,
                         const Audit& audit);

// Null unless the run in the folder wrote one, which has not changed since.
std::optional<pb::AnswerDigest> ReadDigest(const Path& folder);

}  // namespace numsim
