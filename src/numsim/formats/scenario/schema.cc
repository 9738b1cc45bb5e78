#include "numsim/formats/scenario/schema.h"

#include <map>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "google/protobuf/descriptor.pb.h"
#include "numsim/base/embed.h"
#include "numsim/formats/syntax/binder.h"
#include "numsim/formats/syntax/json_writer.h"
#include "numsim/scenario.pb.h"

// The compiled schema has no comments; this copy of its descriptor does.
NUMSIM_EMBED(CommentedSchema, NUMSIM_SCENARIO_DESCRIPTOR)

namespace numsim {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::FieldDescriptor;

template <typename Element>
std::string CommentOf(const Element& element) {
  static const std::map<std::vector<int>, std::string> comments = [] {
    google::protobuf::FileDescriptorSet set;
    NUMSIM_CHECK(
        set.ParseFromArray(CommentedSchema().data(), static_cast<int>(CommentedSchema().size())));
    std::map<std::vector<int>, std::string> all;
    for (const auto& location : set.file(0).source_code_info().location()) {
      all[{location.path().begin(), location.path().end()}] =
          Trim(absl::StrReplaceAll(location.leading_comments(), {{"\n", ""}}));
    }
    return all;
  }();
  // The numbers are those of the fields of descriptor.proto.
  if constexpr (std::is_same_v<Element, Descriptor>) {
    return comments.at({4, element.index()});
  } else if constexpr (std::is_same_v<Element, FieldDescriptor>) {
    return comments.at({4, element.containing_type()->index(), 2, element.index()});
  } else {
    return comments.at({4, element.type()->containing_type()->index(), 4, element.type()->index(),
                        2, element.index()});
  }
}

// Empty unless the schema states one.
std::string DefaultOf(const FieldDescriptor& field) {
  const bool stated =
      field.has_default_value() || (field.enum_type() != nullptr && !RuleOf(field).needed());
  if (!stated) return "";
  const auto* blank =
      google::protobuf::MessageFactory::generated_factory()->GetPrototype(field.containing_type());
  return FieldText(*blank, field) + (RuleOf(field).unit() == pb::Rule::TIME ? " s" : "");
}

std::string Description(const FieldDescriptor& field) {
  std::string text = CommentOf(field);
  for (int i = 0; field.enum_type() != nullptr && i < field.enum_type()->value_count(); ++i) {
    const std::string meaning = CommentOf(*field.enum_type()->value(i));
    text += Cat(" `", NameOf(*field.enum_type()->value(i)), "`", meaning.empty() ? "" : ": ",
                meaning, meaning.ends_with('.') ? "" : ".");
  }
  if (const std::string value = DefaultOf(field); !value.empty()) {
    text += Cat(" Default: ", value, ".");
  }
  return std::string(Trim(text));
}

std::string ValueSchema(const FieldDescriptor& field) {
  if (field.is_map()) {
    return Cat(R"({"type": "object", "additionalProperties": )",
               ValueSchema(*field.message_type()->map_value()), "}");
  }
  if (field.message_type() != nullptr) {
    return Cat(R"({"$ref": "#/definitions/)", field.message_type()->name(), "\"}");
  }
  if (field.cpp_type() == FieldDescriptor::CPPTYPE_STRING) {
    return R"({"type": ["string", "number"]})";
  }
  if (field.cpp_type() == FieldDescriptor::CPPTYPE_BOOL) return R"({"type": "boolean"})";
  std::vector<std::string> parts;
  for (int i = 0; field.enum_type() != nullptr && i < field.enum_type()->value_count(); ++i) {
    parts.push_back(JsonString(NameOf(*field.enum_type()->value(i))));
  }
  if (!parts.empty()) return Cat("{\"enum\": [", absl::StrJoin(parts, ", "), "]}");
  const pb::Rule& rule = RuleOf(field);
  // YAML 1.1 takes 1e-4 for text, so any number may come as text.
  const std::string digits = R"(^\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*)";
  const char* unit = rule.unit() == pb::Rule::NONE          ? "$"
                     : rule.unit() == pb::Rule::PROBABILITY ? "%?$"
                     : rule.unit() == pb::Rule::TIME        ? "[^\\d\\s.]+$"
                                                            : "\\D*$";
  parts = {Cat(R"("type": [")",
               field.cpp_type() == FieldDescriptor::CPPTYPE_DOUBLE ? "number" : "integer",
               R"(", "string"])"),
           Cat("\"pattern\": ", JsonString(digits + unit + (rule.forever() ? "|^forever$" : "")))};
  if (rule.has_min()) parts.push_back(Cat("\"minimum\": ", Number(rule.min())));
  if (rule.has_above()) parts.push_back(Cat("\"exclusiveMinimum\": ", Number(rule.above())));
  if (rule.has_max() || rule.unit() == pb::Rule::TIME) {
    parts.push_back(Cat("\"maximum\": ", rule.unit() == pb::Rule::TIME ? "0" : Number(rule.max())));
  }
  return Cat("{", absl::StrJoin(parts, ", "), "}");
}

