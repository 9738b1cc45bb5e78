#include "numsim/study/series/series_recorder.h"

#include <algorithm>
#include <array>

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

std::optional<double> Finite(double value) {
  return std::isfinite(value) ? std::optional(value) : std::nullopt;
}

// Writes the rows of one process's flows, or links, frame by frame.
class FrameRows {
 public:
  FrameRows(size_t periods, bool timed) : periods_(periods), timed_(timed) {}

  void AddTrack(bool link, const std::string& agent) {
    for (size_t period = 1; period <= periods_; ++period) {
      AppendCsvCells(starts_[link ? 1 : 0].emplace_back(), agent, period);
      if (link) ends_.emplace_back(kNan, "");
    }
  }

  // `drain` is called after each row.
  void Write(const Frame& frame, bool links, std::string& text, absl::FunctionRef<void()> drain) {
    std::string moment;
    AppendCsvCells(moment, frame.seconds, frame.round);
    for (size_t i = 0; const std::string& start : starts_[links ? 1 : 0]) {
      text.append(moment).append(start);
      if (links) {
        AppendCsvCells(text += ',', Finite(frame.loads[i]), Finite(frame.prices[i]),
                       Finite(timed_ ? frame.backlogs[i] : kNan));
        if (ends_[i].first != frame.capacities[i]) {
          ends_[i] = {frame.capacities[i], Number(frame.capacities[i]) + "\n"};
        }
        text += ends_[i++].second;
      } else {
        AppendCsvCells(text, Finite(frame.rates[i++]));
        text += ",,,\n";
      }
      drain();
    }
  }

 private:
  size_t periods_;
  bool timed_;
  std::array<std::vector<std::string>, 2> starts_;  // The cells "agent,period," of each row.
  // A capacity seldom changes, so its cell is kept.
  std::vector<std::pair<double, std::string>> ends_;
};

}  // namespace

SeriesRecorder::SeriesRecorder(const Problem& problem, const Layout& layout, SeriesPlan plan)
    : layout_(layout),
      periods_(problem.periods()),
      plan_(std::move(plan)),
      track_of_flow_agent_(layout.flows().size(), kUntracked),
      frames_(plan_.regular()
                  ? std::max(kMostRegularRows / rows_per_frame(), kFewestFrames)
                  : std::clamp(kMostRows / rows_per_frame(), kFewestFrames, kMostFrames)) {
  std::vector<uint32_t> agent_of(problem.flows());
  for (uint32_t agent = 0; agent < layout.flows().size(); ++agent) {
    for (const uint32_t flow : layout.members(agent)) agent_of[flow] = agent;
  }
  for (const uint32_t flow : plan_.flows) {
    const uint32_t agent = agent_of[flow];
    if (track_of_flow_agent_[agent] != kUntracked) continue;
    track_of_flow_agent_[agent] = flows_.size();
    flows_.push_back({agent, Cat(layout.members(agent).size() > 1 ? "hub:" : "flow:",
                                 problem.flow_names()[layout.flows()[agent]])});
  }
  agent_of.resize(problem.links());
  for (uint32_t agent = 0; const uint32_t link : layout.links()) agent_of[link] = agent++;
  for (const uint32_t link : plan_.links) {
    links_.push_back({agent_of[link], Cat("link:", problem.link_names()[link])});
    for (size_t period = 0; period < periods_; ++period) {
      now_.capacities.push_back(problem.capacity(link, period));
    }
  }
  now_.rates.resize(flows_.size() * periods_);
  for (std::vector<double>* of_links : {&now_.loads, &now_.prices, &now_.backlogs}) {
    of_links->resize(now_.capacities.size());
  }
}

void SeriesRecorder::BeginSolve(pb::SolveSetup& setup) {
  changes_ = 0;
  round_of_event_ = setup.first_round();
  setup.set_rounds_per_sample(plan_.every_rounds);
  setup.set_most_samples(static_cast<int64_t>(frames_.most()));
}

