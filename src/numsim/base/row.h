// A row is one entry of a message batch: a struct of doubles generated from the batch's schema.
#pragma once

#include <array>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstring>
#include <limits>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace google::protobuf {
class Message;
}  // namespace google::protobuf

namespace numsim {

// The ways to merge a column of reports. Each passes a NaN on, so that none is hidden.
struct CombineSum {
  static constexpr double kIdentity = 0;
  static double Of(double a, double b) { return a + b; }
};
struct CombineMax {
  static constexpr double kIdentity = -std::numeric_limits<double>::infinity();
  static double Of(double a, double b) { return b > a || __builtin_isnan(b) ? b : a; }
};
struct CombineMin {
  static constexpr double kIdentity = std::numeric_limits<double>::infinity();
  static double Of(double a, double b) { return b < a || __builtin_isnan(b) ? b : a; }
};

template <typename T>
concept MessageRow = std::is_trivially_copyable_v<T> && requires(T row) {
  { T::Batch() } -> std::same_as<const google::protobuf::Message&>;
  row.Merge(row);
};

template <MessageRow Row>
inline constexpr size_t kColumns = sizeof(Row) / sizeof(double);

// Both go column by column. A copy of the whole would pass through the stack, and make the
// processor wait for its own stores.
template <MessageRow Row>
Row LoadRow(const double* values) {
  return [&]<size_t... kColumn>(std::index_sequence<kColumn...> /*columns*/) {
    return Row{values[kColumn]...};
  }
  (std::make_index_sequence<kColumns<Row>>());
}

template <MessageRow Row>
void StoreRow(const Row& row, double* values) {
  const auto* const bytes = reinterpret_cast<const char*>(&row);
  const auto column = [&](size_t index) {
    double value = 0;
    std::memcpy(&value, bytes + index * sizeof(double), sizeof(double));
    return value;
  };
  [&]<size_t... kColumn>(std::index_sequence<kColumn...> /*columns*/) {
    ((values[kColumn] = column(kColumn)), ...);
  }
  (std::make_index_sequence<kColumns<Row>>());
}

struct RowSchema {
  std::string name;
  std::vector<std::string> columns;
};

// A row type as the engine sees it. There is one object per type, so its address identifies it.
struct RowType {
  const google::protobuf::Message& (*batch)();
  size_t columns;
  void (*clear)(double* row);
  void (*merge)(double* into, const double* from);
  // In place of `batch`, for a type that is declared at run time. It is never a report.
  const RowSchema* declared = nullptr;
};

const std::string& TypeName(const RowType& type);
const std::string& ColumnName(const RowType& type, size_t column);

template <MessageRow Row>
inline constexpr RowType kRowType = {
    .batch = &Row::Batch,
    .columns = kColumns<Row>,
    .clear = [](double* row) { StoreRow(Row{}, row); },
    .merge =
        [](double* into, const double* from) {
          Row merged = LoadRow<Row>(into);
          merged.Merge(LoadRow<Row>(from));
          StoreRow(merged, into);
        },
};

}  // namespace numsim
