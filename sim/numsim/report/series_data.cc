#include "numsim/report/series_data.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <deque>
#include <fstream>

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

// The rows of the file, of which it holds a block at a time.
class SeriesRows {
 public:
  // Rows that are added to the file after this are left out.
  explicit SeriesRows(const Path& path) : file_(path, std::ios::binary) {
    if (!ReadBlock() || !rest_.starts_with(Cat(kSeriesTable.header, "\n"))) return;
    do {
      lines_ += std::ranges::count(std::exchange(rest_, {}), '\n');
    } while (ReadBlock());
    --lines_;
  }

  // Without the header; 0 if the file is not a series.
  size_t lines() const { return lines_; }

  // Goes to the first row.
  void Rewind() {
    file_.clear();
    file_.seekg(std::ssize(kSeriesTable.header) + 1);
    rest_ = {};
    rows_left_ = lines_;
  }

  // The row is valid until the next call.
  bool Next(SeriesRow& row) {
    if (rows_left_ == 0) return false;
    std::string_view text = rest_;
    for (; !TakeRow(text, row); text = rest_) {
      if (!ReadBlock()) return false;
    }
    rest_ = text;
    --rows_left_;
    return true;
  }

 private:
  bool ReadBlock() {
    constexpr size_t kBlockBytes = 1 << 20;
    const size_t kept = rest_.size();
    block_.erase(0, block_.size() - kept);
    block_.resize(kept + kBlockBytes);
    block_.resize(kept + file_.read(&block_[kept], kBlockBytes).gcount());
    rest_ = block_;
    return block_.size() > kept;
  }

  std::ifstream file_;
  std::string block_;
  std::string_view rest_;  // The end of the block, which is still to be read.
  size_t lines_ = 0;
  size_t rows_left_ = 0;
};

double NumberIn(std::string_view cell) {
  double number = kNan;
  std::from_chars(cell.data(), cell.data() + cell.size(), number);
  return number;
}

// One agent in one period. Every frame has the same tracks, in the same order.
struct Track {
  std::string name;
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
  SeriesRows rows(path);
  SeriesRow row;
  // Links come last, and are the ones to keep.
  std::deque<Track> tracks;
  std::string first;
  size_t per_frame = 0;
  for (rows.Rewind(); rows.Next(row) && row.track != first; ++per_frame) {
    if (per_frame == 0) first = row.track;
    if (tracks.size() == kMostTracks) tracks.pop_front();
    tracks.push_back({std::string(row.track)});
  }
  if (per_frame == 0) return "null";
  const size_t left_out = per_frame - tracks.size();
  const size_t frames = rows.lines() / per_frame;
  const size_t stride = 1 + frames / std::min(kMostSeriesRows / tracks.size(), kMostSeriesFrames);
  std::vector<double> seconds;
  std::vector<double> rounds;
  rows.Rewind();
  for (size_t i = 0; rows.Next(row); ++i) {
    if (i % per_frame < left_out) continue;
    Track& track = tracks[i % per_frame - left_out];
    if (row.track != track.name) break;
    if (const size_t frame = i / per_frame; frame % stride != 0 && frame + 1 != frames) continue;
    for (size_t k = 0; k < row.values.size(); ++k) {
      std::vector<double>& values = track.values[k];
      if (!row.values[k].empty() || !values.empty()) values.resize(seconds.size(), kNan);
      if (!row.values[k].empty()) values.push_back(NumberIn(row.values[k]));
    }
    if ((i + 1) % per_frame != 0) continue;
    seconds.push_back(NumberIn(row.moment));
    rounds.push_back(NumberIn(row.moment.substr(row.moment.find(',') + 1)));
  }
  if (seconds.empty()) return "null";
  for (Track& track : tracks) {
    for (std::vector<double>& values : track.values) {
      values.resize(values.empty() ? 1 : seconds.size(), kNan);
    }
  }
  return Object({{"seconds", List(seconds.size(),
                                  [&](size_t i) {
                                    return std::isfinite(seconds[i]) ? Number(seconds[i]) : "0";
                                  })},
                 {"rounds", Figures(rounds)},
                 {"tracks", List(tracks.size(), [&](size_t i) { return TrackData(tracks[i]); })}});
}

}  // namespace numsim::report
