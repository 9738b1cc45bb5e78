// Collects a file's demands, whichever format gave them, and then finds their nodes.
#pragma once

#include <map>
#include <span>
#include <string_view>
#include <vector>

#include "numsim/formats/graph/node_names.h"
#include "numsim/formats/graph/rates.h"
#include "numsim/formats/graph/volumes.h"

namespace numsim {

class DemandBuilder {
 public:
  // Demands that are `within` the topology's own file name their nodes by id where they can, and
  // share that file's capacity_unit.
  DemandBuilder(const Reading& reading, const NodeFinder& nodes, bool within = false);

  const Reading& reading() const { return reading_; }
  const NodeFinder& nodes() const { return nodes_; }

  // The unit that the file gives for all its demands.
  void set_unit(std::string unit) { unit_ = std::move(unit); }

  VolumeSurvey& volumes() { return volumes_; }
  // For a matrix whose rows are targets: every demand goes the other way than it is added.
  void set_transposed(bool transposed) { transposed_ = transposed; }

  // A number that stands for the name until Finish.
  uint32_t Name(size_t line, std::string_view name);

  // `unit` is what the file gives for this size. One that is missing leaves the demand out.
  absl::Status Add(size_t line, uint32_t from, uint32_t to, std::string_view size,
                   std::string_view unit = "", uint32_t period = 0, uint32_t details = 0);
  void Add(const Demand& demand) { series_.demands.push_back(demand); }
  // Returns what a demand refers to them by.
  uint32_t Keep(DemandDetails details);

  void SetPeriods(size_t periods, bool numbered) {
    series_.periods = periods;
    series_.numbered = numbered;
  }

  // Without any Name, the demands' ends are nodes already. `notes` are the lines around a table.
  absl::StatusOr<DemandSeries> Finish(std::span<const TableRow> notes = {});

 private:
  const Reading& reading_;
  const NodeFinder& nodes_;
  bool within_;
  RateReader sizes_;
  VolumeSurvey volumes_{reading_};
  std::string unit_;
  bool transposed_ = false;
  DemandSeries series_;
  std::vector<Mention> mentions_;
  absl::flat_hash_map<std::string, uint32_t> numbers_;
  std::map<TrafficClass, uint32_t> of_class_alone_;  // Details that many rows share.
  int64_t missing_ = 0;
  size_t first_missing_line_ = 0;
};

}  // namespace numsim
