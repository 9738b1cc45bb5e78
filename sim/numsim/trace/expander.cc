#include "numsim/trace/expander.h"

#include <algorithm>
#include <tuple>

namespace numsim {
namespace {

// Each piece of a timed wave takes a pass over the whole wave, so a large wave has larger pieces.
constexpr size_t kMostTimedPieces = 8;

// Without delay, an acknowledgement leaves at the same time as its message.
constexpr auto kSentBefore = [](const TracedMessage& a, const TracedMessage& b) {
  return std::tie(a.sent, a.ack, a.from, a.to, a.received, a.fate, a.position) <
         std::tie(b.sent, b.ack, b.from, b.to, b.received, b.fate, b.position);
};

uint32_t FirstSender(const pb::TraceEntry* block) {
  return block->kind() == pb::TraceEntry::FROM_PEER ? block->peer() : block->first_agent();
}

}  // namespace

bool Expander::Next() {
  do {
    for (StoredWave wave; !more_;) {
      if (reader_.NextWave(wave)) {
        Begin(wave);
        more_ = wave.about->timed() || reader_.query().PassesType(wave.about->type());
      } else if (!reader_.NextSolve()) {
        piece_.messages.clear();
        return false;
      }
    }
    piece_.messages.clear();
    more_ = piece_.about.timed() ? TakeTimedPiece() : TakeUntimedPiece();
    std::ranges::sort(piece_.messages, kSentBefore);
  } while (piece_.messages.empty());
  return true;
}

void Expander::Begin(const StoredWave& wave) {
  stored_ = wave;
  std::ranges::stable_sort(stored_.blocks, {}, FirstSender);
  piece_.about = *wave.about;
  if (!wave.blocks.empty()) block_kind_ = wave.blocks[0]->kind();
  next_block_ = transits_ = 0;
  last_given_.reset();
}

// The messages of an untimed wave are in the order of their senders, and so of its blocks.
bool Expander::TakeUntimedPiece() {
  const bool to_neighbours = block_kind_ == pb::TraceEntry::TO_NEIGHBOURS;
  const size_t first = next_block_;
  for (size_t size = 0; next_block_ < stored_.blocks.size() && size <= kPieceSize; ++next_block_) {
    const pb::TraceEntry& block = *stored_.blocks[next_block_];
    size += to_neighbours ? agents_.hops() / stored_.blocks.size()
                          : block.last_agent() - block.first_agent() + 1;
  }
  const Entries blocks = std::span(stored_.blocks).subspan(first, next_block_ - first);
  if (blocks.empty() || !LoadRows(blocks)) {
    piece_.messages.clear();
    return false;
  }
  if (to_neighbours) {
    const auto add = [&](TracedChannel channel) {
      const auto [flow, link] = std::pair(channel[0].flow, channel[0].link);
      for (TracedMessage message : {TracedMessage{flow, link}, TracedMessage{link, flow}}) {
        if (!rows_.contains(message.from)) continue;
        AttachRows(piece_.messages.emplace_back(message), channel);
      }
    };
    agents_.ForEachChannel(blocks.front()->first_agent(), blocks.back()->last_agent(), add);
  }
  return next_block_ < stored_.blocks.size();
}

// Keeps the earliest of the messages that have not been given yet.
bool Expander::TakeTimedPiece() {
  std::vector<TracedMessage>& messages = piece_.messages;
  const size_t most = std::max(kPieceSize, transits_ / kMostTimedPieces);
  std::optional<TracedMessage> last;
  const auto shorten = [&] {
    const auto place = messages.begin() + static_cast<ptrdiff_t>(most) - 1;
    std::ranges::nth_element(messages, place, kSentBefore);
    last = *place;
    messages.resize(most);
  };
  const auto take = [&](const TracedMessage& message) {
    if (last_given_ && !kSentBefore(*last_given_, message)) return;
    if (last && kSentBefore(*last, message)) return;
    messages.push_back(message);
    if (messages.size() == 2 * most) shorten();
  };
  if (!LoadRows(stored_.blocks) || !ReadTransits(take)) {
    messages.clear();
    return false;
  }
  for (TracedMessage& message : messages) AttachRows(message);
  last_given_ = last;
  return last.has_value();
}

void Expander::ForEachTransit(const StoredWave& wave,
                              absl::FunctionRef<void(const TracedMessage&)> visit) {
  Begin(wave);
  if (!LoadRows(stored_.blocks)) return;
  ReadTransits([&](TracedMessage message) {
    const size_t before = piece_.values.size();
    AttachRows(message);
    visit(message);
    piece_.values.resize(before);
  });
}

// In an untimed wave with a peer, each agent's rows are a message too.
bool Expander::LoadRows(Entries blocks) {
  piece_.values.clear();
  rows_.clear();
  const bool with_peer = block_kind_ != pb::TraceEntry::TO_NEIGHBOURS;
  pb::Block block;
  for (const pb::TraceEntry* entry : blocks) {
    if (!reader_.Load(*entry, block)) return false;
    piece_.columns.assign(block.columns().begin(), block.columns().end());
    ForEachAgentIn(block, [&](uint32_t agent, std::span<const double> values) {
      if (with_peer ? !agents_.Chosen(agent) && !agents_.Chosen(entry->peer())
                    : !agents_.AnyInvolved(agent, agent)) {
        return;
      }
      const Rows rows = {piece_.values.size(), static_cast<uint32_t>(values.size())};
      piece_.values.insert(piece_.values.end(), values.begin(), values.end());
      if (!with_peer || entry->timed()) {
        rows_[agent] = rows;
        return;
      }
      TracedMessage message = {
          .from = agent, .to = entry->peer(), .values = rows.size, .first_value = rows.first};
      if (block_kind_ == pb::TraceEntry::FROM_PEER) std::swap(message.from, message.to);
      piece_.messages.push_back(message);
    });
  }
  return true;
}

// A message has a payload at this point only if that is its own, and not in a block.
bool Expander::ReadTransits(absl::FunctionRef<void(const TracedMessage&)> visit) {
  const bool only_acks = !reader_.query().PassesType(piece_.about.type());
  uint32_t position = 0;
  pb::Transits all;
  for (const pb::TraceEntry* entry : stored_.transits) {
    if (!reader_.Load(*entry, all)) return false;
    const size_t columns = all.columns_size();
    const size_t first_value = piece_.values.size();
    if (columns > 0) piece_.columns.assign(all.columns().begin(), all.columns().end());
    piece_.values.insert(piece_.values.end(), all.values().begin(), all.values().end());
    for (int i = 0; i < all.from_size(); ++i) {
      TracedMessage message = {all.from(i), all.to(i),  all.sent(i), all.received(i),
                               all.fate(i), all.ack(i), position++};
      if (!agents_.Chosen(message.from) && !agents_.Chosen(message.to)) continue;
      if (columns > 0 && !message.ack) {
        message.first_value = first_value + all.first_row(i) * columns;
        message.values = all.rows(i) * columns;
      }
      if (message.ack || !only_acks) visit(message);
    }
  }
  transits_ = position;
  return true;
}

// A neighbour gets only the rows of the lanes that join it to the sender.
void Expander::AttachRows(TracedMessage& message, TracedChannel channel) {
  if (message.ack) return;
  const auto found =
      rows_.find(block_kind_ == pb::TraceEntry::FROM_PEER ? message.to : message.from);
  if (found == rows_.end()) return;
  const Rows rows = found->second;
  const size_t columns = piece_.columns.size();
  if (block_kind_ != pb::TraceEntry::TO_NEIGHBOURS || rows.size == columns) {
    message.first_value = rows.first;
    message.values = rows.size;
    return;
  }
  std::vector<double>& values = piece_.values;
  message.first_value = values.size();
  if (channel.empty()) channel = agents_.ChannelBetween(message.from, message.to);
  ForEachRowSent(channel, message.from, [&](size_t row) {
    for (size_t i = row * columns; i < std::min<size_t>((row + 1) * columns, rows.size); ++i) {
      values.push_back(values[rows.first + i]);
    }
  });
  message.values = values.size() - message.first_value;
}

}  // namespace numsim
