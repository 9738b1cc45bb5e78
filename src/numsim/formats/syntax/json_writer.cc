#include "numsim/formats/syntax/json_writer.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "google/protobuf/reflection.h"
#include "numsim/base/text.h"
#include "numsim/formats/syntax/document.h"
#include "numsim/formats/syntax/message_schema.h"

namespace numsim {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

void Break(bool spread, int depth, bool after_comma, std::string& out) {
  if (after_comma) out += ',';
  if (spread) {
    out += '\n';
    out.append(2 * static_cast<size_t>(depth), ' ');
  } else if (after_comma) {
    out += ' ';
  }
}

// Printable ASCII that needs no escape.
constexpr std::array<bool, 256> kPlainInJson = [] {
  std::array<bool, 256> plain{};
  for (size_t byte = ' '; byte < 0x7f; ++byte) {
    plain[byte] = byte != '"' && byte != '\\' && byte != '<';
  }
  return plain;
}();

// Puts the text in quotes. Null if it needs more than that.
char* QuotePlain(std::string_view text, char* out) {
  bool plain = true;
  *out++ = '"';
  for (const char byte : text) plain &= kPlainInJson[static_cast<uint8_t>(*out++ = byte)];
  *out++ = '"';
  return plain ? out : nullptr;
}

// The usual list of names, in one piece. If it is no such list, `out` stays as it was.
bool AppendPlainTexts(std::span<const Item> texts, std::string& out) {
  const size_t start = out.size();
  size_t end = start;
  for (const Item& text : texts) end += text.size + std::string_view(R"(, "")").size();
  out.resize(end);
  char* next = texts.empty() ? nullptr : out.data() + start;
  for (size_t i = 0; i < texts.size() && next != nullptr; ++i) {
    if (i > 0) *next++ = ',';
    *next++ = i > 0 ? ' ' : '[';
    next = QuotePlain(texts[i].text(), next);
  }
  if (next == nullptr) {
    out.resize(start);
    return false;
  }
  *next = ']';
  return true;
}

void AppendMessage(const Message& message, const MessageSchema& schema, const JsonStyle& style,
                   int depth, std::string& out);

// `index` is negative for a field that is not repeated.
void AppendValue(const Message& message, const google::protobuf::Reflection& access,
                 const MessageSchema::Field& of, int index, const JsonStyle& style, int depth,
                 std::string& out) {
  const FieldDescriptor* field = of.descriptor;
  switch (of.type) {
    case FieldDescriptor::CPPTYPE_MESSAGE:
      return AppendMessage(index < 0 ? access.GetMessage(message, field)
                                     : access.GetRepeatedMessage(message, field, index),
                           *of.message, index < 0 ? style : JsonStyle(), depth, out);
    case FieldDescriptor::CPPTYPE_STRING: {
      std::string scratch;
      return AppendJsonString(
          index < 0 ? access.GetStringReference(message, field, &scratch)
                    : access.GetRepeatedStringReference(message, field, index, &scratch),
          out);
    }
    case FieldDescriptor::CPPTYPE_ENUM:
      return AppendJsonString(of.choices[access.GetEnum(message, field)->index()], out);
    case FieldDescriptor::CPPTYPE_DOUBLE: {
      const double value = index < 0 ? access.GetDouble(message, field)
                                     : access.GetRepeatedDouble(message, field, index);
      if (of.rule->forever() && std::isinf(value)) return AppendJsonString("forever", out);
      const bool time = of.rule->unit() == pb::Rule::TIME;
      return time ? AppendJsonString(Cat(Number(value), " s"), out) : AppendJsonNumber(value, out);
    }
    default:
      out += FieldText(message, *field);
  }
}

// A map from names to numbers, in order of name.
void AppendMap(const Message& message, const FieldDescriptor* field, std::string& out) {
  std::map<std::string, std::string> entries;
  for (const Message& entry :
       message.GetReflection()->GetRepeatedFieldRef<Message>(message, field)) {
    entries[JsonString(FieldText(entry, *entry.GetDescriptor()->map_key()))] =
        FieldText(entry, *entry.GetDescriptor()->map_value());
  }
  out += Cat("{", absl::StrJoin(entries, ", ", absl::PairFormatter(": ")), "}");
}

void AppendList(const Message& message, const google::protobuf::Reflection& access,
                const MessageSchema::Field& field, int size, const JsonStyle& style, int depth,
                std::string& out) {
  if (field.map) return AppendMap(message, field.descriptor, out);
  if (size == 1 && field.rule->per_period()) {
    return AppendValue(message, access, field, 0, style, depth, out);
  }
  const bool spread =
      size > 0 && depth < style.spread && field.type != FieldDescriptor::CPPTYPE_DOUBLE;
  if (!spread && style.source != nullptr && field.type == FieldDescriptor::CPPTYPE_STRING &&
      AppendPlainTexts(style.source->items(), out)) {
    return;
  }
  out += '[';
  for (int i = 0; i < size; ++i) {
    Break(spread, depth + 1, i > 0, out);
    AppendValue(message, access, field, i, style, depth + 1, out);
  }
  Break(spread, depth, false, out);
  out += ']';
}

void AppendMessage(const Message& message, const MessageSchema& schema, const JsonStyle& style,
                   int depth, std::string& out) {
  const google::protobuf::Reflection& access = *schema.access;
  const bool spread = depth < style.spread;
  bool any = false;
  out += '{';
  size_t keys_left = style.source != nullptr ? style.source->size : SIZE_MAX;
  JsonStyle inner = style;
  for (const MessageSchema::Field& field : schema.fields) {
    if (style.source != nullptr) {
      if (keys_left == 0) break;
      inner.source = style.source->Find(field.name);
      if (inner.source == nullptr) continue;
      --keys_left;
    }
    const int size = field.repeated ? access.FieldSize(message, field.descriptor) : 0;
    const bool present = field.repeated ? size > 0 || (style.empty_lists && depth == 0)
                                        : access.HasField(message, field.descriptor);
    if (!present) continue;
    Break(spread, depth + 1, any, out);
    any = true;
    out += field.json_key;
    if (field.repeated) {
      AppendList(message, access, field, size, inner, depth + 1, out);
    } else {
      AppendValue(message, access, field, -1, inner, depth + 1, out);
    }
  }
  Break(spread && any, depth, false, out);
  out += '}';
}

}  // namespace

