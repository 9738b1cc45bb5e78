#include "numsim/formats/io/text_blocks.h"

#include <zlib.h>

#include <utility>

#include "numsim/base/phase.h"

namespace numsim {

TextBlocks::TextBlocks(const Path& path)
    : file_(gzopen(path.c_str(), "rbe"), gzclose), sound_(file_ != nullptr) {}

std::string_view TextBlocks::Next() {
  constexpr int kBlockBytes = 1 << 16;
  constexpr std::string_view kMark = "\xef\xbb\xbf";
  if (!sound_) return {};
  Phase::PollNow();
  const size_t kept = block_.erase(0, given_).size();
  block_.resize(kept + kBlockBytes);
  const int size = gzread(file_.get(), block_.data() + kept, kBlockBytes);
  block_.resize(kept + std::max(size, 0));
  if (!std::exchange(begun_, true) && block_.starts_with(kMark)) block_.erase(0, kMark.size());
  given_ = block_.size();
  // The last character may go on in the next block.
  for (int i = 0; size == kBlockBytes && i < 4 && (block_[given_ - 1] & 0x80) != 0; ++i) {
    if ((block_[--given_] & 0x40) != 0) break;
  }
  const std::string_view text(block_.data(), given_);
  int error = Z_OK;
  gzerror(file_.get(), &error);
  sound_ = error == Z_OK && IsUtf8(text) && text.find('\0') == std::string_view::npos;
  return sound_ ? text : std::string_view();
}

}  // namespace numsim
