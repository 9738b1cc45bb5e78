// The columns of a demand table beyond its ends, size and period: priority, class, weight, and a
// transfer's volume, start and deadline.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "numsim/formats/graph/rates.h"
#include "numsim/formats/graph/vocabulary.h"
#include "numsim/formats/syntax/units.h"
#include "numsim/formats/table/sheet.h"

namespace numsim {

class DetailColumns {
 public:
  // Marks its headings as used. A "weight" or a "volume" that is the table's only size stays that.
  DetailColumns(const Reading& reading, Vocabulary& titles, std::span<Heading* const> headings,
                std::span<const TableRow> rows);

  bool any() const { return priority_ || class_ || weight_ || deadline_; }
  // The column of the sizes.
  std::optional<size_t> size() const { return size_; }
  // Whether that holds a transfer's limit, and not its volume.
  bool size_limits_transfers() const { return size_ && size_ != volume_; }
  bool IsTransfer(const TableRow& row) const { return Has(row, deadline_); }
  bool has_deadlines() const { return deadline_.has_value(); }
  // The columns of the class and the priority, as far as the table has them.
  std::vector<size_t> Classes() const;
  // Other than the sizes.
  void AddNumbers(std::vector<Sheet::Numbers>& numbers) const;

  absl::StatusOr<DemandDetails> Read(const TableRow& row, const Attributes& attributes);
  // Warns of what was assumed.
  void Finish() const;

 private:
  using Column = std::optional<size_t>;

  static bool Has(const TableRow& row, Column column);
  Column Named(std::initializer_list<std::string_view> names) const;
  Column SizeApartFrom(Column a, Column b) const;
  // What the column's first value says, or else its title.
  BitUnit UnitOfColumn(size_t column, std::span<const TableRow> rows) const;
  void PreferRateToVolume(Column weight, std::span<const TableRow> rows);
  void ReviewVolume(size_t line, const std::string& volume);
  absl::Status ReadTransfer(const TableRow& row, const Attributes& attributes,
                            DemandDetails& details);
  // The number of whole periods that lie before the time in this cell.
  absl::StatusOr<size_t> PeriodsBefore(const TableRow& row, size_t column, bool deadline);

  const Reading& reading_;
  Vocabulary& titles_;
  std::span<Heading* const> headings_;
  Column size_;
  Column priority_;
  Column class_;
  Column weight_;
  Column volume_;
  Column start_;
  Column deadline_;
  size_t first_transfer_line_ = 0;
  bool doubted_volume_ = false;
  bool read_clock_ = false;
  size_t first_line_without_priority_ = 0;
};

}  // namespace numsim
