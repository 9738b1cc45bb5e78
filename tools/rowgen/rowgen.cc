// Build step: writes a plain C++ struct for one row of each message batch in a schema, so that
// agents handle typed values and the .proto file stays the only definition.
//
//   numsim_rowgen DESCRIPTOR_SET OUTPUT_STEM
//
// `package a.b.pb` gives structs in namespace a::b, in OUTPUT_STEM.rows.h and .rows.cc.

#include <fstream>
#include <iostream>
#include <string>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "absl/strings/substitute.h"
#include "google/protobuf/descriptor.pb.h"
#include "numsim/options.pb.h"

namespace {

using google::protobuf::DescriptorProto;
using google::protobuf::FieldDescriptorProto;

bool IsBatch(const DescriptorProto& message) {
  for (int number = 0; const FieldDescriptorProto& field : message.field()) {
    if (field.number() != ++number || field.type() != FieldDescriptorProto::TYPE_DOUBLE ||
        field.label() != FieldDescriptorProto::LABEL_REPEATED) {
      return false;
    }
  }
  return message.field_size() > 0;
}

std::string Declaration(const DescriptorProto& message) {
  std::string members;
  std::string merges;
  for (const FieldDescriptorProto& field : message.field()) {
    const numsim::pb::Combine combine = field.options().GetExtension(numsim::pb::combine);
    const char* rule = combine == numsim::pb::MAX   ? "Max"
                       : combine == numsim::pb::MIN ? "Min"
                                                    : "Sum";
    absl::SubstituteAndAppend(&members, "  double $0 = ::numsim::Combine$1::kIdentity;\n",
                              field.name(), rule);
    absl::SubstituteAndAppend(&merges, "    $0 = ::numsim::Combine$1::Of($0, other.$0);\n",
                              field.name(), rule);
  }
  return absl::Substitute(
      "struct $0 {\n$1\n  void Merge(const $0& other) {\n$2  }\n"
      "  static const ::google::protobuf::Message& Batch();\n};\n\n",
      message.name(), members, merges);
}

}  // namespace

int main(int argc, char** argv) {
  google::protobuf::FileDescriptorSet set;
  std::ifstream input(argc == 3 ? argv[1] : "", std::ios::binary);
  if (!input || !set.ParseFromIstream(&input) || set.file_size() != 1) {
    std::cerr << "usage: numsim_rowgen DESCRIPTOR_SET OUTPUT_STEM\n";
    return 2;
  }
  const google::protobuf::FileDescriptorProto& file = set.file(0);
  if (!absl::EndsWith(file.package(), ".pb")) {
    std::cerr << file.name() << ": the package name must end in \".pb\"\n";
    return 2;
  }
  const std::string scope =
      absl::StrReplaceAll(absl::StripSuffix(file.package(), ".pb"), {{".", "::"}});
  std::string declarations;
  std::string definitions;
  for (const DescriptorProto& message : file.message_type()) {
    if (!IsBatch(message)) {
      std::cerr << file.name() << ": every field of " << message.name()
                << " must be a repeated double, numbered 1, 2, ... in order\n";
      return 2;
    }
    declarations += Declaration(message);
    absl::SubstituteAndAppend(&definitions,
                              "const ::google::protobuf::Message& $0::Batch() {\n"
                              "  return pb::$0::default_instance();\n}\n",
                              message.name());
  }
  std::ofstream header(absl::StrCat(argv[2], ".rows.h"));
  header << absl::Substitute(
      "// Generated from $0.\n#pragma once\n\n#include \"numsim/base/row.h\"\n\n"
      "namespace $1 {\n\n$2}\n",
      file.name(), scope, declarations);
  std::ofstream source(absl::StrCat(argv[2], ".rows.cc"));
  source << absl::Substitute("#include \"$0.rows.h\"\n#include \"$0.pb.h\"\nnamespace $1 {\n$2}\n",
                             absl::StripSuffix(file.name(), ".proto"), scope, definitions);
  return header.flush() && source.flush() ? 0 : 1;
}