std::string ObjectSchema(const Descriptor& type) {
  std::vector<std::string> properties;
  std::vector<std::string> needed;
  if (&type == pb::Scenario::descriptor()) {
    properties.emplace_back(R"("$schema": {"type": "string"})");
  }
  for (int i = 0; i < type.field_count(); ++i) {
    const FieldDescriptor& field = *type.field(i);
    const std::string value = ValueSchema(field);
    properties.push_back(Cat(
        JsonString(field.name()), ": {\"description\": ", JsonString(Description(field)),
        ", \"anyOf\": [", value,
        field.is_repeated() && !field.is_map() ? Cat(R"(, {"type": "array", "items": )", value, "}")
                                               : "",
        "]}"));
    if (RuleOf(field).needed()) needed.push_back(JsonString(field.name()));
  }
  return Cat("{\"description\": ", JsonString(CommentOf(type)),
             R"(, "type": "object", "additionalProperties": false, "required": [)",
             absl::StrJoin(needed, ", "), "], \"properties\": {\n      ",
             absl::StrJoin(properties, ",\n      "), "}}");
}

std::string KindOf(const FieldDescriptor& field) {
  if (field.is_map()) return "map of names and numbers";
  static const std::map<int, const char*> units = {{pb::Rule::NONE, "number"},
                                                   {pb::Rule::RATE, "rate"},
                                                   {pb::Rule::TIME, "time"},
                                                   {pb::Rule::PROBABILITY, "probability"},
                                                   {pb::Rule::AMOUNT, "amount"}};
  const pb::Rule& rule = RuleOf(field);
  std::string kind = field.message_type() != nullptr
                         ? Cat("[", field.message_type()->name(), "](#",
                               absl::AsciiStrToLower(field.message_type()->name()), ")")
                     : field.cpp_type() == FieldDescriptor::CPPTYPE_STRING ? "text"
                     : field.cpp_type() == FieldDescriptor::CPPTYPE_BOOL   ? "true or false"
                     : field.cpp_type() == FieldDescriptor::CPPTYPE_ENUM   ? "choice"
                     : field.cpp_type() == FieldDescriptor::CPPTYPE_DOUBLE ? units.at(rule.unit())
                                                                           : "whole number";
  if (rule.has_above()) kind += Cat(" above ", rule.above());
  if (rule.has_min() && rule.min() > 0) kind += Cat(" from ", rule.min());
  if (rule.has_max() && rule.unit() != pb::Rule::PROBABILITY) kind += Cat(" up to ", rule.max());
  if (field.is_repeated()) {
    kind = rule.per_period() ? kind + ", or one per period" : "list of " + kind;
  }
  return rule.needed() ? kind + "; needed" : kind;
}

}  // namespace

std::string JsonSchema() {
  const google::protobuf::FileDescriptor& file = *pb::Scenario::descriptor()->file();
  std::vector<std::string> definitions;
  definitions.reserve(file.message_type_count());
  for (int i = 0; i < file.message_type_count(); ++i) {
    definitions.push_back(
        Cat(JsonString(file.message_type(i)->name()), ": ", ObjectSchema(*file.message_type(i))));
  }
  return Cat(
      "{\n"
      R"(  "$schema": "http://json-schema.org/draft-07/schema#",)"
      "\n"
      R"(  "title": "numsim scenario",)"
      "\n"
      R"(  "allOf": [{"$ref": "#/definitions/Scenario"}],)"
      "\n  \"definitions\": {\n    ",
      absl::StrJoin(definitions, ",\n    "), "\n  }\n}\n");
}

std::string KeyReference() {
  const google::protobuf::FileDescriptor& file = *pb::Scenario::descriptor()->file();
  std::string text =
      "# Scenario keys\n\n`numsim schema --markdown` writes this page from "
      "`proto/numsim/scenario.proto`.\n"
      "[Scenarios](scenarios.md) explains the units.\n";
  for (int i = 0; i < file.message_type_count(); ++i) {
    const Descriptor& type = *file.message_type(i);
    text +=
        Cat("\n## ", type.name(), "\n\n", CommentOf(type), CommentOf(type).empty() ? "" : "\n\n",
            "| Key | Takes | Meaning |\n|---|---|---|\n");
    for (int k = 0; k < type.field_count(); ++k) {
      text += Cat("| `", type.field(k)->name(), "` | ", KindOf(*type.field(k)), " | ",
                  Description(*type.field(k)), " |\n");
    }
  }
  return text;
}

}  // namespace numsim
