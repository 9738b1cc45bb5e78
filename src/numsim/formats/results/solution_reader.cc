// Reading the tables of solution_tables.h back.

#include <algorithm>
#include <cmath>
#include <cstring>
#include <fstream>
#include <functional>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/numbers.h"
#include "numsim/formats/results/manifest.h"
#include "numsim/formats/results/solution_tables.h"
#include "numsim/formats/table/csv.h"

namespace numsim {
namespace {

// Reads tables whose first column names a flow or link.
class TableReader {
 public:
  TableReader(const Path& folder, const Names& names, Inputs* copies)
      : folder_(folder), copies_(copies) {
    index_.reserve(names.size());
    for (size_t i = 0; i < names.size(); ++i) index_[Absl(names[i])] = i;
  }

  // A table that only some problems have may be absent, and is left alone unless this one does.
  enum Need { kAlways, kIfThere, kNever };

  // Calls row(index, numbers) for each known name, with the numbers of `columns`.
  absl::Status Read(const char* table, Need need, const std::vector<std::string>& columns,
                    absl::FunctionRef<void(size_t, const std::vector<double>&)> row) {
    const Path path = folder_ / table;
    if (std::error_code ignored;
        need == kNever || (need == kIfThere && !std::filesystem::exists(path, ignored))) {
      return absl::OkStatus();
    }
    Source source{Printable(path.string())};
    NUMSIM_ASSIGN_OR_RETURN(source.text, ReadFile(path, SIZE_MAX));
    CsvReader reader(source.text, ',');
    std::vector<std::string> cells;
    reader.Next(cells);
    const size_t width = cells.size();
    std::vector<size_t> positions;
    for (const std::string& column : columns) {
      positions.push_back(
          std::find_if(cells.begin(), cells.end(),
                       [&](const std::string& cell) { return Trim(cell) == column; }) -
          cells.begin());
      if (positions.back() == width) {
        return source.Error(1, "there is no column ", Quoted(column),
                            "; is this a run's table, as it was written?");
      }
    }
    std::vector<double> numbers(columns.size());
    while (reader.Next(cells)) {
      Phase::Poll();
      if (cells.size() == 1 && Trim(cells[0]).empty()) continue;
      for (size_t i = 0; i < columns.size(); ++i) {
        if (cells.size() != width || !absl::SimpleAtod(cells[positions[i]], &numbers[i]) ||
            !(numbers[i] >= 0 && numbers[i] < kInfinity)) {
          return source.Error(reader.line(), "the row is cut off, or its ", columns[i],
                              " is not a number from 0 up");
        }
      }
      if (const auto found = index_.find(Absl(UnescapeCsvText(cells[0]))); found != index_.end()) {
        row(found->second, numbers);
      }
    }
    if (reader.cut_off()) return source.Error(reader.line(), "the file is cut off");
    if (copies_ != nullptr) copies_->Keep(Cat(kWarmStartCopy, "/", table), std::move(source.text));
    return absl::OkStatus();
  }

 private:
  Path folder_;
  Inputs* copies_;
  absl::flat_hash_map<absl::string_view, size_t> index_;
};

// Whether a number that counts from 1 is one of `count`, and its position from 0.
bool Within(double number, size_t count) {
  return number >= 1 && number <= static_cast<double>(count);
}
size_t From0(double number) { return static_cast<size_t>(number) - 1; }

}  // namespace

bool HasTable(const Path& folder, const Table& table) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(folder / table.file, ignored)) return false;
  std::string start(table.header.size(), 0);
  std::ifstream(folder / table.file).read(start.data(), std::ssize(start));
  return start == table.header;
}

std::vector<Path> CheckpointsIn(const Path& run) {
  std::vector<Path> folders;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(run / ".", ignored)) {
    const std::string name = entry.path().filename();
    if (name.starts_with(kCheckpointFolder) && !entry.is_symlink(ignored) &&
        name.find_first_not_of("-0123456789", std::strlen(kCheckpointFolder)) ==
            std::string::npos &&
        Manifest(run / name, kCheckpointManifest).present()) {
      folders.push_back(run / name);
    }
  }
  std::ranges::sort(folders, std::greater(), [&](const Path& folder) {
    return std::filesystem::last_write_time(folder / kCheckpointManifest, ignored);
  });
  return folders;
}

