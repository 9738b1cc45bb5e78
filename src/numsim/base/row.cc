#include "numsim/base/row.h"

#include "google/protobuf/message.h"

namespace numsim {

const std::string& TypeName(const RowType& type) {
  return type.declared != nullptr ? type.declared->name : type.batch().GetDescriptor()->name();
}

const std::string& ColumnName(const RowType& type, size_t column) {
  return type.declared != nullptr
             ? type.declared->columns[column]
             : type.batch().GetDescriptor()->field(static_cast<int>(column))->name();
}

}  // namespace numsim
