// RapidJSON 1.1 adds to a null pointer to see whether its empty stack must grow.
#ifdef __clang__
#pragma clang attribute push(__attribute__((no_sanitize("pointer-overflow"))), apply_to = function)
#endif
#include <rapidjson/error/en.h>
#include <rapidjson/reader.h>
#ifdef __clang__
#pragma clang attribute pop
#endif

#include <algorithm>

#include "numsim/formats/syntax/document.h"

namespace numsim {
namespace {

// The text, block after block. Its end is a 0, as often as it is asked for.
class JsonBlocks {
 public:
  JsonBlocks(std::string_view text, const MoreText& more) : more_(more) { Begin(text); }

  std::string_view block() const { return block_; }
  size_t OffsetOf(const char* byte) const { return before_ + (byte - block_.data()); }
  [[gnu::noinline]] std::string_view Next() {
    before_ += ended_ ? 0 : block_.size();
    Begin(ended_ || more_ == nullptr ? "" : more_());
    return block_;
  }

 private:
  void Begin(std::string_view text) {
    static constexpr char kEnd = 0;
    ended_ = text.empty();
    block_ = ended_ ? std::string_view(&kEnd, 1) : text;
  }

  const MoreText& more_;
  std::string_view block_;
  size_t before_ = 0;
  bool ended_ = false;
};

// RapidJSON's concept of an input stream. It also counts the lines.
class JsonInput {
 public:
  using Ch = char;

  explicit JsonInput(JsonBlocks& blocks) : blocks_(&blocks) { Begin(blocks.block()); }

  char Peek() const { return *next_; }
  [[gnu::always_inline]] char Take() {
    const char taken = *next_++;
    line_ += taken == '\n' ? 1 : 0;
    if (next_ == end_) [[unlikely]] {
      Begin(blocks_->Next());
    }
    return taken;
  }
  size_t Tell() const { return blocks_->OffsetOf(next_); }
  uint32_t line() const { return line_; }

  // For parsing in place, which is not done.
  static char* PutBegin() { return nullptr; }
  static void Put(char /*byte*/) {}
  static size_t PutEnd(char* /*begin*/) { return 0; }

 private:
  void Begin(std::string_view block) {
    next_ = block.data();
    end_ = next_ + block.size();
  }

  JsonBlocks* blocks_;
  const char* next_ = nullptr;
  const char* end_ = nullptr;
  uint32_t line_ = 1;
};

}  // namespace
}  // namespace numsim

// RapidJSON then reads each token through a copy of the stream, which stays in registers.
template <>
struct rapidjson::StreamTraits<numsim::JsonInput> {
  enum { copyOptimization = 1 };  // NOLINT(readability-identifier-naming): RapidJSON's name.
};

// Mostly there is none, and the copy would cost more than the look.
template <>
[[gnu::always_inline]] inline void rapidjson::SkipWhitespace(numsim::JsonInput& is) {
  while (is.Peek() <= ' ' &&
         (is.Peek() == ' ' || is.Peek() == '\n' || is.Peek() == '\r' || is.Peek() == '\t')) {
    is.Take();
  }
}

namespace numsim {
namespace {

class Handler : public rapidjson::BaseReaderHandler<rapidjson::UTF8<>, Handler> {
 public:
  Handler(const JsonInput& stream, Document& document) : stream_(stream), document_(document) {}

  bool Null() {
    document_.Add({Item::kNull, Line()});
    return true;
  }
  bool Bool(bool value) { return Text(value ? "true" : "false"); }
  // Numbers come here too.
  bool String(const char* text, rapidjson::SizeType size, bool /*copy*/) {
    return Text({text, size});
  }
  bool Key(const char* text, rapidjson::SizeType size, bool /*copy*/) {
    document_.Key({text, size}, Line());
    return true;
  }
  bool StartObject() { return document_.Open(Item::kMap, Line()); }
  bool StartArray() { return document_.Open(Item::kList, Line()); }
  bool EndObject(rapidjson::SizeType /*size*/) { return Close(); }
  bool EndArray(rapidjson::SizeType /*size*/) { return Close(); }

 private:
  bool Text(std::string_view text) {
    document_.Text(text, Line());
    return true;
  }
  bool Close() {
    document_.Close();
    return true;
  }
  uint32_t Line() const { return stream_.line(); }

  const JsonInput& stream_;
  Document& document_;
};

}  // namespace

absl::StatusOr<Item> ParseJson(const Source& source, Document& document, const MoreText& more) {
  constexpr unsigned kFlags = rapidjson::kParseNumbersAsStringsFlag |
                              rapidjson::kParseNanAndInfFlag | rapidjson::kParseCommentsFlag |
                              rapidjson::kParseTrailingCommasFlag;
  JsonBlocks blocks(source.text, more);
  JsonInput stream(blocks);
  Handler handler(stream, document);
  const rapidjson::ParseResult result = rapidjson::Reader().Parse<kFlags>(stream, handler);
  const Item root = document.Take();
  NUMSIM_RETURN_IF_ERROR(document.visitor_status());
  if (!result.IsError()) return root;
  const size_t line = source.LineAt(result.Offset());
  if (result.Code() == rapidjson::kParseErrorTermination) {
    return source.Error(line, "the nesting is deeper than the limit of ", kMostNesting);
  }
  const bool at_end = result.Code() != rapidjson::kParseErrorDocumentRootNotSingular &&
                      source.text.find_first_of(",]}", result.Offset()) == std::string::npos;
  return source.Error(line, at_end ? "the file is cut off: " : "this is not valid JSON: ",
                      rapidjson::GetParseError_En(result.Code()));
}

}  // namespace numsim
