// Sizes of demands that are volumes, such as 450 GB, and not rates.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "numsim/formats/graph/reading.h"
#include "numsim/formats/table/title.h"

namespace numsim {

// An amount in a time other than a second, such as "450 GB/h" or the unit "TB per day".
struct AmountPerTime {
  std::string_view amount;
  double seconds;
};
std::optional<AmountPerTime> SplitPerTime(std::string_view quantity);

// Whether a column with this title holds volumes, unless its unit is one of rate.
bool NamesVolume(const Title& title);

// Tells a file's volumes from its rates.
class VolumeSurvey {
 public:
  explicit VolumeSurvey(const Reading& reading) : reading_(reading) {}

  // The sizes stand under a title for which NamesVolume holds.
  void ExpectVolumes() { expected_ = true; }

  // What a size is divided by to give a rate. `unit` is that of a bare number, if any.
  double SecondsOf(size_t line, std::string_view size, std::string_view unit);

  // Empty if every size was plainly a rate.
  const std::string& warning() const { return warning_; }

 private:
  const Reading& reading_;
  bool expected_ = false;
  bool found_ = false;
  std::string warning_;
};

// Advice for a volume such as "5 gb", whose writer may have meant bytes; else nothing.
std::string AdviceOnBits(std::string_view quantity);

}  // namespace numsim
