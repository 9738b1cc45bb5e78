#include "numsim/report/message_data.h"

#include <algorithm>

#include "numsim/base/text.h"
#include "numsim/report/json.h"
#include "numsim/trace/critical_path.h"
#include "numsim/trace/excerpt.h"

namespace numsim::report {
namespace {

// Empty if the wave is damaged.
std::string WaveData(const StoredWave& wave, TraceReader& reader) {
  std::vector<pb::Block> blocks(wave.blocks.size());
  for (size_t i = 0; i < blocks.size(); ++i) {
    if (!reader.Load(*wave.blocks[i], blocks[i])) return "";
  }
  pb::Transits all;
  pb::Transits part;
  for (const pb::TraceEntry* entry : wave.transits) {
    if (!reader.Load(*entry, part)) return "";
    const uint32_t before = all.columns().empty() ? 0 : all.values_size() / all.columns_size();
    all.clear_columns();
    all.MergeFrom(part);
    for (int i = all.first_row_size() - part.first_row_size(); i < all.first_row_size(); ++i) {
      all.set_first_row(i, all.first_row(i) + before);
    }
  }
  const auto block_data = [&](size_t i) {
    const pb::Block& block = blocks[i];
    const bool one_each = std::all_of(block.rows().begin(), block.rows().end(),
                                      [](uint32_t rows) { return rows == 1; });
    return Object({{"peer", Cat(wave.blocks[i]->peer())},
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
  return Object({{"round", Cat(wave.about->round())},
                 {"type", JsonString(wave.about->type())},
                 {"kind", JsonString(pb::TraceEntry::Kind_Name(
                              (blocks.empty() ? wave.about : wave.blocks[0])->kind()))},
                 {"columns", Texts(blocks.empty() ? all.columns() : blocks[0].columns())},
                 {"blocks", List(blocks.size(), block_data)},
                 {"transits", wave.about->timed() ? transits : "null"}});
}

// Of the reader's present solve, up to its entry `last`.
std::string SolveData(TraceReader& reader, const pb::TraceEntry& last) {
  std::vector<std::string> waves;
  for (StoredWave wave; reader.NextWave(wave) && wave.about <= &last;) {
    if (wave.blocks.empty() && wave.about->kind() != pb::TraceEntry::MESSAGES) continue;
    if (std::string data = WaveData(wave, reader); !data.empty()) waves.push_back(std::move(data));
  }
  const pb::Roster routes = reader.agents().Routes();
  return Object({{"names", Texts(reader.agents())},
                 {"periods", Cat(reader.agents().outline().periods())},
                 {"lanes", Figures(routes.lanes())},
                 {"hops", Figures(routes.hops())},
                 {"links", Figures(routes.links())},
                 {"waves", List(waves.size(), [&](size_t i) { return waves[i]; })}});
}

}  // namespace

std::string MessageData(TraceReader& reader) {
  const Excerpt excerpt = ChooseExcerpt(reader);
  std::vector<std::string> solves;
  for (const auto& [number, entries] : excerpt.solves) {
    reader.Seek(number);
    if (!reader.NextSolve() || reader.solve() != number) continue;
    solves.push_back(SolveData(reader, reader.EntriesOf(number)[entries - 1]));
  }
  return Object({{"solves", List(solves.size(), [&](size_t i) { return solves[i]; })},
                 {"whole", excerpt.whole && !reader.damaged_round() ? "true" : "false"}});
}

std::string CriticalPathData(const pb::CriticalPathFigures& path) {
  const auto agent_data = [&](size_t i) {
    const pb::CriticalPathFigures::Agent& agent = path.agents(static_cast<int>(i));
    return Object({{"name", JsonString(agent.name())}, {"seconds", Figures(agent.seconds())}});
  };
  return Object({{"causes", Texts(kCauseNames)},
                 {"seconds", Figures(path.seconds())},
                 {"messages", Cat(path.messages())},
                 {"remark", JsonString(path.on_timers() ? kOnTimers : "")},
                 {"agents", List(path.agents_size(), agent_data)}});
}

}  // namespace numsim::report
