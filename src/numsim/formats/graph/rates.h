// Capacities and demands, in whichever unit a cell, its file or the scenario gives.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "numsim/formats/graph/reading.h"
#include "numsim/formats/table/rows.h"

namespace numsim {

inline constexpr const char* kCapacityUnitKey = "problem.topology.capacity_unit";
inline constexpr const char* kDemandUnitKey = "problem.demands.unit";

// A number that is not negative. A bare one is in `unit`, if that is given.
absl::StatusOr<double> ReadQuantity(const Source& source, size_t line, std::string_view what,
                                    std::string_view text, pb::Rule::Unit kind,
                                    std::string_view unit = "");

// The bit/s of a line that goes by a name: "OC-192c", "STM-16", "10GE", "2 x 40G".
std::optional<double> LineRate(std::string_view text);

// Whether `text` could be a capacity or a demand, with either decimal mark, or is missing.
bool LooksLikeRate(std::string_view text);

// Whether a cell of a matrix is empty or 0.
bool IsNothing(const std::string& cell);

// The unit in the corner of a matrix, as in "Mbps" or "demand (Mbps)". `word` is what it holds.
std::string UnitInCorner(const std::string& corner, std::string_view word);

// Notices rates that lack a unit while others have one.
class RateSurvey {
 public:
  // `place` is the caller's own, such as a line.
  void Note(double rate, bool bare, size_t place);

  const RateScale& scale() const { return scale_; }
  // The place of a bare number that is too small to be in bit/s like the others, and the number.
  std::optional<std::pair<size_t, double>> Suspect() const;

 private:
  RateScale scale_;
  double least_with_unit_ = kInfinity;
  double least_bare_ = kInfinity;
  size_t place_ = 0;
};

// Whether a bare number could well be in bit/s, beside a rate that has a unit.
bool PlausibleAsBits(double bare, double with_unit);

// The rates of one kind in one file.
class RateReader {
 public:
  // `fallback` is the value of the scenario's `key`: the unit of numbers for which the file gives
  // none.
  RateReader(const Reading& reading, const char* key, std::string fallback)
      : reading_(reading), key_(key), fallback_(std::move(fallback)) {}

  // `unit` is what the file gives for this number, if anything.
  absl::StatusOr<double> Read(size_t line, std::string_view what, std::string_view text,
                              std::string_view unit);

  std::string_view fallback() const { return fallback_; }

  // Warns of numbers that may have lost their unit. `notes` are the lines around a table.
  RateScale Finish(std::span<const TableRow> notes = {}) const;

 private:
  const Reading& reading_;
  const char* key_;
  std::string fallback_;
  bool fell_back_ = false;
  RateSurvey survey_;
};

}  // namespace numsim
