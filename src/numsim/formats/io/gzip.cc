#include "numsim/formats/io/gzip.h"

#define ZLIB_CONST
#include <zlib.h>

#include <array>
#include <new>

#include "absl/cleanup/cleanup.h"
#include "numsim/base/phase.h"

namespace numsim {

absl::StatusOr<std::string> Gunzip(std::string_view bytes, size_t most_bytes) {
  constexpr int kGzipOnly = 16;
  z_stream stream{};
  if (inflateInit2(&stream, MAX_WBITS + kGzipOnly) != Z_OK) throw std::bad_alloc();
  const absl::Cleanup release = [&] { inflateEnd(&stream); };
  stream.next_in = reinterpret_cast<const Bytef*>(bytes.data());
  stream.avail_in = bytes.size();
  std::string text;
  for (std::array<char, 1 << 16> block;; Phase::PollNow()) {
    stream.next_out = reinterpret_cast<Bytef*>(block.data());
    stream.avail_out = block.size();
    const int outcome = inflate(&stream, Z_NO_FLUSH);
    const size_t size = block.size() - stream.avail_out;
    if (text.size() + size > most_bytes) {
      return BadInput("it unpacks to more than the limit of ", most_bytes >> 20, " MiB");
    }
    text.append(block.data(), size);
    if (outcome == Z_OK) continue;
    if (outcome == Z_MEM_ERROR) throw std::bad_alloc();
    if (outcome == Z_BUF_ERROR) return BadInput("the gzip file is cut off");
    if (outcome != Z_STREAM_END) return BadInput("the gzip file is damaged");
    // Tapes and some archivers pad with zeros.
    if (bytes.find_first_not_of('\0', bytes.size() - stream.avail_in) == std::string_view::npos) {
      return text;
    }
    inflateReset(&stream);
  }
}

}  // namespace numsim
