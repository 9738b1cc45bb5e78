// The problem of a finished run, with the routes that it ended with, a part at a time. A run that
// stored a digest is large, and is read one share after another. Any other is one part.
#pragma once

#include <optional>
#include <vector>

#include "numsim/formats/syntax/show_quantity.h"
#include "numsim/study/answer/answer_digest.h"
#include "numsim/study/stored/stored_run.h"

namespace numsim::commands {

// Adds the flow to `to`, with the links of its routes as `renumber` gives them. A link for which
// that gives nothing is left out.
void CopyFlow(const Problem& from, size_t flow, Problem& to,
              absl::FunctionRef<std::optional<uint32_t>(uint32_t)> renumber);

class ProblemParts {
 public:
  // Links have their numbers in the whole problem, in routes too.
  struct Part {
    std::string_view link_name(size_t link) const { return problem.link_names()[link - offset]; }

    const Problem& problem;  // All its flows belong to the part.
    IndexRange links;
    size_t offset = 0;  // The number of the problem's first link.
  };
  using Visit = absl::FunctionRef<void(const Part&)>;

  // `run` must have a result, and outlive it.
  explicit ProblemParts(const StoredRun& run) : run_(run), digest_(ReadDigest(run.folder())) {}

  const StoredRun& run() const { return run_; }
  bool large() const { return digest_.has_value(); }

  // Each flow and each link is in one part. The flows come in order, and so do the links.
  absl::Status ForEach(Visit visit);
  // These two are known once that has succeeded.
  const pb::Scenario& settings() const { return whole_ ? whole_->scenario.settings : settings_; }
  Units units() const;

  // It is read only once.
  absl::StatusOr<const StoredAnswer*> Whole();

 private:
  absl::Status ForWhole(Visit visit);
  absl::Status ForEachListed(Visit visit);
  // The problem has all links, if it has rerouting.
  absl::Status Reroute(Problem& problem);

  const StoredRun& run_;
  std::optional<pb::AnswerDigest> digest_;
  std::optional<StoredAnswer> whole_;
  pb::Scenario settings_;
  std::optional<Scenario> listed_;  // With its lists unread.
  std::vector<double> capacities_;  // At the end, by link lane; only for rerouting.
};

}  // namespace numsim::commands
