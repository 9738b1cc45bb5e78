#include "numsim/base/row.h"

#include "google/protobuf/message.h"

namespace numsim {

const google::protobuf::Descriptor& SchemaOf(const RowType& type) {
  return type.declared != nullptr ? *type.declared : *type.batch().GetDescriptor();
}

}  // namespace numsim