void SeriesRecorder::Add(const Layout& layout, const Origin& origin, double unit,
                         const Sample& sample) {
  if (sample.seconds < now_.seconds) return;
  AdvanceTo(sample.seconds);
  now_.round = sample.round;
  const size_t periods = sample.periods;
  const size_t past = periods_ - periods;
  for (size_t agent = 0; agent < layout.flows().size(); ++agent) {
    const uint32_t track = track_of_flow_agent_[layout.PositionOf(agent)];
    for (size_t t = 0; track != kUntracked && t < periods; ++t) {
      now_.rates[track * periods_ + past + t] = unit * sample.rates[agent * periods + t];
    }
  }
  for (size_t track = 0; track < links_.size(); ++track) {
    for (size_t t = 0; t < periods; ++t) {
      const size_t from = links_[track].agent * periods + t;
      const size_t to = track * periods_ + past + t;
      const double taken =
          origin.taken.empty() ? 0 : origin.taken[plan_.links[track] * periods + t];
      now_.loads[to] = taken + unit * sample.loads[from];
      now_.capacities[to] = taken + unit * sample.capacities[from];
      now_.prices[to] = sample.prices[from];
    }
  }
  const bool event = std::exchange(changes_, sample.changes) != sample.changes;
  if (event) round_of_event_ = sample.round;
  Offer(event);
}

void SeriesRecorder::Note(const Problem& problem, const Solution& solution, double seconds,
                          int64_t round) {
  AdvanceTo(std::max(seconds, now_.seconds));
  now_.round = round;
  const size_t periods = problem.periods();
  const size_t past = periods_ - periods;
  std::vector<double> rates = solution.rates;
  for (double& rate : rates) rate = std::fmax(rate, 0);
  for (size_t track = 0; track < flows_.size(); ++track) {
    double* own = &now_.rates[track * periods_ + past];
    std::fill_n(own, periods, 0);
    for (const uint32_t flow : layout_.members(flows_[track].agent)) {
      problem.ForEachLane(flow, [&](size_t lane, size_t t) { own[t] += rates[lane]; });
    }
  }
  const std::vector<double> loads = problem.slice().OverLinks(problem, rates, Slice::kSum);
  for (size_t i = 0; i < links_.size() * periods; ++i) {
    const size_t from = plan_.links[i / periods] * periods + i % periods;
    const size_t to = i / periods * periods_ + past + i % periods;
    now_.loads[to] = loads[from];
    now_.prices[to] = solution.prices[from];
    now_.capacities[to] = problem.capacities()[from];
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

std::vector<const Frame*> SeriesRecorder::FramesToWrite(size_t most_rows) const {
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
  return frames;
}

// A *section* is a frame's flows, or its links. The processes' rows of several sections travel
// together, each piece after a byte with its section, and the first process sorts them out.
void SeriesRecorder::Write(const Slice& slice, OutputFile& file, size_t most_rows) const {
  constexpr size_t kRowsAtOnce = 50'000;
  constexpr size_t kBytesPerPiece = 1 << 18;
  const std::vector<const Frame*> frames = FramesToWrite(most_rows);
  FrameRows rows(periods_, plan_.timed);
  for (const Track& flow : flows_) rows.AddTrack(false, flow.name);
  for (const Track& link : links_) rows.AddTrack(true, link.name);
  file.text() = Cat(kSeriesTable.header, "\n");
  const size_t at_once = std::clamp<size_t>(kRowsAtOnce / rows_per_frame(), 1, INT8_MAX);
  for (size_t first = 0; first < 2 * frames.size(); first += at_once) {
    std::vector<std::string> sections(std::min(at_once, 2 * frames.size() - first));
    const auto produce = [&](Slice::Emit emit) {
      for (size_t i = 0; i < sections.size(); ++i) {
        std::string piece(1, static_cast<char>(i));
        rows.Write(*frames[(first + i) / 2], (first + i) % 2 == 1, piece, [&] {
          if (piece.size() < kBytesPerPiece) return;
          emit(piece);
          piece.resize(1);
        });
        emit(piece);
      }
    };
    slice.Collect(produce, [&](std::string_view piece) {
      const size_t section = piece[0] % sections.size();
      (section == 0 ? file.text() : sections[section]) += piece.substr(1);
      file.Drain();
    });
    for (const std::string& section : sections) file.text() += section;
  }
}

}  // namespace numsim
