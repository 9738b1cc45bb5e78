#include "numsim/study/series/series_recorder.h"

#include <algorithm>

#include "numsim/formats/table/csv.h"
#include "numsim/study/store/run_folder.h"

namespace numsim {
namespace {

constexpr size_t kMostRegularRows = 10'000'000;
// Without series.every. A short run gets fewer rows, or they would take longer than its solve.
constexpr size_t kMostRows = 250'000;
constexpr size_t kRowsOfShortRun = 18'000;
constexpr size_t kFewestFramesOfShortRun = 6;
constexpr size_t kRoundsPerFrameOfShortRun = 16;
constexpr size_t kFewestFrames = 10;
constexpr size_t kMostFrames = 2000;

std::vector<uint32_t> PositionsOf(std::span<const uint32_t> chosen, size_t count,
                                  uint32_t otherwise) {
  std::vector<uint32_t> positions(count, otherwise);
  for (uint32_t i = 0; i < chosen.size(); ++i) positions[chosen[i]] = i;
  return positions;
}

std::optional<double> Finite(double value) {
  return std::isfinite(value) ? std::optional(value) : std::nullopt;
}

}  // namespace

SeriesRecorder::SeriesRecorder(const Problem& whole, SeriesPlan plan)
    : whole_(whole),
      plan_(std::move(plan)),
      flow_positions_(PositionsOf(plan_.flows, whole.flows(), kUnsampled)),
      link_positions_(PositionsOf(plan_.links, whole.links(), kUnsampled)),
      frames_(plan_.regular()
                  ? std::max(kMostRegularRows / rows_per_frame(), kFewestFrames)
                  : std::clamp(kMostRows / rows_per_frame(), kFewestFrames, kMostFrames)) {
  for (const uint32_t flow : plan_.flows) {
    flow_names_.push_back(Cat("flow:", whole.flow_names()[flow]));
  }
  now_.rates.resize(plan_.flows.size() * whole.periods());
  for (const uint32_t link : plan_.links) {
    for (size_t period = 0; period < whole.periods(); ++period) {
      now_.capacities.push_back(whole.capacity(link, period));
    }
  }
  for (std::vector<double>* of_links : {&now_.loads, &now_.prices, &now_.backlogs}) {
    of_links->resize(now_.capacities.size());
  }
}

void SeriesRecorder::BeginSolve(const Problem& problem, const Layout& layout,
                                std::span<const uint32_t> flows, double until, bool all_flows,
                                pb::SolveSetup& setup) {
  until_ = until;
  changes_ = 0;
  round_of_event_ = setup.first_round();
  setup.set_rounds_per_sample(plan_.every_rounds);
  setup.set_most_samples(static_cast<int64_t>(frames_.most()));
  sampled_flows_.clear();
  for (size_t agent = 0; agent < layout.flows().size(); ++agent) {
    const std::span<const uint32_t> members = layout.members(agent);
    const auto position_of = [&](uint32_t flow) -> uint32_t& {
      return flow_positions_[flows.empty() ? flow : flows[flow]];
    };
    const uint32_t position = position_of(std::ranges::min(members, {}, position_of));
    setup.mutable_sampled()->push_back(position != kUnsampled || all_flows ? 1 : 0);
    if (position != kUnsampled || all_flows) sampled_flows_.push_back(position);
    if (position == kUnsampled || members.size() == 1) continue;
    for (const uint32_t member : members) {
      if (const uint32_t own = std::exchange(position_of(member), position); own != kUnsampled) {
        flow_names_[own].clear();
      }
    }
    flow_names_[position] = Cat("hub:", problem.flow_names()[members[0]]);
  }
  sampled_links_.clear();
  taken_.clear();
  for (const uint32_t link : layout.links()) {
    setup.mutable_sampled()->push_back(link_positions_[link] != kUnsampled ? 1 : 0);
    if (link_positions_[link] == kUnsampled) continue;
    sampled_links_.push_back(link_positions_[link]);
    for (size_t period = 0; period < whole_.periods(); ++period) {
      taken_.push_back(flows.empty()
                           ? 0
                           : whole_.capacity(link, period) -
                                 problem.capacity(link, period) * whole_.rate_unit().size);
    }
  }
}

void SeriesRecorder::Add(const pb::Sample& sample) {
  if (!(sample.seconds() < until_) || sample.seconds() < now_.seconds) return;
  AdvanceTo(sample.seconds());
  now_.round = sample.round();
  const size_t periods = whole_.periods();
  const double unit = whole_.rate_unit().size;
  for (int i = 0; i < sample.rates_size(); ++i) {
    const uint32_t position = sampled_flows_[i / periods];
    if (position == kUnsampled) continue;
    now_.rates[position * periods + i % periods] = unit * sample.rates(i);
  }
  for (int i = 0; i < sample.loads_size(); ++i) {
    const size_t lane = sampled_links_[i / periods] * periods + i % periods;
    now_.loads[lane] = taken_[i] + unit * sample.loads(i);
    now_.capacities[lane] = taken_[i] + unit * sample.capacities(i);
    now_.prices[lane] = sample.prices(i);
  }
  const bool event = std::exchange(changes_, sample.changes()) != sample.changes();
  if (event) round_of_event_ = sample.round();
  Offer(event);
}

void SeriesRecorder::Note(double seconds, int64_t round, const Solution& solution) {
  AdvanceTo(std::max(seconds, now_.seconds));
  now_.round = round;
  const size_t periods = whole_.periods();
  std::ranges::fill(now_.rates, 0);
  std::ranges::fill(now_.loads, 0);
  for (size_t flow = 0; flow < whole_.flows(); ++flow) {
    whole_.ForEachLane(flow, [&](size_t lane, size_t period) {
      const double rate = std::fmax(solution.rates[lane], 0);
      if (flow_positions_[flow] != kUnsampled) {
        now_.rates[flow_positions_[flow] * periods + period] += rate;
      }
      for (const uint32_t link : whole_.route(lane)) {
        if (link_positions_[link] != kUnsampled) {
          now_.loads[link_positions_[link] * periods + period] += rate;
        }
      }
    });
  }
  for (size_t i = 0; i < now_.prices.size(); ++i) {
    const size_t lane = plan_.links[i / periods] * periods + i % periods;
    now_.prices[i] = solution.prices[lane];
    now_.capacities[i] = whole_.capacities()[lane];
  }
  Offer(true);
}

void SeriesRecorder::FillQueues(double seconds) {
  const double passed = seconds - std::exchange(now_.seconds, seconds);
  for (size_t i = 0; passed > 0 && i < now_.backlogs.size(); ++i) {
    now_.backlogs[i] =
        std::max(0.0, now_.backlogs[i] + (now_.loads[i] - now_.capacities[i]) * passed);
  }
}

void SeriesRecorder::AdvanceTo(double seconds) {
  // A multiple that is meant to fall on a sample gets that sample, and not the one before.
  constexpr double kRounding = 1e-12;
  constexpr int64_t kLastMultiple = int64_t{1} << 61;
  while (plan_.every_seconds > 0 && next_regular_ < kLastMultiple) {
    const double due = static_cast<double>(next_regular_) * plan_.every_seconds;
    if (due >= seconds * (1 - kRounding)) break;
    FillQueues(due);
    frames_.Offer(now_, next_regular_ == 0 ? kInfinity : EvenScore(next_regular_));
    const auto stride = static_cast<int64_t>(std::max(1.0, 2 * frames_.dropped_score()));
    next_regular_ = (next_regular_ / stride + 1) * stride;
  }
  FillQueues(seconds);
}

void SeriesRecorder::Offer(bool milestone) {
  // Above the frames that follow an event, whose first has a score of 1.
  constexpr double kMilestoneScore = 8;
  const int64_t age = now_.round - round_of_event_;
  if (plan_.every_rounds > 0) {
    if (!milestone && now_.round > 0 && now_.round % plan_.every_rounds == 0) {
      frames_.Offer(now_, EvenScore(now_.round / plan_.every_rounds));
    }
  } else if (plan_.every_seconds == 0) {
    frames_.Offer(now_, !begun_                 ? kInfinity
                        : milestone || age <= 0 ? kMilestoneScore * EvenScore(++milestones_)
                                                : ScoreAtAge(age));
  }
  begun_ = true;
}

void SeriesRecorder::Write(OutputFile& file, size_t most_rows) const {
  const size_t of_short_run = std::max({kRowsOfShortRun / rows_per_frame(),
                                        static_cast<size_t>(now_.round) / kRoundsPerFrameOfShortRun,
                                        kFewestFramesOfShortRun});
  const size_t wanted = std::max(most_rows / rows_per_frame(), kFewestFrames);
  std::vector<const Frame*> frames = frames_.Best(
      (plan_.regular() ? wanted : std::min({wanted, frames_.most(), of_short_run})) - 1);
  if (!frames.empty() && frames.back()->seconds == now_.seconds &&
      frames.back()->round == now_.round) {
    frames.pop_back();
  }
  if (begun_) frames.push_back(&now_);
  const size_t periods = whole_.periods();
  // The cells "agent,period," of each row of a frame.
  std::vector<std::string> starts;
  const auto add_starts = [&](const std::string& agent) {
    for (size_t period = 1; period <= periods; ++period) {
      starts.emplace_back();
      if (!agent.empty()) AppendCsvCells(starts.back(), agent, period);
    }
  };
  std::ranges::for_each(flow_names_, add_starts);
  for (const uint32_t link : plan_.links) add_starts(Cat("link:", whole_.link_names()[link]));
  std::string& text = file.text() = Cat(kSeriesTable.header, "\n");
  // A capacity seldom changes, so its cell is kept.
  std::vector<std::pair<double, std::string>> ends(now_.capacities.size(), {kNan, ""});
  for (const Frame* frame : frames) {
    std::string moment;
    AppendCsvCells(moment, frame->seconds, frame->round);
    for (size_t i = 0; i < frame->rates.size(); ++i) {
      if (starts[i].empty()) continue;
      AppendCsvCells(text.append(moment).append(starts[i]), Finite(frame->rates[i]));
      text += ",,,\n";
      file.Drain();
    }
    for (size_t i = 0; i < frame->loads.size(); ++i) {
      text.append(moment).append(starts[frame->rates.size() + i]) += ',';
      AppendCsvCells(text, Finite(frame->loads[i]), Finite(frame->prices[i]),
                     Finite(plan_.timed ? frame->backlogs[i] : kNan));
      if (ends[i].first != frame->capacities[i]) {
        ends[i] = {frame->capacities[i], Number(frame->capacities[i]) + "\n"};
      }
      text += ends[i].second;
      file.Drain();
    }
  }
}

}  // namespace numsim
