// What reading and writing a message needs to know of its type. Asking protobuf for it each time
// would take longer than the work itself.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "google/protobuf/message.h"
#include "numsim/options.pb.h"

namespace numsim {

inline const pb::Rule& RuleOf(const google::protobuf::FieldDescriptor& field) {
  return field.options().GetExtension(pb::rule);
}

// As a scenario spells it.
std::string NameOf(const google::protobuf::EnumValueDescriptor& value);

struct MessageSchema {
  struct Field {
    const google::protobuf::FieldDescriptor* descriptor;
    std::string_view name;
    google::protobuf::FieldDescriptor::CppType type;
    bool repeated;
    bool map;
    const pb::Rule* rule;
    const MessageSchema* message = nullptr;  // Of its values, unless it is a map.
    std::string json_key;                    // With its quotes and colon.
    std::vector<std::string> choices;        // Of an enum: NameOf each value.
  };

  // It lasts as long as this thread. The message must be of a generated class.
  static const MessageSchema& Of(const google::protobuf::Message& message);

  const google::protobuf::Descriptor* descriptor;
  const google::protobuf::Reflection* access;
  std::vector<Field> fields;   // As they are declared.
  std::vector<size_t> needed;  // The positions of those that must be given.
};

}  // namespace numsim
