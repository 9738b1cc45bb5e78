// One call from Python into the library: it releases the GIL, turns Ctrl-C into a stop, and turns
// every error into a Python exception.
#pragma once

#include <pybind11/pybind11.h>

#include <optional>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "numsim/process/supervisor.h"

namespace numsim::python {

namespace py = pybind11;

// A byte that is not UTF-8 becomes an escape.
py::str Text(std::string_view bytes);

// To the logger "numsim", from any thread.
void Log(const std::string& news);

class Call {
 public:
  // Ends the work early, once it has failed.
  struct Abandoned {};

  // Python handles signals only on its main thread, which therefore waits for the work and looks
  // for them. But work that `runs_python` stays on the calling thread, where debuggers and
  // profilers expect it.
  void Run(bool runs_python, absl::FunctionRef<absl::Status(Supervisor&)> work);

  // The work goes on to its end, and Run then raises the first of these. Both need the GIL.
  void Fail(const py::error_already_set& error);
  void Interrupt(const py::error_already_set& error);
  bool failed() const { return error_.has_value(); }
  bool interrupted() const { return interrupted_; }

  // Becomes a note on the exception that was given to Fail.
  void set_reason(std::string reason) { reason_ = std::move(reason); }

 private:
  void CheckSignals();
  absl::Status RunReleased(bool here, absl::FunctionRef<absl::Status(Supervisor&)> work);

  std::optional<py::error_already_set> error_;
  bool interrupted_ = false;
  std::string reason_;
};

// For the interpreter's exit: stops the calls of daemon threads, and waits for them.
void EndAllCalls();
// For a forked child, which has none of its parent's other threads.
void ForgetCallsAfterFork();

}  // namespace numsim::python
