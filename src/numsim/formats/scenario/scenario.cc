#include "numsim/formats/scenario/scenario.h"

#include <algorithm>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "numsim/base/phase.h"
#include "numsim/base/resources.h"
#include "numsim/base/version.h"
#include "numsim/formats/io/decode.h"
#include "numsim/formats/results/solution_tables.h"
#include "numsim/formats/results/warm_start.h"
#include "numsim/formats/scenario/links_down.h"
#include "numsim/formats/scenario/problem_reader.h"
#include "numsim/formats/syntax/binder.h"
#include "numsim/formats/syntax/json_writer.h"
#include "numsim/formats/syntax/units.h"
#include "numsim/formats/topology/graph_file.h"
#include "numsim/model/audit/cut_off.h"
#include "numsim/model/graph/rerouter.h"

namespace numsim {
namespace {

bool HasScenarioKey(const Item& root) {
  return std::any_of(root.items().begin(), root.items().end(), [](const Item& item) {
    return pb::Scenario::descriptor()->FindFieldByName(std::string(item.key)) != nullptr;
  });
}

// Their launcher is to hold as little as it can.
bool AsksForWorkers(std::string_view assignment) {
  return assignment.starts_with("execution.workers") ||
         assignment.starts_with("execution.transport");
}

absl::Status CheckNetwork(const pb::Network& network, const Spot& spot) {
  if (!network.agents().empty()) {
    return spot["agents"].Error("network.agents belongs in an entry of network.overrides");
  }
  if (!network.nodes().empty()) {
    return spot["nodes"].Error("network.nodes belongs in an entry of network.overrides");
  }
  if (network.overrides_size() > 255) {
    return spot["overrides"].Error("network.overrides takes at most 255 entries");
  }
  if (network.has_coordinator() && !network.geographic()) {
    return spot["coordinator"].Error("network.coordinator needs geographic: true");
  }
  for (size_t i = 0; const pb::Network& entry : network.overrides()) {
    const Spot own = spot["overrides"][i++];
    if (entry.agents().empty() && entry.nodes().empty()) {
      return own.Error(R"(an entry of network.overrides needs "agents" or "nodes")");
    }
    if (entry.has_clock() || entry.has_geographic() || entry.has_coordinator() ||
        !entry.overrides().empty()) {
      return own.Error(
          "clock, geographic, coordinator and overrides apply to the whole network only");
    }
  }
  return absl::OkStatus();
}

absl::Status CheckEvent(const pb::Event& event, const Spot& spot) {
  const auto is = [&](pb::Event::Kind kind) { return event.kind() == kind; };
  if (event.agents().empty() != is(pb::Event::HEAL)) {
    return spot.Error("every event but \"heal\" needs \"agents\", and \"heal\" takes none");
  }
  if (event.has_capacity() != is(pb::Event::CAPACITY)) {
    return spot.Error("an event has a capacity if, and only if, its kind is \"capacity\"");
  }
  if (event.has_duration() && !is(pb::Event::CRASH) && !is(pb::Event::SPLIT)) {
    return spot.Error("only \"crash\" and \"split\" take a duration");
  }
  return absl::OkStatus();
}

absl::Status CheckDistribution(const pb::CapacityDistribution& entry, const Spot& spot) {
  const bool uniform = entry.kind() == pb::CapacityDistribution::UNIFORM;
  if (entry.has_low() != uniform || entry.has_high() != uniform || entry.has_mean() == uniform ||
      entry.has_deviation() == uniform) {
    return spot.Error(
        "kind: uniform takes low and high, and kind: normal takes mean and deviation");
  }
  return entry.low() <= entry.high() ? absl::OkStatus() : spot.Error("low is above high");
}

absl::Status CheckUnits(const pb::Problem& problem, const Spot& spot) {
  const auto check = [&](const char* holder, const char* key, const std::string& unit,
                         pb::Rule::Unit kind) {
    if (unit.empty() || IsUnit(unit, kind)) return absl::OkStatus();
    return spot[holder][key].Error("problem.", holder, ".", key, " is ", Quoted(unit),
                                   ", which is not a unit such as ",
                                   kind == pb::Rule::RATE ? "Mbit/s" : "ms");
  };
  const pb::Topology& topology = problem.topology();
  NUMSIM_RETURN_IF_ERROR(
      check("topology", "capacity_unit", topology.capacity_unit(), pb::Rule::RATE));
  NUMSIM_RETURN_IF_ERROR(check("topology", "delay_unit", topology.delay_unit(), pb::Rule::TIME));
  return check("demands", "unit", problem.demands().unit(), pb::Rule::RATE);
}

absl::Status CheckSettings(const pb::Scenario& scenario, const Spot& spot) {
  NUMSIM_RETURN_IF_ERROR(CheckUnits(scenario.problem(), spot["problem"]));
  NUMSIM_RETURN_IF_ERROR(CheckNetwork(scenario.network(), spot["network"]));
  for (size_t i = 0; const pb::Event& event : scenario.events()) {
    NUMSIM_RETURN_IF_ERROR(CheckEvent(event, spot["events"][i++]));
  }
  for (size_t i = 0; const auto& entry : scenario.control().capacities()) {
    NUMSIM_RETURN_IF_ERROR(CheckDistribution(entry, spot["control"]["capacities"][i++]));
  }
  const pb::Execution& execution = scenario.execution();
  if (execution.has_listen() && !execution.has_workers() &&
      execution.transport() == pb::Execution::TCP) {
    return spot["execution"]["listen"].Error(
        "execution.listen needs the number of workers to wait for");
  }
  return absl::OkStatus();
}

// A run folder of an earlier format keeps the reading of its files, and the defaults of its time.
void KeepMeaningOfFormat(int version, pb::Scenario& stored) {
  if (version == 0 || version >= kFormatVersion) return;
  pb::Problem& problem = *stored.mutable_problem();
  const bool has_files = problem.topology().has_file() || !problem.demands().files().empty() ||
                         problem.demands().has_text();
  if (has_files && !problem.has_format_version()) problem.set_format_version(version);
  pb::Algorithm& algorithm = *stored.mutable_algorithm();
  // Stating the tolerance, even as its default, ends the run without waiting for rates to settle.
  algorithm.set_tolerance(algorithm.tolerance());
  if (version > 1) return;
  if (!algorithm.has_flow_tolerance()) algorithm.set_flow_tolerance(0);
  if (!algorithm.has_link_gain()) algorithm.set_link_gain(1);
}

}  // namespace

absl::StatusOr<ScenarioText> ScenarioText::OpenFile(const Path& path,
                                                    std::span<const std::string> assignments) {
  if (std::ranges::none_of(assignments, Listing::IsChangedBy)) {
    ScenarioText text(Printable(path.string()), path);
    Item root;
    const bool pack = std::ranges::none_of(assignments, AsksForWorkers);
    if (std::optional<Listing> listing = Listing::LeaveIn(path, pack, root, text.document_)) {
      text.listing_ = *std::move(listing);
      NUMSIM_RETURN_IF_ERROR(text.Bind(root, assignments));
      return text;
    }
  }
  NUMSIM_ASSIGN_OR_RETURN(std::string bytes, ReadFile(path));
  Warnings warnings;
  NUMSIM_ASSIGN_OR_RETURN(const Source source, Decode(path, std::move(bytes), warnings));
  NUMSIM_ASSIGN_OR_RETURN(ScenarioText text, Parse(source, path, assignments));
  text.warnings_ = std::move(warnings);
  return text;
}

absl::StatusOr<ScenarioText> ScenarioText::Open(const Path& path,
                                                std::span<const std::string> assignments) {
  std::error_code ignored;
  if (std::filesystem::exists(path / kResolvedScenario, ignored)) {
    return Open(path / kResolvedScenario, assignments);
  }
  const Phase phase("reading the scenario");
  NUMSIM_ASSIGN_OR_RETURN(ScenarioText text, OpenFile(path, assignments));
  if (path.filename() == kResolvedScenario) {
    KeepMeaningOfFormat(FormatVersionOf(path.parent_path()), *text.bound_);
  }
  return text;
}

// Null if the text is not a scenario, and so should be a topology.
absl::StatusOr<Item> ScenarioText::ParseRoot(const Source& source) {
  const Syntax syntax = SyntaxOf(source);
  if (syntax != Syntax::kJson && syntax != Syntax::kOther) return Item();
  const absl::string_view name = absl::StripSuffix(source.name, ".gz");
  const bool named_yaml = absl::EndsWith(name, ".yaml") || absl::EndsWith(name, ".yml");
  absl::StatusOr<Item> root =
      syntax == Syntax::kJson ? ParseJson(source, document_) : ParseYaml(source, document_);
  if (!root.ok() && syntax == Syntax::kJson && !absl::EndsWith(name, ".json")) {
    if (absl::StatusOr<Item> yaml = ParseYaml(source, document_); yaml.ok() || named_yaml) {
      root = yaml;
    }
  }
  const bool meant =
      syntax == Syntax::kJson || named_yaml || source.text.find("problem:") != std::string::npos;
  if (!root.ok()) return meant ? root : Item();
  const bool graph =
      root->Find("nodes") != nullptr || root->Find("elements") != nullptr ||
      root->Find("graph") != nullptr || root->Find("graphs") != nullptr ||
      (root->size == 1 && (root->Find("links") != nullptr || root->Find("edges") != nullptr));
  if (root->Find("problem") == nullptr && graph && syntax == Syntax::kJson) {
    return Item();
  }
  if (root->Find("fingerprint") != nullptr) {
    return source.Error(0, "this is a run's result, not a scenario");
  }
  return root->kind == Item::kMap && (meant || HasScenarioKey(*root)) ? *root : Item();
}

absl::StatusOr<ScenarioText> ScenarioText::Parse(const Source& source, const Path& path,
                                                 std::span<const std::string> assignments) {
  ScenarioText text(source.name, path);
  NUMSIM_ASSIGN_OR_RETURN(Item root, text.ParseRoot(source));
  if (root.kind == Item::kNull) {
    Document& document = text.document_;
    for (const char* key : {"problem", "topology", "file"}) {
      NUMSIM_CHECK(document.Open(Item::kMap, 1));
      document.Key(key, 1);
    }
    document.Text(TextOfPath(path.filename().string()), 1);
    while (document.depth() > 0) document.Close();
    root = document.Take();
  }
  NUMSIM_RETURN_IF_ERROR(text.Bind(root, assignments));
  return text;
}

absl::Status ScenarioText::Bind(Item root, std::span<const std::string> assignments) {
  for (const std::string& assignment : assignments) {
    NUMSIM_ASSIGN_OR_RETURN(root, Assign(root, assignment, document_));
  }
  if (listing_.empty()) listing_ = Listing::TakeFrom(root, document_);
  root_ = std::make_unique<Item>(root);
  NUMSIM_RETURN_IF_ERROR(numsim::Bind(*name_, root, *bound_));
  return CheckSettings(*bound_, spot());
}

absl::Status ScenarioText::BuildProblem(Scenario& scenario, ProblemCache* cache) {
  pb::Problem& spec = *bound_->mutable_problem();
  const Spot place = spot()["problem"];
  Share& share = scenario.share;
  NUMSIM_RETURN_IF_ERROR(CheckKindOfProblem(spec, !listing_.empty(), place));
  if (listing_.empty()) {
    NUMSIM_ASSIGN_OR_RETURN(
        scenario.problem,
        cache != nullptr && share.whole()
            ? cache->Read(spec, place, bound_->seed(), scenario.inputs, scenario.warnings)
            : ReadProblem(spec, place, bound_->seed(), scenario.inputs, scenario.warnings, share));
    return absl::OkStatus();
  }
  NUMSIM_RETURN_IF_ERROR(CheckListedProblem(listed_input(), share));
  scenario.problem = Problem(spec.periods());
  if (!share.whole()) return absl::OkStatus();
  // It is seldom much longer than the file, and memory that is not used costs nothing.
  std::string& json = scenario.resolved_json;
  json.reserve(listing_.counts().bytes + listing_.counts().bytes / 4);
  PreferHugePages(json.data(), json.capacity());
  OutputFile resolved = OutputFile::To([&](std::string_view text) { json.append(text); });
  NUMSIM_ASSIGN_OR_RETURN(scenario.problem, ReadListedProblem(listed_input(), share, nullptr,
                                                              resolved, scenario.warnings));
  return resolved.Close();
}

absl::Status ScenarioText::FollowFiles(Scenario& scenario, ProblemCache* cache) {
  const Phase phase("building the problem");
  if (bound_->has_warm_start()) {
    scenario.settings.set_warm_start(scenario.inputs.NameOfCopy(kWarmStartCopy));
    scenario.warm_folder = scenario.inputs.Locate(bound_->warm_start(), spot()["warm_start"]);
    bound_->set_warm_start(scenario.settings.warm_start());
  }
  NUMSIM_RETURN_IF_ERROR(BuildProblem(scenario, cache));
  const pb::Problem& spec = bound_->problem();
  if (listing_.empty() || scenario.share.whole()) {
    NUMSIM_RETURN_IF_ERROR(
        TakeLinksDown(spec, spot()["problem"], scenario.share, scenario.problem));
  }
  scenario.problem.set_period_seconds(spec.period_length());
  return scenario.share.whole() ? CompleteScenario(scenario) : absl::OkStatus();
}

absl::StatusOr<Scenario> ScenarioText::Load(Inputs inputs, const Share& share,
                                            ProblemCache* cache) && {
  Scenario scenario{.inputs = std::move(inputs), .warnings = std::move(warnings_), .share = share};
  try {
    NUMSIM_RETURN_IF_ERROR(FollowFiles(scenario, cache));
  } catch (const Stopped&) {
    scenario.problem = {};
    scenario.stopped = true;
    scenario.share = {};
    scenario.resolved_json.clear();
  }
  absl::flat_hash_set<std::string> said;
  std::erase_if(scenario.warnings,
                [&](const std::string& warning) { return !said.insert(warning).second; });
  scenario.settings = *bound_;
  scenario.settings.clear_problem();
  // Where the agents run is no part of what was run.
  bound_->clear_execution();
  if (!listing_.empty() && !scenario.share.whole()) {
    scenario.listed = std::make_shared<ScenarioText>(std::move(*this));
  } else if (scenario.resolved_json.empty()) {
    scenario.resolved_json = ToJson(*bound_, {.spread = 3}) + "\n";
  }
  return scenario;
}

absl::StatusOr<Problem> ScenarioText::ReadLists(const Share& share, const ShareSink& sink,
                                                OutputFile& resolved, Warnings& warnings) const {
  NUMSIM_ASSIGN_OR_RETURN(Problem links,
                          ReadListedProblem(listed_input(), share, sink, resolved, warnings));
  NUMSIM_RETURN_IF_ERROR(TakeLinksDown(bound_->problem(), spot()["problem"], share, links));
  return links;
}

absl::Status CompleteScenario(Scenario& scenario) {
  if (const int64_t fixed = FlowsWithFixedRoutes(scenario.problem); fixed > 0) {
    scenario.warnings.push_back(
        Cat("routing.reroute passes over ", Count(fixed, "flow"),
            " with route_changes, or with links that form no path between two nodes"));
  }
  if (scenario.settings.has_warm_start()) {
    NUMSIM_ASSIGN_OR_RETURN(scenario.warm, ReadWarmStart(scenario.warm_folder, scenario.problem,
                                                         scenario.inputs, scenario.warnings));
  }
  if (std::string warning = CutOffWarning(scenario.problem); !warning.empty()) {
    scenario.warnings.push_back(std::move(warning));
  }
  return absl::OkStatus();
}

int FormatVersionOf(const Path& folder) {
  const Source source = {"", ReadFile(folder / kResultFile).value_or("")};
  Document document;
  const Item root = ParseJson(source, document).value_or(Item());
  const Item* version = root.Find("fingerprint") != nullptr ? root.Find("format_version") : nullptr;
  int number = 0;
  return version != nullptr && absl::SimpleAtoi(Absl(version->text()), &number) ? number : 0;
}

absl::StatusOr<Scenario> LoadScenario(const Path& path, std::span<const std::string> assignments) {
  NUMSIM_ASSIGN_OR_RETURN(ScenarioText text, ScenarioText::Open(path, assignments));
  NUMSIM_ASSIGN_OR_RETURN(Scenario scenario, std::move(text).Load());
  if (scenario.stopped) throw Stopped();
  return scenario;
}

std::string TextAssignment(std::string_view key, std::string_view text) {
  return Cat(key, "=", JsonString(TextOfPath(text)));
}

}  // namespace numsim
