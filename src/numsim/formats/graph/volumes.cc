#include "numsim/formats/graph/volumes.h"

#include "absl/strings/match.h"
#include "numsim/formats/syntax/units.h"

namespace numsim {

std::optional<AmountPerTime> SplitPerTime(std::string_view quantity) {
  for (const std::string_view joint : {"/", " per "}) {
    const size_t split = quantity.rfind(joint);
    if (split == std::string_view::npos) continue;
    const std::string_view amount = Trim(quantity.substr(0, split));
    const std::string_view time = Trim(quantity.substr(split + joint.size()));
    const double seconds =
        time == "d" ? 86'400
        : time == "week"
            ? 7 * 86'400
            : ParseQuantity(Cat(IsUnit(time, pb::Rule::TIME) ? "1" : "", time), pb::Rule::TIME)
                  .value_or(0);
    const BitUnit unit = BitUnitOf(amount);
    if (seconds > 0 && seconds != 1 && unit.named && !unit.per_second) {
      return AmountPerTime{amount, seconds};
    }
  }
  return std::nullopt;
}

bool NamesVolume(const Title& title) {
  return absl::StrContains(title.name, "volume") || absl::StrContains(title.name, "amount");
}

double VolumeSurvey::SecondsOf(size_t line, std::string_view size, std::string_view unit) {
  const pb::Problem& spec = reading_.context.spec;
  const bool bare = IsBareNumber(size);
  const BitUnit bits = BitUnitOf(bare ? unit : size);
  if (bits.per_second || (!bits.named && !expected_)) return 1;
  const auto written = [&] { return bare && !unit.empty() ? Cat(size, " ", unit) : Cat(size); };
  const auto subject = [&] {
    return Cat(reading_.source.At(line), "the size ", Quoted(written()));
  };
  // People write "10 Gb" for a rate, but not "10 GB".
  if (bits.bytes || (bits.named && expected_)) {
    if (!std::exchange(found_, true)) {
      warning_ = Cat(subject(),
                     spec.has_period_length()
                         ? " is a volume, so such sizes are divided by problem.period_length"
                         : " is a volume, but is read as sent in each second; set "
                           "problem.period_length to the time in which it is sent",
                     "; if it is a rate, write a unit such as GB/s", AdviceOnBits(written()));
    }
    return SecondsPerPeriod(spec);
  }
  if (spec.has_period_length() && warning_.empty()) {
    warning_ = subject() +
               " is read as a rate per second; write a unit such as Gbit/s to confirm that, or one "
               "such as GB for the volume of a period";
  }
  return 1;
}

std::string AdviceOnBits(std::string_view quantity) {
  for (const std::string_view unit : {"kb", "mb", "gb", "tb", "pb"}) {
    if (quantity.ends_with(unit)) return "; a small b means bits, so write a capital B for bytes";
  }
  return "";
}

}  // namespace numsim