void AppendJsonString(std::string_view text, std::string& out) {
  // Most names are short and plain, and go in one piece.
  if (std::array<char, 32> quoted;
      text.size() + 2 <= quoted.size() && QuotePlain(text, quoted.data()) != nullptr) {
    out.append(quoted.data(), text.size() + 2);
    return;
  }
  out += '"';
  for (size_t size = 0; !text.empty(); text.remove_prefix(std::max<size_t>(size, 1))) {
    const auto byte = static_cast<unsigned char>(text[0]);
    size = byte < 0x80 ? 1 : CharacterBytes(text);
    if (byte == '"' || byte == '\\') {
      (out += '\\') += text[0];
    } else if (size == 0 || byte < 0x20 || byte == 0x7f || byte == '<') {
      absl::StrAppendFormat(&out, "\\u%04x", byte);
    } else if (size == 1) {
      out += text[0];
    } else if (byte == 0xc2 && static_cast<unsigned char>(text[1]) < 0xa0) {
      absl::StrAppendFormat(&out, "\\u%04x", static_cast<unsigned char>(text[1]));
    } else {
      out += text.substr(0, size);
    }
  }
  out += '"';
}

void AppendJsonNumber(double value, std::string& out) {
  if (std::isfinite(value)) {
    AppendNumber(value, out);
  } else {
    out += "null";
  }
}

void AppendJson(const Message& message, const JsonStyle& style, std::string& out) {
  AppendMessage(message, MessageSchema::Of(message), style, 0, out);
}

std::string FieldText(const Message& message, const FieldDescriptor& field) {
  const google::protobuf::Reflection& access = *message.GetReflection();
  switch (field.cpp_type()) {
    case FieldDescriptor::CPPTYPE_STRING:
      return access.GetString(message, &field);
    case FieldDescriptor::CPPTYPE_ENUM:
      return NameOf(*access.GetEnum(message, &field));
    case FieldDescriptor::CPPTYPE_BOOL:
      return access.GetBool(message, &field) ? "true" : "false";
    case FieldDescriptor::CPPTYPE_INT32:
      return Cat(access.GetInt32(message, &field));
    case FieldDescriptor::CPPTYPE_INT64:
      return Cat(access.GetInt64(message, &field));
    case FieldDescriptor::CPPTYPE_UINT64:
      return Cat(access.GetUInt64(message, &field));
    default:
      return Number(access.GetDouble(message, &field));
  }
}

}  // namespace numsim
