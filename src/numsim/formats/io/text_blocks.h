// A file of UTF-8 text, which may be gzipped, a block at a time.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "numsim/formats/io/file.h"

struct gzFile_s;

namespace numsim {

class TextBlocks {
 public:
  explicit TextBlocks(const Path& path);

  // Valid until the next call. Empty at the end, and once it is not sound.
  std::string_view Next();
  // False if the file could not be read, or is other text: Decode then knows what to do.
  bool sound() const { return sound_; }

 private:
  std::unique_ptr<gzFile_s, int (*)(gzFile_s*)> file_;
  std::string block_;
  size_t given_ = 0;  // Of that. The rest is the start of a character.
  bool begun_ = false;
  bool sound_;
};

}  // namespace numsim
