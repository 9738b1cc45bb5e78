// Writing JSON that reads back exactly, and that is safe inside an HTML page.
#pragma once

#include <string>
#include <string_view>

#include "google/protobuf/message.h"

namespace numsim {

struct Item;

// A byte that is not UTF-8 is taken for Latin-1.
void AppendJsonString(std::string_view text, std::string& out);
inline std::string JsonString(std::string_view text) {
  std::string out;
  AppendJsonString(text, out);
  return out;
}
// Null if it is not finite.
void AppendJsonNumber(double value, std::string& out);

struct JsonStyle {
  // Maps and lists of maps are spread over lines down to this depth.
  int spread = 0;
  // Writes a list of the top message even when it is empty.
  bool empty_lists = false;
  // The item that the message was bound from, if any. It changes nothing, but is faster to ask
  // which fields are there, and for lists of text.
  const Item* source = nullptr;
};

// Spells keys, kinds and times as a scenario does, and writes counts as numbers.
void AppendJson(const google::protobuf::Message& message, const JsonStyle& style, std::string& out);

inline std::string ToJson(const google::protobuf::Message& message, const JsonStyle& style = {}) {
  std::string out;
  AppendJson(message, style, out);
  return out;
}

// One field that is not repeated, as it would appear in JSON but with text unquoted.
std::string FieldText(const google::protobuf::Message& message,
                      const google::protobuf::FieldDescriptor& field);

}  // namespace numsim
