// Reading a scenario, with everything that it refers to.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>

#include "numsim/formats/results/run_layout.h"
#include "numsim/formats/scenario/inputs.h"
#include "numsim/formats/scenario/listed/listed_problem.h"
#include "numsim/formats/scenario/problem_cache.h"
#include "numsim/model/problem.h"
#include "numsim/scenario.pb.h"

namespace numsim {

class ScenarioText;

struct Scenario {
  // Without the problem.
  pb::Scenario settings;
  // With it, and with the names of the copies in `inputs`.
  std::string resolved_json;
  Problem problem;
  std::optional<Solution> warm;
  Inputs inputs = Inputs();
  Warnings warnings;
  // Reading it was stopped, so the problem is empty.
  bool stopped = false;

  // Unless the share is whole, the problem has only its flows, and nothing has been done that needs
  // the others: the warm start is not read, and no flow is known to be cut off.
  Share share;
  Path warm_folder;
  // Of a listed problem that is not whole. Its lists are unread, and so `resolved_json` is empty.
  std::shared_ptr<const ScenarioText> listed;
};

// Where a scenario comes from.
struct ScenarioSource {
  Path file;
  std::string text;  // In place of a file. Those that it names are in the working directory.
};

// A scenario's text once it is parsed and the assignments are made, before any file is followed.
class ScenarioText {
 public:
  // The file may also be a bare topology, or a run folder.
  static absl::StatusOr<ScenarioText> Open(const Path& path,
                                           std::span<const std::string> assignments);
  // It holds no large list of links and flows, not even packed, as for a run with workers.
  static absl::StatusOr<ScenarioText> OpenWithoutLists(const Path& path) {
    const std::string workers = "execution.workers=1";
    return Open(path, {&workers, 1});
  }
  static absl::StatusOr<ScenarioText> From(const ScenarioSource& source,
                                           std::span<const std::string> assignments) {
    return source.text.empty() ? Open(source.file, assignments)
                               : Parse({"the scenario", source.text}, "", assignments);
  }
  static absl::StatusOr<ScenarioText> Parse(const Source& source, const Path& path,
                                            std::span<const std::string> assignments);

  // Without the lists of links and flows.
  const pb::Scenario& settings() const { return *bound_; }
  Spot spot() const { return {*name_, *root_}; }

  // The files that it names are found, and their copies kept, by `inputs`.
  Inputs NewInputs(const std::string& copies_folder = Inputs::kCopiesFolder) const {
    return Inputs(folder_, copies_folder);
  }
  absl::StatusOr<Scenario> Load() && { return std::move(*this).Load(NewInputs()); }
  absl::StatusOr<Scenario> Load(Inputs inputs, const Share& share = {},
                                ProblemCache* cache = nullptr) &&;

  // For Scenario::listed. Returns the links, with those of problem.down taken down. The flows go
  // to `sink`, and still have the routes that are listed.
  absl::StatusOr<Problem> ReadLists(const Share& share, const ShareSink& sink, OutputFile& resolved,
                                    Warnings& warnings) const;

 private:
  ScenarioText(const std::string& name, const Path& path)
      : name_(std::make_unique<std::string>(name)), folder_(path.parent_path()) {}

  static absl::StatusOr<ScenarioText> OpenFile(const Path& path,
                                               std::span<const std::string> assignments);
  absl::StatusOr<Item> ParseRoot(const Source& source);
  absl::Status Bind(Item root, std::span<const std::string> assignments);
  ListedInput listed_input() const { return {*bound_, listing_, *name_, spot()["problem"]}; }
  absl::Status BuildProblem(Scenario& scenario, ProblemCache* cache);
  absl::Status FollowFiles(Scenario& scenario, ProblemCache* cache);

  std::unique_ptr<std::string> name_;
  Path folder_;
  Document document_;
  std::unique_ptr<Item> root_;
  Listing listing_;
  std::unique_ptr<google::protobuf::Arena> arena_ = std::make_unique<google::protobuf::Arena>();
  pb::Scenario* bound_ = google::protobuf::Arena::CreateMessage<pb::Scenario>(arena_.get());
  Warnings warnings_;
};

// Adds the warm start, and the warnings that need all flows. Load does so for a whole problem.
absl::Status CompleteScenario(Scenario& scenario);

// That of the run in this folder, or 0 if it holds no result.
int FormatVersionOf(const Path& folder);

absl::StatusOr<Scenario> LoadScenario(const Path& path, std::span<const std::string> assignments);

// KEY=VALUE for a value that is text or a path, whatever it holds.
std::string TextAssignment(std::string_view key, std::string_view text);

}  // namespace numsim
