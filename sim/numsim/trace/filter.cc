#include "numsim/trace/filter.h"

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "numsim/base/text.h"

namespace numsim {

absl::StatusOr<TraceFilter> TraceFilter::Parse(const pb::Trace& settings) {
  TraceFilter filter;
  filter.settings_ = settings;
  if (!settings.has_rounds()) return filter;
  const std::string& text = settings.rounds();
  const size_t dots = text.find("..");
  const std::string first = text.substr(0, dots);
  const std::string last = dots == std::string::npos ? first : text.substr(dots + 2);
  if ((first.empty() && last.empty()) ||
      (!first.empty() && !absl::SimpleAtoi(first, &filter.first_round_)) ||
      (!last.empty() && !absl::SimpleAtoi(last, &filter.last_round_)) || filter.first_round_ < 0 ||
      filter.last_round_ < filter.first_round_) {
    return BadInput("the rounds ", Quoted(text), " are not A..B, A.. or A, with A at most B");
  }
  return filter;
}

bool TraceFilter::PassesType(std::string_view type) const {
  return settings_.types().empty() ||
         std::ranges::any_of(settings_.types(), [&](const std::string& wanted) {
           return absl::EqualsIgnoreCase(wanted, Absl(type));
         });
}

bool TraceFilter::PassesWave(int64_t round, std::string_view type) const {
  return round >= first_round_ && round <= last_round_ &&
         (PassesType(type) || PassesType(kAckType));
}

bool TraceFilter::CoversWaves(const TraceFilter& other) const {
  const auto& types = other.settings_.types();
  return first_round_ <= other.first_round_ && other.last_round_ <= last_round_ &&
         (PassesType(kAckType) ||
          (!types.empty() &&
           std::ranges::all_of(types, [&](const std::string& type) { return PassesType(type); })));
}

}  // namespace numsim
