#include "numsim/trace/record.h"

#include <zstd.h>

#include <memory>
#include <new>
#include <string>

namespace numsim {

pb::TraceRecord Pack(const pb::TraceEntry& entry, const google::protobuf::Message& content) {
  thread_local const std::unique_ptr<ZSTD_CCtx, size_t (*)(ZSTD_CCtx*)> context(ZSTD_createCCtx(),
                                                                                ZSTD_freeCCtx);
  if (context == nullptr) throw std::bad_alloc();
  ZSTD_CCtx_setParameter(context.get(), ZSTD_c_compressionLevel, 1);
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

bool Unpack(std::string_view frame, google::protobuf::Message& content) {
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
