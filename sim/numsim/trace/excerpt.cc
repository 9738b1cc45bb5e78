#include "numsim/trace/excerpt.h"

#include <algorithm>

#include "numsim/trace/writer.h"

namespace numsim {
namespace {

// Of unpacked frames, which take about as much on a page.
constexpr double kMostExcerptBytes = 3e6;
// What a page needs for an entry besides its numbers.
constexpr double kBytesPerEntry = 100;

// The first entries of a solve, up to the end of a wave.
struct SolveStart {
  size_t entries = 0;
  double bytes = 0;
};

// The longest that fits, or none if not even the first wave does.
SolveStart StartWithin(double most_bytes, TraceReader& reader, size_t solve) {
  const std::span<const pb::TraceEntry> entries = reader.EntriesOf(solve);
  SolveStart start;
  double bytes = 0;
  for (size_t i = 0; i < entries.size(); ++i) {
    bytes += kBytesPerEntry + static_cast<double>(reader.file().UnpackedBytes(entries[i]));
    if (bytes > most_bytes) break;
    if (i + 1 == entries.size() ||
        (!IsRoster(entries[i]) && entries[i + 1].wave() != entries[i].wave())) {
      start = {i + 1, bytes};
    }
  }
  return start;
}

}  // namespace

Excerpt ChooseExcerpt(TraceReader& reader) {
  const size_t count = std::min(reader.solves(), kMostExcerptSolves);
  std::vector<std::pair<double, size_t>> by_size;
  for (size_t i = 0; i < count; ++i) {
    const size_t solve = i * (reader.solves() - 1) / std::max<size_t>(count - 1, 1);
    by_size.emplace_back(StartWithin(kMostExcerptBytes, reader, solve).bytes, solve);
  }
  std::ranges::sort(by_size);
  Excerpt excerpt = {.whole = count == reader.solves() && reader.ending() == TraceReader::kWhole &&
                              reader.Covers()};
  double left = kMostExcerptBytes;
  for (size_t i = 0; i < count; ++i) {
    const size_t solve = by_size[i].second;
    const SolveStart start = StartWithin(left / static_cast<double>(count - i), reader, solve);
    left -= start.bytes;
    excerpt.whole &= start.entries == reader.EntriesOf(solve).size();
    if (start.entries > 0) excerpt.solves.push_back({solve, start.entries});
  }
  std::ranges::sort(excerpt.solves, {}, &Excerpt::Solve::number);
  return excerpt;
}

absl::Status WriteExcerpt(TraceReader* reader, const pb::TraceHeader& header,
                          const TraceFiles& files) {
  const Excerpt excerpt = reader != nullptr ? ChooseExcerpt(*reader) : Excerpt{.whole = false};
  TraceWriter writer(files, {}, header);
  for (const auto& [number, entries] : excerpt.solves) {
    std::vector<pb::TraceRecord> records;
    for (const pb::TraceEntry& entry : reader->EntriesOf(number).first(entries)) {
      *records.emplace_back().mutable_entry() = entry;
      records.back().set_frame(reader->file().Frame(entry));
    }
    NUMSIM_RETURN_IF_ERROR(writer.Write(std::move(records)).status());
  }
  if (!excerpt.whole) writer.NoteGap(0);
  return writer.Close(true);
}

}  // namespace numsim
