#include "numsim/report/series_data.h"

#include <algorithm>
#include <array>
#include <charconv>

#include "numsim/formats/table/csv.h"
#include "numsim/report/json.h"
#include "numsim/study/store/run_folder.h"

namespace numsim::report {
namespace {

constexpr size_t kMostSeriesRows = 300'000;
constexpr size_t kMostSeriesFrames = 4000;
constexpr size_t kMostTracks = 10'000;

// The columns of kSeriesTable.
enum SeriesColumn {
  kSeconds,
  kRound,
  kAgent,
  kPeriod,
  kRate,
  kLoad,
  kPrice,
  kBacklog,
  kCapacity,
  kSeriesColumns
};

struct SeriesRow {
  std::string_view moment;  // Its first two cells.
  std::string_view track;   // Its next two, as written.
  std::array<std::string_view, kSeriesColumns - kRate> values;
};

// Only the agent's cell can be quoted, so the others are found from the two ends. That takes a
// fraction of the time of a CsvReader.
bool TakeRow(std::string_view& text, SeriesRow& row) {
  const size_t agent = text.find(',', text.find(',') + 1) + 1;
  if (agent == 0 || agent >= text.size()) return false;
  size_t end = agent;
  while (end < text.size() && text[end] == '"') {
    end = std::min(text.find('"', end + 1), text.size() - 1) + 1;
  }
  end = text.find('\n', end);
  if (end == std::string_view::npos) return false;
  row.moment = text.substr(0, agent - 1);
  row.track = text.substr(agent, end - agent);
  text.remove_prefix(end + 1);
  for (size_t i = row.values.size(); i-- > 0;) {
    const size_t comma = row.track.rfind(',');
    if (comma == std::string_view::npos) return false;
    row.values[i] = row.track.substr(comma + 1);
    row.track = row.track.substr(0, comma);
  }
  return true;
}

double NumberIn(std::string_view cell) {
  double number = kNan;
  std::from_chars(cell.data(), cell.data() + cell.size(), number);
  return number;
}

// One agent in one period. Every frame has the same tracks, in the same order.
struct Track {
  std::string_view name;
  std::array<std::vector<double>, kSeriesColumns - kRate> values;
};

// One number stands for a list that does not change.
std::string ValuesData(const std::vector<double>& values) {
  const bool constant = std::ranges::all_of(values, [&](double value) {
    return value == values[0] || (std::isnan(value) && std::isnan(values[0]));
  });
  return constant ? Figure(values[0]) : Figures(values);
}

std::string TrackData(const Track& track) {
  std::vector<std::string> cells;
  CsvReader(track.name, ',').Next(cells);
  cells.resize(2);
  const auto of = [&](SeriesColumn column) { return ValuesData(track.values[column - kRate]); };
  const std::string agent = JsonString(cells[0]);
  const std::string period = Figure(NumberIn(cells[1]));
  if (!cells[0].starts_with("link:")) {
    return Object({{"agent", agent}, {"period", period}, {"rate", of(kRate)}});
  }
  return Object({{"agent", agent},
                 {"period", period},
                 {"load", of(kLoad)},
                 {"price", of(kPrice)},
                 {"backlog", of(kBacklog)},
                 {"capacity", of(kCapacity)}});
}

}  // namespace

std::string SeriesData(const Path& path) {
  const std::string file = ReadFile(path, SIZE_MAX).value_or("");
  if (!file.starts_with(Cat(kSeriesTable.header, "\n"))) return "null";
  std::string_view text = std::string_view(file).substr(kSeriesTable.header.size() + 1);
  SeriesRow row;
  std::vector<Track> tracks;
  for (std::string_view first = text;
       TakeRow(first, row) && (tracks.empty() || row.track != tracks[0].name);) {
    tracks.push_back({row.track});
  }
  if (tracks.empty()) return "null";
  // Links come last, and are the ones to keep.
  const size_t left_out = tracks.size() - std::min(tracks.size(), kMostTracks);
  const size_t frames = std::ranges::count(text, '\n') / tracks.size();
  const size_t stride =
      1 + frames / std::min(kMostSeriesRows / (tracks.size() - left_out), kMostSeriesFrames);
  std::vector<double> seconds;
  std::vector<double> rounds;
  for (size_t i = 0; TakeRow(text, row) && row.track == tracks[i % tracks.size()].name; ++i) {
    const size_t frame = i / tracks.size();
    if ((frame % stride != 0 && frame + 1 != frames) || i % tracks.size() < left_out) continue;
    for (size_t k = 0; k < row.values.size(); ++k) {
      std::vector<double>& values = tracks[i % tracks.size()].values[k];
      if (!row.values[k].empty() || !values.empty()) values.resize(seconds.size(), kNan);
      if (!row.values[k].empty()) values.push_back(NumberIn(row.values[k]));
    }
    if ((i + 1) % tracks.size() != 0) continue;
    seconds.push_back(NumberIn(row.moment));
    rounds.push_back(NumberIn(row.moment.substr(row.moment.find(',') + 1)));
  }
  if (seconds.empty()) return "null";
  for (Track& track : std::span(tracks).subspan(left_out)) {
    for (std::vector<double>& values : track.values) {
      values.resize(values.empty() ? 1 : seconds.size(), kNan);
    }
  }
  return Object({{"seconds", List(seconds.size(),
                                  [&](size_t i) {
                                    return std::isfinite(seconds[i]) ? Number(seconds[i]) : "0";
                                  })},
                 {"rounds", Figures(rounds)},
                 {"tracks", List(tracks.size() - left_out,
                                 [&](size_t i) { return TrackData(tracks[left_out + i]); })}});
}

}  // namespace numsim::report
