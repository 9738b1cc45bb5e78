// Reading a scenario, with everything that it refers to.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>

#include "numsim/formats/scenario/inputs.h"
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
};

// A scenario's text once it is parsed and the assignments are made, before any file is followed.
class ScenarioText {
 public:
  // The file may also be a bare topology, or a run folder.
  static absl::StatusOr<ScenarioText> Open(const Path& path,
                                           std::span<const std::string> assignments);
  static absl::StatusOr<ScenarioText> Parse(const Source& source, const Path& path,
                                            std::span<const std::string> assignments);

  const pb::Scenario& settings() const { return *bound_; }
  Spot spot() const { return {*name_, *root_}; }

  absl::StatusOr<Scenario> Load() &&;

 private:
  ScenarioText() = default;
  absl::StatusOr<Item> ParseRoot(const Source& source);

  std::unique_ptr<std::string> name_;
  Path folder_;
  Document document_;
  std::unique_ptr<Item> root_;
  std::unique_ptr<google::protobuf::Arena> arena_ = std::make_unique<google::protobuf::Arena>();
  pb::Scenario* bound_ = google::protobuf::Arena::CreateMessage<pb::Scenario>(arena_.get());
  Warnings warnings_;
};

inline constexpr const char* kResolvedScenario = "scenario.resolved.json";

absl::StatusOr<Scenario> LoadScenario(const Path& path, std::span<const std::string> assignments);

// KEY=VALUE for a value that is text, whatever it holds.
std::string TextAssignment(std::string_view key, std::string_view text);

}  // namespace numsim
