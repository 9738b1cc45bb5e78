#include "numsim/formats/scenario/routed/demand_reader.h"

#include <algorithm>

#include "absl/strings/str_split.h"
#include "numsim/base/phase.h"
#include "numsim/formats/graph/rates.h"
#include "numsim/formats/io/decode.h"
#include "numsim/formats/topology/graph_file.h"

namespace numsim {
namespace {

absl::StatusOr<std::vector<uint32_t>> ReadOrder(pb::Demands& spec, const Spot& spot,
                                                const NodeFinder& nodes, Inputs& inputs,
                                                ReadContext& context) {
  Source source = {"problem.demands.order"};
  std::vector<Mention> mentions;
  for (const std::string& name : spec.order()) mentions.push_back({name, 0});
  if (spec.has_order_file()) {
    if (!mentions.empty()) return spot.Error("give order or order_file, but not both");
    const Spot own = spot["order_file"];
    NUMSIM_ASSIGN_OR_RETURN(source,
                            inputs.Read(inputs.Locate(spec.order_file(), own), own, context));
    spec.set_order_file(inputs.copies().back().name);
    size_t line = 0;
    for (const absl::string_view text : absl::StrSplit(source.text, '\n')) {
      const std::string_view name = Trim(Std(text));
      ++line;
      if (name.empty() || (name[0] == '#' && !nodes.Find(name))) continue;
      mentions.push_back({std::string(name), line});
    }
    if (mentions.empty()) return source.Error(0, "the file names no nodes");
  }
  NUMSIM_ASSIGN_OR_RETURN(std::vector<uint32_t> order,
                          nodes.Resolve(mentions, {source, context}, pb::Demands::NAME));
  absl::flat_hash_set<uint32_t> seen;
  for (size_t i = 0; i < order.size(); ++i) {
    if (seen.insert(order[i]).second) continue;
    return source.Error(mentions[i].line, "the node ", Quoted(mentions[i].name), " comes twice");
  }
  return order;
}

absl::StatusOr<DemandSeries> ReadDemandText(const std::string& text, const NodeFinder& nodes,
                                            std::span<const uint32_t> order, ReadContext& context) {
  NUMSIM_ASSIGN_OR_RETURN(const Source source,
                          Decode("problem.demands.text", text, context.warnings));
  NUMSIM_ASSIGN_OR_RETURN(DemandSeries series, ReadDemands({source, context}, nodes, order));
  if (series.demands.empty()) return source.Error(0, "it has no demands");
  return series;
}

}  // namespace

absl::StatusOr<DemandSeries> ReadDemandFiles(pb::Demands& spec, const Spot& spot,
                                             const GraphFile& graph, Inputs& inputs,
                                             ReadContext& context) {
  const Spot files = spot[spec.has_file() ? "file" : "files"];
  if (spec.has_file()) spec.add_files(spec.file());
  std::vector<Path> paths;
  for (const std::string& pattern : spec.files()) {
    NUMSIM_ASSIGN_OR_RETURN(const std::vector<Path> matched, inputs.Expand(pattern, files));
    paths.insert(paths.end(), matched.begin(), matched.end());
  }
  Phase phase("reading the demands", paths.size() > 1 ? paths.size() : 0);
  const NodeFinder nodes(graph);
  NUMSIM_ASSIGN_OR_RETURN(const std::vector<uint32_t> order,
                          ReadOrder(spec, spot, nodes, inputs, context));
  if (spec.has_text()) return ReadDemandText(spec.text(), nodes, order, context);
  DemandSeries all = {.periods = 0};
  pb::Demands copies;
  for (const Path& path : paths) {
    NUMSIM_ASSIGN_OR_RETURN(const Source source, inputs.Read(path, files, context));
    NUMSIM_ASSIGN_OR_RETURN(const DemandSeries series,
                            ReadDemands({source, context}, nodes, order));
    copies.add_files(inputs.copies().back().name);
    if (series.demands.empty() && paths.size() == 1) {
      return source.Error(0, "the file is empty, or has no demands");
    }
    if (series.demands.empty()) {
      context.warnings.push_back(
          Cat(source.name, " has no demands: no flow sends in period ", all.periods + 1));
    }
    // Files that number their periods share one horizon; any others follow each other.
    const size_t first = series.numbered && (all.numbered || all.periods == 0) ? 0 : all.periods;
    for (Demand demand : series.demands) {
      if (!series.details[demand.details].transfer()) demand.period += first;
      if (demand.details > 0) demand.details += all.details.size() - 1;
      all.demands.push_back(demand);
    }
    all.details.insert(all.details.end(), series.details.begin() + 1, series.details.end());
    phase.Advance();
    // Transfers name their own periods, so a file of nothing else is none itself.
    const auto is_transfer = [&](const Demand& demand) {
      return series.details[demand.details].transfer();
    };
    if (!series.demands.empty() && std::ranges::all_of(series.demands, is_transfer)) continue;
    all.numbered = series.numbered && first == 0;
    all.periods = std::max(all.periods, first + series.periods);
    all.scale.Include(series.scale);
  }
  all.periods = std::max<size_t>(all.periods, 1);
  spec.clear_file();
  *spec.mutable_files() = copies.files();
  return all;
}

absl::Status MatchPeriods(DemandSeries& series, pb::Problem& spec, const Spot& spot) {
  constexpr size_t kMostPeriods = 1'000'000;
  const size_t deadline = std::ranges::max(series.details, {}, &DemandDetails::end).end;
  const size_t periods = std::max(static_cast<size_t>(spec.periods()), deadline);
  if (series.numbered) series.periods = std::max(series.periods, periods);
  if (series.periods == 1) {
    if (deadline > 1) spec.set_periods(static_cast<int>(periods));
    return absl::OkStatus();
  }
  if (deadline > series.periods) {
    return spot.Error("the demands have ", series.periods,
                      " periods, but a transfer's deadline is the end of period ", deadline);
  }
  if (series.periods > kMostPeriods || (spec.has_periods() && periods != series.periods)) {
    return spot.Error("the demands have ", Count(static_cast<int64_t>(series.periods), "period"),
                      spec.has_periods() ? ", but problem.periods is " : ", and the limit is ",
                      spec.has_periods() ? periods : kMostPeriods);
  }
  spec.set_periods(static_cast<int>(series.periods));
  return absl::OkStatus();
}

bool WarnOfUnitOnOneSide(const RateScale& capacities, const RateScale& demands,
                         ReadContext& context) {
  const pb::Demands& spec = context.spec.demands();
  if (spec.has_scale() || spec.use() == pb::Demands::WEIGHT) return false;
  const auto lost = [](const RateScale& own, const RateScale& other) {
    return own.with_unit == 0 && own.bare > 0 && other.with_unit > 0 &&
           !PlausibleAsBits(own.bare, other.with_unit);
  };
  if (lost(demands, capacities)) {
    context.warnings.push_back(
        Cat("the capacities have a unit and the demands have none, so they are read as bit/s; set ",
            kDemandUnitKey));
  } else if (lost(capacities, demands)) {
    context.warnings.push_back(
        Cat("the demands have a unit and the capacities have none, so they are read as bit/s; ",
            context.spec.topology().has_file() ? Cat("set ", kCapacityUnitKey) : "write theirs"));
  } else {
    return false;
  }
  return true;
}

}  // namespace numsim