absl::StatusOr<Solution> ReadSolution(const Path& folder, const Problem& problem, Inputs* copies,
                                      std::vector<double>* capacities) {
  using Numbers = std::vector<double>;
  Solution solution(problem, kNan);
  const size_t periods = problem.periods();
  const auto if_any = [](bool any) { return any ? TableReader::kIfThere : TableReader::kNever; };
  TableReader flows(folder, problem.flow_names(), copies);
  NUMSIM_RETURN_IF_ERROR(
      flows.Read(kFlowTable.file, TableReader::kAlways, {"period", "rate"},
                 [&](size_t flow, const Numbers& row) {
                   const size_t paths = problem.terms(flow).paths;
                   if (!Within(row[0], periods)) return;
                   std::fill_n(&solution.rates[problem.first_lane(flow) + From0(row[0]) * paths],
                               paths, row[1] / static_cast<double>(paths));
                 }));
  NUMSIM_RETURN_IF_ERROR(flows.Read(
      kPathTable.file, if_any(problem.traits().multipath), {"period", "path", "rate"},
      [&](size_t flow, const Numbers& row) {
        const FlowTerms& terms = problem.terms(flow);
        if (!terms.multipath || !Within(row[0], periods) || !Within(row[1], terms.paths)) return;
        solution.rates[problem.first_lane(flow) + From0(row[0]) * terms.paths + From0(row[1])] =
            row[2];
      }));
  NUMSIM_RETURN_IF_ERROR(
      flows.Read(kContractTable.file, if_any(problem.traits().contracts), {"contract", "subsidy"},
                 [&](size_t flow, const Numbers& row) {
                   if (Within(row[0], problem.terms(flow).contracts().size())) {
                     solution.subsidies[problem.first_contract(flow) + From0(row[0])] = row[1];
                   }
                 }));
  TableReader links(folder, problem.link_names(), copies);
  NUMSIM_RETURN_IF_ERROR(links.Read(kLinkTable.file, TableReader::kAlways,
                                    {"period", "price", "capacity"},
                                    [&](size_t link, const Numbers& row) {
                                      if (!Within(row[0], periods)) return;
                                      solution.prices[link * periods + From0(row[0])] = row[1];
                                      if (capacities != nullptr) {
                                        (*capacities)[link * periods + From0(row[0])] = row[2];
                                      }
                                    }));
  const std::span<const int> priorities = problem.priorities();
  NUMSIM_RETURN_IF_ERROR(links.Read(
      kPriorityTable.file, if_any(problem.prioritised()), {"period", "priority", "price"},
      [&](size_t link, const Numbers& row) {
        const size_t rank = std::ranges::lower_bound(priorities, row[1]) - priorities.begin();
        if (!Within(row[0], periods) || rank == priorities.size() || priorities[rank] != row[1]) {
          return;
        }
        solution.priority_prices[rank * problem.link_lanes() + link * periods + From0(row[0])] =
            row[2];
      }));
  return solution;
}

absl::StatusOr<Solution> ReadWarmStart(const Path& run, const Problem& problem, Inputs& copies,
                                       Warnings& warnings) {
  // A run that ends removes its checkpoint, so one that is there is the latest word.
  std::vector<Path> folders = CheckpointsIn(run);
  // Format 1 had no manifests.
  if (!Manifest(run, kRunManifest).present() && HasTable(run / kCheckpointFolder, kFlowTable) &&
      HasTable(run / kCheckpointFolder, kLinkTable)) {
    folders.push_back(run / kCheckpointFolder);
  }
  const Path folder = folders.empty() ? run : folders[0];
  std::error_code ignored;
  if (!std::filesystem::exists(folder / kFlowTable.file, ignored)) {
    return BadInput("cannot start warm from ", Printable(run.string()),
                    ": it has neither a flows.csv nor a checkpoint");
  }
  NUMSIM_ASSIGN_OR_RETURN(Solution solution, ReadSolution(folder, problem, &copies));
  const auto unknown = [](const std::vector<double>& values) {
    return std::count_if(values.begin(), values.end(), [](double v) { return std::isnan(v); });
  };
  if (unknown(solution.rates) + unknown(solution.prices) > 0) {
    warnings.push_back(Cat("the warm start lacks ", Count(unknown(solution.rates), "rate"), " and ",
                           Count(unknown(solution.prices), "price"), ", which start cold"));
  }
  return solution;
}

}  // namespace numsim
