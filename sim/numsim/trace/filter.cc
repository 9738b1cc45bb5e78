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

bool TraceFilter::PassesWave(int64_t round, std::string_view type) const {
  const auto& types = settings_.types();
  return round >= first_round_ && round <= last_round_ &&
         (types.empty() || std::any_of(types.begin(), types.end(), [&](const std::string& wanted) {
            return absl::EqualsIgnoreCase(wanted, Absl(type));
          }));
}

bool TraceFilter::CoversWaves(const TraceFilter& other) const {
  const auto& types = other.settings_.types();
  return first_round_ <= other.first_round_ && other.last_round_ <= last_round_ &&
         (settings_.types().empty() ||
          (!types.empty() && std::all_of(types.begin(), types.end(), [&](const std::string& type) {
            return PassesWave(first_round_, type);
          })));
}

}  // namespace numsim
