#include "core/message_type.h"

#include "numsim/base/text.h"

namespace numsim::python {

MessageType::MessageType(py::handle declaration)
    : record_(declaration.attr("record")),
      fields_(declaration.attr("fields")),
      schema_{declaration.attr("name").cast<std::string>()},
      row_type_{.columns = fields_.size(), .declared = &schema_} {
  for (const py::handle field : fields_) schema_.columns.push_back(field.cast<std::string>());
  for (const py::handle kind : declaration.attr("kinds")) {
    kinds_.push_back(py::reinterpret_borrow<py::object>(kind));
  }
}

void MessageType::Read(py::handle message, double* row) const {
  for (size_t i = 0; i < row_type_.columns; ++i) {
    const py::object value = message.attr(fields_[i]);
    row[i] = PyFloat_Check(value.ptr()) != 0
                 ? PyFloat_AS_DOUBLE(value.ptr())
                 : NumberIn(value, Cat(schema_.name, ".", schema_.columns[i]));
  }
}

py::object MessageType::Make(const double* row) const {
  const py::tuple values(row_type_.columns);
  for (size_t i = 0; i < row_type_.columns; ++i) {
    const py::float_ value(row[i]);
    values[i] = kinds_[i].is(py::type::handle_of(value)) ? py::object(value) : kinds_[i](value);
  }
  // By keyword, which every kind of record takes.
  PyObject* message =
      PyObject_Vectorcall(record_.ptr(), PySequence_Fast_ITEMS(values.ptr()), 0, fields_.ptr());
  if (message == nullptr) throw py::error_already_set();
  return py::reinterpret_steal<py::object>(message);
}

double NumberIn(py::handle value, const std::string& what) {
  const double number = PyFloat_AsDouble(value.ptr());
  if (number != -1 || PyErr_Occurred() == nullptr) return number;
  if (PyErr_ExceptionMatches(PyExc_TypeError) == 0) throw py::error_already_set();
  PyErr_Clear();
  throw py::type_error(Cat(what, " must be a number, not ", Py_TYPE(value.ptr())->tp_name));
}

}  // namespace numsim::python
