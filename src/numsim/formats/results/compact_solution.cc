#include "numsim/formats/results/compact_solution.h"

#include <algorithm>
#include <fstream>
#include <numeric>

#include "numsim/formats/io/output_file.h"

namespace numsim {
namespace {

std::string CompactHeader(const Problem& problem, const Solution& solution, size_t& values) {
  std::array<uint64_t, 4> counts = {};
  problem.slice().InTurn(counts, [&] {
    for (size_t i = 0; const auto own : OwnValues(problem, solution)) {
      counts[std::min(i++, counts.size() - 1)] += own.size();
    }
  });
  values = std::accumulate(counts.begin(), counts.end(), size_t{0});
  return std::string("numsim solution 1\n")
      .append(reinterpret_cast<const char*>(counts.data()), sizeof(counts));
}

}  // namespace

absl::Status WriteCompactSolution(const Path& folder, const Problem& problem,
                                  const Solution& solution) {
  constexpr size_t kBytesAtOnce = 1 << 18;
  const Slice& slice = problem.slice();
  OutputFile file = slice.first() ? OutputFile(folder / kCompactSolution)
                                  : OutputFile::To([](std::string_view /*bytes*/) {});
  size_t count = 0;
  file.text() = CompactHeader(problem, solution, count);
  for (const std::span<const double> values : OwnValues(problem, solution)) {
    const std::string_view bytes(reinterpret_cast<const char*>(values.data()), values.size_bytes());
    slice.Collect(
        [&](Slice::Emit emit) {
          for (size_t at = 0; at < bytes.size(); at += kBytesAtOnce) {
            emit(bytes.substr(at, kBytesAtOnce));
          }
        },
        [&](std::string_view part) {
          file.text() += part;
          file.Flush().IgnoreError();
        });
  }
  return file.Close();
}

absl::StatusOr<Solution> ReadCompactSolution(const Path& folder, const Problem& problem) {
  const Slice& slice = problem.slice();
  const Path path = folder / kCompactSolution;
  std::ifstream file;
  if (slice.first()) file.open(path, std::ios::binary);
  const auto read = [&](size_t size) {
    std::string bytes(size, 0);
    file.read(bytes.data(), std::ssize(bytes));
    return bytes;
  };
  Solution solution(problem, 0);
  size_t count = 0;
  const std::string header = CompactHeader(problem, solution, count);
  std::error_code ignored;
  if (slice.first() &&
      (read(header.size()) != header ||
       std::filesystem::file_size(path, ignored) != header.size() + count * sizeof(double))) {
    return BadInput(Printable(path.string()),
                    " is damaged, or is of another problem; numsim recover makes tables of a "
                    "checkpoint, which are matched by name");
  }
  for (const std::span<double> values : OwnValues(problem, solution)) {
    slice.Distribute(values.size_bytes(), read)
        .copy(reinterpret_cast<char*>(values.data()), values.size_bytes());
    if (std::ranges::any_of(values, [](double value) { return value < 0 || value == kInfinity; })) {
      return BadInput("the checkpoint's ", kCompactSolution, " is damaged");
    }
  }
  CompletePrices(problem, solution);
  return solution;
}

}  // namespace numsim
