// Reading the tables of solution_tables.h back.

#include <algorithm>
#include <cmath>
#include <cstring>
#include <fstream>

#include "absl/strings/numbers.h"
#include "numsim/base/name_index.h"
#include "numsim/formats/results/compact_solution.h"
#include "numsim/formats/results/solution_tables.h"
#include "numsim/formats/table/csv.h"

namespace numsim {
namespace {

// A table's text, some whole records at a time. Of a problem in slices, the first process reads
// them for all.
class RecordBlocks {
 public:
  RecordBlocks(const Path& path, const Slice& slice) : slice_(slice) {
    if (slice.first()) file_.open(path, std::ios::binary);
  }

  bool failed() const { return slice_.first() && (!file_.is_open() || file_.bad()); }

  // Empty at the end.
  std::string Next() {
    constexpr size_t kBytesAtOnce = 1 << 20;
    size_t end = 0;
    while (end == 0 && file_.is_open() && file_.good()) {
      size_t at = rest_.size();
      rest_.resize(at + kBytesAtOnce);
      rest_.resize(at + file_.read(&rest_[at], kBytesAtOnce).gcount());
      for (; at < rest_.size(); ++at) {
        quoted_ ^= rest_[at] == '"';
        if (rest_[at] == '\n' && !quoted_) end = at + 1;
      }
    }
    std::string block = rest_.substr(0, end > 0 ? end : rest_.size());
    rest_.erase(0, block.size());
    slice_.Broadcast(block);
    return block;
  }

 private:
  const Slice& slice_;
  std::ifstream file_;
  std::string rest_;
  bool quoted_ = false;
};

// Reads tables whose first column names a flow or link.
class TableReader {
 public:
  using Row = absl::FunctionRef<void(size_t, const std::vector<double>&)>;

  TableReader(const Path& folder, const Slice& slice, const Names& names, const IndexRange& own,
              Inputs* copies)
      : folder_(folder), slice_(slice), copies_(copies), index_(names, own.size()) {
    for (size_t i = own.begin; i < own.end; ++i) index_.Add(i);
  }

  // A table that only some problems have may be absent, and is left alone unless this one does.
  enum Need { kAlways, kIfThere, kNever };

  // Calls row(index, numbers) for each known name, with the numbers of `columns`.
  absl::Status Read(const char* table, Need need, const std::vector<std::string>& columns,
                    Row row) {
    const Path path = folder_ / table;
    if (need == kNever || (need == kIfThere && !slice_.Any(slice_.first() && Exists(path)))) {
      return absl::OkStatus();
    }
    RecordBlocks blocks(path, slice_);
    SoFar read = {{Printable(path.string())}, columns};
    for (std::string block = blocks.Next(); !block.empty() || read.width == 0;
         block = blocks.Next()) {
      if (blocks.failed()) break;
      // Only the first process can say where an error is.
      const absl::Status status = ReadBlock(block, read, row);
      if (!status.ok() && slice_.first()) return status;
      if (copies_ != nullptr && slice_.whole()) read.source.text += block;
    }
    if (blocks.failed()) {
      return BadInput("cannot read ", read.source.name, ": ", std::strerror(errno));
    }
    if (copies_ == nullptr) return absl::OkStatus();
    const std::string name = Cat(kWarmStartCopy, "/", table);
    slice_.whole() ? copies_->Keep(name, std::move(read.source.text))
                   : copies_->KeepUnread(name, path);
    return absl::OkStatus();
  }

 private:
  // What is known of a table.
  struct SoFar {
    Source source;
    const std::vector<std::string>& columns;
    size_t width = 0;
    std::vector<size_t> positions;
    size_t lines = 0;
  };

  static absl::Status ReadHeader(CsvReader& reader, SoFar& table) {
    std::vector<std::string> cells(1);
    reader.Next(cells);
    table.width = cells.size();
    for (const std::string& column : table.columns) {
      table.positions.push_back(std::ranges::find(cells, column, Trim) - cells.begin());
    }
    const size_t absent = std::ranges::find(table.positions, table.width) - table.positions.begin();
    if (absent == table.columns.size()) return absl::OkStatus();
    return table.source.Error(1, "there is no column ", Quoted(table.columns[absent]),
                              "; is this a run's table, as it was written?");
  }

  absl::Status ReadBlock(const std::string& block, SoFar& table, Row row) const {
    CsvReader reader(block, ',');
    if (table.width == 0) NUMSIM_RETURN_IF_ERROR(ReadHeader(reader, table));
    const size_t lines_before =
        std::exchange(table.lines, table.lines + std::ranges::count(block, '\n'));
    std::vector<std::string> cells;
    std::vector<double> numbers(table.columns.size());
    while (reader.Next(cells)) {
      Phase::Poll();
      if (cells.size() == 1 && Trim(cells[0]).empty()) continue;
      for (size_t i = 0; i < numbers.size(); ++i) {
        if (cells.size() != table.width || table.positions[i] == table.width ||
            !absl::SimpleAtod(cells[table.positions[i]], &numbers[i]) ||
            !(numbers[i] >= 0 && numbers[i] < kInfinity)) {
          return table.source.Error(lines_before + reader.line(), "the row is cut off, or its ",
                                    table.columns[i], " is not a number from 0 up");
        }
      }
      if (const auto found = index_.Find(UnescapeCsvText(cells[0]))) row(*found, numbers);
    }
    return reader.cut_off()
               ? table.source.Error(lines_before + reader.line(), "the file is cut off")
               : absl::OkStatus();
  }

  Path folder_;
  const Slice& slice_;
  Inputs* copies_;
  NameIndex index_;
};

absl::StatusOr<Solution> ReadCompact(const Path& folder, const Problem& problem, Inputs* copies) {
  NUMSIM_ASSIGN_OR_RETURN(Solution solution, ReadCompactSolution(folder, problem));
  const std::string name = Cat(kWarmStartCopy, "/", kCompactSolution);
  if (copies != nullptr) copies->KeepUnread(name, folder / kCompactSolution);
  return solution;
}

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

absl::StatusOr<Solution> ReadSolution(const Path& folder, const Problem& problem, Inputs* copies,
                                      std::vector<double>* capacities) {
  using Numbers = std::vector<double>;
  const Slice& slice = problem.slice();
  if (slice.Any(slice.first() && !Exists(folder / kFlowTable.file) &&
                Exists(folder / kCompactSolution))) {
    return ReadCompact(folder, problem, copies);
  }
  Solution solution(problem, kNan);
  const size_t periods = problem.periods();
  const auto if_any = [](bool any) { return any ? TableReader::kIfThere : TableReader::kNever; };
  TableReader flows(folder, slice, problem.flow_names(), {0, problem.flows()}, copies);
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
  if (problem.totals().links == 0) return solution;
  TableReader links(folder, slice, problem.link_names(), problem.own_links(), copies);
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
  CompletePrices(problem, solution);
  return solution;
}

}  // namespace numsim
