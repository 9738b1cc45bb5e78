#include "numsim/report/table_data.h"

#include <algorithm>

#include "absl/strings/numbers.h"
#include "numsim/formats/table/csv.h"
#include "numsim/report/json.h"

namespace numsim::report {

Rows ReadRows(const Path& path, const std::vector<std::string>& columns) {
  const std::string text = ReadFile(path).value_or("");
  CsvReader reader(text, ',');
  std::vector<std::string> header;
  Rows rows;
  for (std::vector<std::string> cells; reader.Next(cells);) {
    if (rows.empty()) header = cells;
    if (cells.size() != header.size()) continue;
    std::vector<std::string>& row = rows.emplace_back();
    for (size_t i = 0; i < cells.size(); ++i) {
      if (columns.empty() || std::ranges::count(columns, header[i]) > 0) row.push_back(cells[i]);
    }
  }
  return rows;
}

std::string TableData(const Rows& rows, size_t most) {
  if (rows.empty()) return "null";
  const size_t count = std::min(rows.size() - 1, most);
  const auto row_data = [&](size_t i) {
    const std::vector<std::string>& cells =
        rows[1 + i * (rows.size() - 2) / std::max<size_t>(count - 1, 1)];
    return List(cells.size(), [&](size_t column) {
      double number = 0;
      if (cells[column].empty()) return std::string("null");
      return rows[0][column] != "fingerprint" && absl::SimpleAtod(cells[column], &number) &&
                     std::isfinite(number)
                 ? Number(number)
                 : JsonString(UnescapeCsvText(cells[column]));
    });
  };
  return Object({{"columns", Texts(rows[0])}, {"rows", List(count, row_data)}});
}

}  // namespace numsim::report
