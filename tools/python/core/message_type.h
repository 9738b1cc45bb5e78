// A message that is declared in Python, as a record of numbers.
#pragma once

#include <pybind11/pybind11.h>

#include <span>
#include <vector>

#include "numsim/base/row.h"

namespace numsim::python {

namespace py = pybind11;

class MessageType {
 public:
  // From a numsim.messages.Declaration.
  explicit MessageType(py::handle declaration);
  // The engine knows a type by its address.
  MessageType(const MessageType&) = delete;
  MessageType& operator=(const MessageType&) = delete;

  const RowType& row_type() const { return row_type_; }
  bool IsTypeOf(py::handle message) const { return record_.is(py::type::handle_of(message)); }

  void Read(py::handle message, double* row) const;
  py::object Make(const double* row) const;

 private:
  py::object record_;
  py::tuple fields_;
  std::vector<py::object> kinds_;  // By field: float, int or bool.
  RowSchema schema_;
  RowType row_type_;
};

// What NaN and the like are too. Raises a TypeError that names `what` for anything else.
double NumberIn(py::handle value, const std::string& what);

}  // namespace numsim::python
