#include "numsim/study/sweep/sweep_plan.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "numsim/base/math.h"
#include "numsim/base/status.h"
#include "numsim/base/text.h"
#include "numsim/formats/syntax/json_writer.h"
#include "numsim/formats/syntax/units.h"
#include "numsim/model/graph/link_failures.h"
#include "numsim/model/graph/rerouter.h"

namespace numsim {
namespace {

// Commas within brackets or quotes belong to a value.
std::vector<std::string> SplitValues(std::string_view text) {
  std::vector<std::string> values(1);
  int depth = 0;
  bool quoted = false;
  for (const char c : text) {
    quoted ^= c == '"';
    if (!quoted) depth += c == '[' || c == '{' ? 1 : c == ']' || c == '}' ? -1 : 0;
    if (c == ',' && depth == 0 && !quoted) {
      values.emplace_back();
    } else {
      values.back() += c;
    }
  }
  for (std::string& value : values) value = std::string(Trim(value));
  return values;
}

struct Ends {
  double first;
  double last;
  const char* unit;
};

std::optional<Ends> EndsOf(std::string_view first, std::string_view last) {
  for (const pb::Rule::Unit unit : {pb::Rule::RATE, pb::Rule::PROBABILITY, pb::Rule::TIME}) {
    const absl::StatusOr<double> a = ParseQuantity(first, unit);
    const absl::StatusOr<double> b = ParseQuantity(last, unit);
    if (a.ok() && b.ok()) return Ends{*a, *b, unit == pb::Rule::TIME ? " s" : ""};
  }
  return std::nullopt;
}

absl::Status AddRange(const std::string& text, const Ends& ends,
                      const std::vector<std::string>& options, std::vector<std::string>& values) {
  const bool logarithmic = options.size() == 3 && options[2] == "log";
  double count = std::abs(ends.last - ends.first) + 1;
  const bool well_formed =
      options.size() == 1 ? *ends.unit == 0 && ends.first == std::trunc(ends.first) &&
                                ends.last == std::trunc(ends.last)
                          : absl::SimpleAtod(options[1], &count) && count >= 2 &&
                                count == std::trunc(count) && (options.size() == 2 || logarithmic);
  if (!well_formed) {
    return BadInput("the range ", Quoted(text),
                    " is not A..B of whole numbers, A..B:N or A..B:N:log");
  }
  if (logarithmic && !(ends.first > 0 && ends.last > 0)) {
    return BadInput("the logarithmic range ", Quoted(text), " needs ends above 0");
  }
  if (count + static_cast<double>(values.size()) > kMostSweepRuns) {
    return BadInput("a sweep takes at most ", Count(kMostSweepRuns, "run"));
  }
  for (int i = 0; i < count; ++i) {
    const double along = i == 0 ? 0 : i / (count - 1);
    const double value = logarithmic ? ends.first * Pow(ends.last / ends.first, along)
                                     : ends.first + along * (ends.last - ends.first);
    values.push_back(options.size() == 1 ? Number(std::round(value))
                                         : absl::StrFormat("%.12g%s", value, ends.unit));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Axis> ParseAxis(const std::string& text) {
  const size_t equals = text.find('=');
  if (equals == 0 || equals == std::string::npos) {
    return BadInput("--vary takes KEY=VALUES, such as seed=1..5, but got ", Quoted(text));
  }
  Axis axis = {std::string(Trim(text.substr(0, equals)))};
  for (const std::string& value : SplitValues(text.substr(equals + 1))) {
    if (value.empty()) return BadInput("--vary ", Quoted(text), " has an empty value");
    const size_t dots = value.find("..");
    const std::vector<std::string> options =
        absl::StrSplit(dots == std::string::npos ? "" : value.substr(dots + 2), ':');
    if (const std::optional<Ends> ends = EndsOf(value.substr(0, dots), options[0])) {
      NUMSIM_RETURN_IF_ERROR(AddRange(value, *ends, options, axis.values));
    } else {
      axis.values.push_back(value);
    }
  }
  return axis;
}

absl::StatusOr<std::vector<std::vector<std::string>>> Combinations(std::span<const Axis> axes) {
  std::vector<std::vector<std::string>> points(1);
  for (const Axis& axis : axes) {
    if (points.size() * axis.values.size() > kMostSweepRuns) {
      return BadInput("a sweep takes at most ", Count(kMostSweepRuns, "run"));
    }
    for (const Axis* earlier = axes.data(); earlier != &axis; ++earlier) {
      if (earlier->key == axis.key) {
        return BadInput("the sweep varies ", Quoted(axis.key), " twice");
      }
    }
    std::vector<std::vector<std::string>> longer;
    for (const std::vector<std::string>& point : points) {
      for (const std::string& value : axis.values) longer.emplace_back(point).push_back(value);
    }
    points = std::move(longer);
  }
  return points;
}

void SweepPlan::AddFailures(const Problem& problem, std::span<const std::string> down_already) {
  std::vector<std::string> always;
  for (const std::string& name : down_already) always.push_back(JsonString(name));
  const auto list = [](const std::vector<std::string>& names) {
    return Cat("[", absl::StrJoin(names, ", "), "]");
  };
  Axis& axis = axes.emplace_back(Axis{"down", {""}});
  downs = {list(always)};
  for (const std::vector<uint32_t>& edge : EdgesOf(problem)) {
    if (std::ranges::all_of(edge, [&](uint32_t link) { return IsDown(problem, link); })) continue;
    const LinkPlace place = problem.place(edge[0]);
    axis.values.push_back(
        place.two_way ? Cat(problem.nodes()[place.from].name, "<->", problem.nodes()[place.to].name)
                      : Cat(problem.link_names()[edge[0]]));
    std::vector<std::string> names = always;
    for (const uint32_t link : edge) names.push_back(JsonString(problem.link_names()[link]));
    downs.push_back(list(names));
  }
}

std::string SweepPlan::LabelOf(size_t point) const {
  std::string label;
  for (size_t i = 0; i < axes.size(); ++i) {
    label += Cat(i > 0 ? " " : "", axes[i].key, "=",
                 points[point][i].empty() ? "none" : points[point][i]);
  }
  return label;
}

std::vector<std::string> SweepPlan::AssignmentsOf(size_t point) const {
  std::vector<std::string> assignments;
  for (size_t i = 0; i < axes.size() - (downs.empty() ? 0 : 1); ++i) {
    assignments.push_back(Cat(axes[i].key, "=", points[point][i]));
  }
  if (IntactOf(point) != point) {
    assignments.push_back("problem.down=" + downs[point % downs.size()]);
  }
  return assignments;
}

}  // namespace numsim
