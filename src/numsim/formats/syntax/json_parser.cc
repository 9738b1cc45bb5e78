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

// RapidJSON's concept of an input stream. It also counts the lines.
class JsonInput {
 public:
  using Ch = char;

  JsonInput(std::string_view text, const MoreText& more) : more_(more) { Begin(text); }

  char Peek() const { return *next_; }
  char Take() {
    const char taken = *next_++;
    line_ += taken == '\n' ? 1 : 0;
    if (next_ == end_) Refill();
    return taken;
  }
  size_t Tell() const { return before_ + (next_ - begin_); }
  uint32_t line() const { return line_; }

  // For parsing in place, which is not done.
  static char* PutBegin() { return nullptr; }
  static void Put(char /*byte*/) {}
  static size_t PutEnd(char* /*begin*/) { return 0; }

 private:
  // The end is a 0, as often as it is taken.
  void Begin(std::string_view text) {
    ended_ = text.empty();
    static constexpr char kEnd = 0;
    if (ended_) text = {&kEnd, 1};
    next_ = begin_ = text.data();
    end_ = begin_ + text.size();
  }
  [[gnu::noinline]] void Refill() {
    before_ += ended_ ? 0 : end_ - begin_;
    Begin(ended_ || more_ == nullptr ? "" : more_());
  }

  const MoreText& more_;
  const char* begin_ = nullptr;
  const char* next_ = nullptr;
  const char* end_ = nullptr;
  size_t before_ = 0;
  uint32_t line_ = 1;
  bool ended_ = false;
};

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
  JsonInput stream(source.text, more);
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
