// Reading a scenario, with everything that it refers to.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>

#include "numsim/formats/scenario/inputs.h"
#include "numsim/formats/scenario/problem_cache.h"
#include "numsim/model/problem.h"
#include "numsim/scenario.pb.h"

namespace numsim {

struct Scenario {
  // Without the problem.
  pb::Scenario settings;
  // With it, and with the names of the copies in `inputs`.
  std::string resolved_json;
  Problem problem;
  std::optional<Solution> warm;
  Inputs inputs;
  Warnings warnings;
  // Reading it was stopped, so the problem is empty.
  bool stopped = false;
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
  static absl::StatusOr<ScenarioText> From(const ScenarioSource& source,
                                           std::span<const std::string> assignments) {
    return source.text.empty() ? Open(source.file, assignments)
                               : Parse({"the scenario", source.text}, "", assignments);
  }
  static absl::StatusOr<ScenarioText> Parse(const Source& source, const Path& path,
                                            std::span<const std::string> assignments);

  const pb::Scenario& settings() const { return *bound_; }
  Spot spot() const { return {*name_, *root_}; }

  // `copies_folder` is where in the run folder the files that it names are to go.
  absl::StatusOr<Scenario> Load(const std::string& copies_folder = Inputs::kCopiesFolder,
                                ProblemCache* cache = nullptr) &&;

 private:
  ScenarioText() = default;
  absl::StatusOr<Item> ParseRoot(const Source& source);
  absl::Status FollowFiles(Scenario& scenario, ProblemCache* cache);

  std::unique_ptr<std::string> name_;
  Path folder_;
  Document document_;
  std::unique_ptr<Item> root_;
  std::unique_ptr<google::protobuf::Arena> arena_ = std::make_unique<google::protobuf::Arena>();
  pb::Scenario* bound_ = google::protobuf::Arena::CreateMessage<pb::Scenario>(arena_.get());
  Warnings warnings_;
};

inline constexpr const char* kResolvedScenario = "scenario.resolved.json";
inline constexpr const char* kResultFile = "result.json";

// That of the run in this folder, or 0 if it holds no result.
int FormatVersionOf(const Path& folder);

absl::StatusOr<Scenario> LoadScenario(const Path& path, std::span<const std::string> assignments);

// KEY=VALUE for a value that is text or a path, whatever it holds.
std::string TextAssignment(std::string_view key, std::string_view text);

}  // namespace numsim
