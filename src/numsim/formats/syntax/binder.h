// Fills a protobuf message from a document, by the names and rules of its schema.
#pragma once

#include "google/protobuf/message.h"
#include "numsim/formats/syntax/document.h"
#include "numsim/formats/syntax/message_schema.h"

namespace numsim {

// Unknown and repeated keys, wrong types, and values that break a field's Rule are errors, which
// name the line of `file`. A null value is the same as no key.
absl::Status Bind(const std::string& file, const Item& item, google::protobuf::Message& message);

// The same for one entry of `list`, a field of the message that is the top one's `parent`.
absl::Status BindEntry(const std::string& file, const Item& entry,
                       const google::protobuf::FieldDescriptor& parent,
                       const google::protobuf::FieldDescriptor& list,
                       google::protobuf::Message& message);

}  // namespace numsim
