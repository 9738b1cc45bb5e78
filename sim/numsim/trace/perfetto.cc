#include "numsim/trace/perfetto.h"

#include <cmath>

#include "numsim/base/resources.h"
#include "numsim/formats/syntax/json_writer.h"

namespace numsim {
namespace {

// The viewer binds an arrow to whichever slice encloses its end, so slices of one track must not
// overlap. Each gets a slot of this many microseconds, the first free one from its time on.
constexpr double kSlotMicroseconds = 1.0 / 16;
// An ideal network takes no time, so each wave is shown as a millisecond.
constexpr double kIdealWaveSeconds = 1e-3;
constexpr double kIdealFlightSeconds = 0.8e-3;
// Chrome's own viewer stops here, and Perfetto's runs out of a tab's memory at a few times this.
constexpr double kMostViewableBytes = 256 << 20;

int64_t SlotAt(double seconds) {
  return std::llround(std::min(seconds * 1e6 / kSlotMicroseconds, 0x1p60));
}

}  // namespace

PerfettoWriter::PerfettoWriter(const TraceReader& reader, int workers, std::string& out)
    : reader_(reader), worker_count_(workers), out_(out) {
  out_ += R"({"displayTimeUnit": "ms", "traceEvents": [)";
}

void PerfettoWriter::Add(const MessageView& m) {
  if (std::exchange(solve_, reader_.solve()) != reader_.solve()) {
    workers_ = WorkersOfAgents(reader_.agents(), worker_count_);
  }
  const bool timed = m.wave.about.timed();
  const double sent =
      timed ? m.message.sent : kIdealWaveSeconds * static_cast<double>(m.wave.about.wave());
  const size_t size_before = out_.size();
  const int64_t arrow = m.lost() ? 0 : ++arrows_;
  const int64_t start = AddEnd(m, m.message.from, SlotAt(sent), arrow, R"("ph": "s")");
  if (!m.lost()) {
    AddEnd(m, m.message.to,
           std::max(start + 1, SlotAt(timed ? m.message.received : sent + kIdealFlightSeconds)),
           arrow, R"("ph": "f", "bp": "e")");
  }
  bytes_ += static_cast<double>(out_.size() - size_before);
}

int64_t PerfettoWriter::TakeSlot(Track& track, int64_t earliest) {
  auto next = track.taken.upper_bound(earliest);
  auto run = next != track.taken.begin() && std::prev(next)->second >= earliest
                 ? std::prev(next)
                 : track.taken.emplace_hint(next, earliest, earliest);
  const int64_t slot = run->second++;
  if (next != track.taken.end() && next->first == run->second) {
    run->second = next->second;
    track.taken.erase(next);
  }
  return slot;
}

int64_t PerfettoWriter::AddEnd(const MessageView& m, uint32_t agent, int64_t earliest,
                               int64_t arrow, const char* phase) {
  const int worker = workers_.empty() ? 0 : workers_[agent];
  const std::string process = Cat(R"({"pid": )", worker + 1);
  if (processes_.insert(worker).second) {
    out_ += Cat(processes_.size() > 1 ? ",\n" : "\n", process,
                R"(, "ph": "M", "name": "process_name", "args": {"name": ")",
                worker > 0 ? Cat("worker ", worker) : "launcher", "\"}}");
  }
  const auto [entry, fresh] =
      tracks_.try_emplace({worker, std::string(m.names[agent])}, Track{tracks_.size() + 1});
  const std::string track = Cat(",\n", process, R"(, "tid": )", entry->second.number);
  if (fresh) {
    out_ += Cat(track, R"(, "ph": "M", "name": "thread_name", "args": {"name": )",
                JsonString(m.names[agent]), "}}");
  }
  const int64_t slot = TakeSlot(entry->second, earliest);
  const double time = static_cast<double>(slot) * kSlotMicroseconds;
  const std::string common = Cat(track, R"(, "cat": "message", "name": )", JsonString(m.type()));
  out_ += Cat(common, R"(, "ph": "X", "ts": )", Number(time), R"(, "dur": )",
              Number(kSlotMicroseconds / 2), R"(, "args": {"round": )", m.wave.about.round(),
              R"(, "fate": ")", m.fate(), R"(", "payload": )", m.Payload(), "}}");
  if (arrow > 0) {
    out_ += Cat(common, ", ", phase, R"(, "ts": )", Number(time + kSlotMicroseconds / 4),
                R"(, "id": )", arrow, "}");
  }
  return slot;
}

std::string PerfettoWriter::Warning() const {
  if (bytes_ <= kMostViewableBytes) return "";
  return Cat("the export has ", ShowBytes(bytes_), ", and a browser may not open more than ",
             ShowBytes(kMostViewableBytes),
             "; choose fewer messages with --agent, --rounds or --type");
}

}  // namespace numsim
