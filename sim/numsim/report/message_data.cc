#include "numsim/report/message_data.h"

#include <algorithm>

#include "numsim/base/text.h"
#include "numsim/report/json.h"

namespace numsim::report {
namespace {

constexpr size_t kMostWaveBytes = 3'000'000;

std::string WaveData(const StoredWave& wave) {
  pb::Transits all;
  for (const pb::Transits& part : wave.transits) {
    const uint32_t before = all.columns().empty() ? 0 : all.values_size() / all.columns_size();
    all.clear_columns();
    all.MergeFrom(part);
    for (int i = all.first_row_size() - part.first_row_size(); i < all.first_row_size(); ++i) {
      all.set_first_row(i, all.first_row(i) + before);
    }
  }
  const bool blocks = !wave.blocks.empty();
  const auto block_data = [&](size_t i) {
    const auto& [entry, block] = wave.blocks[i];
    const bool one_each = std::all_of(block.rows().begin(), block.rows().end(),
                                      [](uint32_t rows) { return rows == 1; });
    return Object({{"peer", Cat(entry.peer())},
                   {"steps", Figures(block.agent_steps())},
                   {"rows", block.rows().empty() ? "0"
                            : one_each           ? "1"
                                                 : Figures(block.rows())},
                   {"values", Figures(block.values())}});
  };
  const std::string transits = Object({{"from", Figures(all.from())},
                                       {"to", Figures(all.to())},
                                       {"sent", Figures(all.sent())},
                                       {"received", Figures(all.received())},
                                       {"fate", Figures(all.fate())},
                                       {"ack", Figures(all.ack())},
                                       {"firstRow", Figures(all.first_row())},
                                       {"rows", Figures(all.rows())},
                                       {"values", Figures(all.values())}});
  return Object({{"round", Cat(wave.about.round())},
                 {"type", JsonString(wave.about.type())},
                 {"kind", JsonString(pb::TraceEntry::Kind_Name(
                              (blocks ? wave.blocks[0].first : wave.about).kind()))},
                 {"columns", Texts(blocks ? wave.blocks[0].second.columns() : all.columns())},
                 {"blocks", List(wave.blocks.size(), block_data)},
                 {"transits", wave.about.timed() ? transits : "null"}});
}

}  // namespace

std::string MessageData(TraceReader& reader) {
  const pb::Roster roster = reader.roster();
  const std::string names = Texts(reader.names());
  std::string waves;
  int64_t last_round = 0;
  bool whole = true;
  for (StoredWave wave; whole && reader.Next(wave);) {
    if (wave.blocks.empty() && wave.about.kind() != pb::TraceEntry::MESSAGES) continue;
    const std::string data = WaveData(wave);
    whole = waves.size() + data.size() < kMostWaveBytes &&
            reader.roster().periods() == roster.periods() &&
            reader.roster().names() == roster.names();
    if (!whole) break;
    (waves += waves.empty() ? "" : ",") += data;
    last_round = wave.about.round();
  }
  return Object(
      {{"names", names},
       {"periods", Cat(roster.periods())},
       {"lanes", Figures(roster.lanes())},
       {"hops", Figures(roster.hops())},
       {"links", Figures(roster.links())},
       {"waves", Cat("[", waves, "]")},
       {"untilRound", whole && reader.ending() == TraceReader::kWhole ? "null" : Cat(last_round)}});
}

}  // namespace numsim::report
