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

class Handler : public rapidjson::BaseReaderHandler<rapidjson::UTF8<>, Handler> {
 public:
  Handler(const rapidjson::StringStream& stream, Document& document)
      : stream_(stream), counted_(stream.src_), document_(document) {}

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
  uint32_t Line() {
    line_ += std::count(counted_, stream_.src_, '\n');
    counted_ = stream_.src_;
    return line_;
  }

  const rapidjson::StringStream& stream_;
  const char* counted_;
  uint32_t line_ = 1;
  Document& document_;
};

}  // namespace

absl::StatusOr<Item> ParseJson(const Source& source, Document& document) {
  constexpr unsigned kFlags = rapidjson::kParseNumbersAsStringsFlag |
                              rapidjson::kParseNanAndInfFlag | rapidjson::kParseCommentsFlag |
                              rapidjson::kParseTrailingCommasFlag;
  rapidjson::StringStream stream(source.text.c_str());
  Handler handler(stream, document);
  const rapidjson::ParseResult result = rapidjson::Reader().Parse<kFlags>(stream, handler);
  const Item root = document.Take();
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
