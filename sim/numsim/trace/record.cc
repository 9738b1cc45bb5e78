#include "numsim/trace/record.h"

#include <zstd.h>

#include <algorithm>
#include <memory>
#include <new>
#include <string>

#include "numsim/base/fields.h"

namespace numsim {

pb::TraceRecord Pack(const pb::TraceEntry& entry, const google::protobuf::Message& content) {
  // Most bytes are those of doubles. Level 1 saves a tenth to a fifth more, in three times the
  // time.
  constexpr int kLevel = -5;
  thread_local const std::unique_ptr<ZSTD_CCtx, size_t (*)(ZSTD_CCtx*)> context(ZSTD_createCCtx(),
                                                                                ZSTD_freeCCtx);
  if (context == nullptr) throw std::bad_alloc();
  ZSTD_CCtx_setParameter(context.get(), ZSTD_c_compressionLevel, kLevel);
  ZSTD_CCtx_setParameter(context.get(), ZSTD_c_checksumFlag, 1);
  pb::TraceRecord record;
  *record.mutable_entry() = entry;
  const std::string bytes = content.SerializeAsString();
  std::string& frame = *record.mutable_frame();
  frame.resize(ZSTD_compressBound(bytes.size()));
  const size_t size =
      ZSTD_compress2(context.get(), frame.data(), frame.size(), bytes.data(), bytes.size());
  // There is room for any outcome, so only memory can run short.
  if (ZSTD_isError(size) != 0) throw std::bad_alloc();
  frame.resize(size);
  frame.shrink_to_fit();
  return record;
}

pb::TraceEntry WaveEntry(pb::TraceEntry::Kind kind, int64_t wave, int64_t round,
                         const RowType& type, uint32_t first, uint32_t last) {
  pb::TraceEntry entry;
  entry.set_kind(kind);
  entry.set_wave(wave);
  entry.set_round(round);
  entry.set_type(TypeName(type));
  entry.set_first_agent(first);
  entry.set_last_agent(last);
  entry.set_timed(true);
  return entry;
}

void AttachPayload(const RowType& type, std::span<const double> rows, pb::Transits& transits) {
  if (transits.rows_size() == transits.from_size()) return;
  if (transits.columns().empty()) {
    for (size_t i = 0; i < type.columns; ++i) transits.add_columns(ColumnName(type, i));
  }
  // What goes to all neighbours is stored once.
  const std::span<const double> stored = SpanOf(transits.values());
  if (stored.size() < rows.size() || !std::ranges::equal(stored.last(rows.size()), rows)) {
    transits.mutable_values()->Add(rows.begin(), rows.end());
  }
  while (transits.rows_size() < transits.from_size()) {
    transits.add_first_row((transits.values_size() - rows.size()) / type.columns);
    transits.add_rows(rows.size() / type.columns);
  }
}

std::string FrameFile::Frame(const pb::TraceEntry& entry) {
  std::string frame(entry.size(), 0);
  data_.clear();
  data_.seekg(static_cast<std::streamoff>(entry.offset()));
  if (!data_.read(frame.data(), std::ssize(frame))) frame.clear();
  return frame;
}

uint64_t FrameFile::UnpackedBytes(const pb::TraceEntry& entry) {
  const std::string frame = Frame(entry);
  return ZSTD_getFrameContentSize(frame.data(), frame.size());
}

bool FrameFile::Load(const pb::TraceEntry& entry, google::protobuf::Message& content) {
  const std::string frame = Frame(entry);
  thread_local const std::unique_ptr<ZSTD_DCtx, size_t (*)(ZSTD_DCtx*)> context(ZSTD_createDCtx(),
                                                                                ZSTD_freeDCtx);
  if (context == nullptr) throw std::bad_alloc();
  const uint64_t size = ZSTD_getFrameContentSize(frame.data(), frame.size());
  if (size > INT32_MAX) return false;
  const auto bytes =
      std::make_unique_for_overwrite<char[]>(size);  // NOLINT(modernize-avoid-c-arrays)
  return ZSTD_decompressDCtx(context.get(), bytes.get(), size, frame.data(), frame.size()) ==
             size &&
         content.ParseFromArray(bytes.get(), static_cast<int>(size));
}

}  // namespace numsim
