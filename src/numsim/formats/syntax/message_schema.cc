#include "numsim/formats/syntax/message_schema.h"

#include <map>

#include "absl/strings/ascii.h"

namespace numsim {

std::string NameOf(const google::protobuf::EnumValueDescriptor& value) {
  return absl::AsciiStrToLower(value.name());
}

const MessageSchema& MessageSchema::Of(const google::protobuf::Message& message) {
  thread_local std::map<const google::protobuf::Descriptor*, MessageSchema> known;
  const google::protobuf::Descriptor* type = message.GetDescriptor();
  // A type that holds itself finds its own entry here.
  const auto [entry, fresh] = known.try_emplace(type);
  MessageSchema& schema = entry->second;
  if (!fresh) return schema;
  schema.descriptor = type;
  schema.access = message.GetReflection();
  for (int i = 0; i < type->field_count(); ++i) {
    const google::protobuf::FieldDescriptor* of = type->field(i);
    Field field = {of, of->name(), of->cpp_type(), of->is_repeated(), of->is_map(), &RuleOf(*of)};
    field.json_key = '"' + of->name() + "\": ";
    if (of->message_type() != nullptr && !field.map) {
      field.message = &Of(*schema.access->GetMessageFactory()->GetPrototype(of->message_type()));
    }
    for (int k = 0; of->enum_type() != nullptr && k < of->enum_type()->value_count(); ++k) {
      field.choices.push_back(NameOf(*of->enum_type()->value(k)));
    }
    if (field.rule->needed()) schema.needed.push_back(i);
    schema.fields.push_back(std::move(field));
  }
  return schema;
}

}  // namespace numsim
