#include "core/call.h"

#include <atomic>
#include <chrono>
#include <future>
#include <thread>

#include "absl/cleanup/cleanup.h"
#include "numsim/base/resources.h"
#include "numsim/process/signals.h"

namespace numsim::python {
namespace {

constexpr std::chrono::milliseconds kBetweenLooks(20);

// Both change only under the GIL.
std::atomic<int> calls_under_way = 0;
bool interpreter_ending = false;

bool OnMainThread() {
  const py::module_ threading = py::module_::import("threading");
  return threading.attr("current_thread")().is(threading.attr("main_thread")());
}

[[noreturn]] void Raise(py::handle type, std::string_view message) {
  PyErr_SetObject(type.ptr(), Text(message).ptr());
  throw py::error_already_set();
}

}  // namespace

py::str Text(std::string_view bytes) {
  PyObject* text = PyUnicode_DecodeUTF8(bytes.data(), std::ssize(bytes), "backslashreplace");
  if (text == nullptr) throw py::error_already_set();
  return py::reinterpret_steal<py::str>(text);
}

void Log(const std::string& news) {
  const py::gil_scoped_acquire gil;
  try {
    py::module_::import("logging").attr("getLogger")("numsim").attr("info")("%s", Text(news));
  } catch (py::error_already_set& error) {
    // The library cannot be left here, so Ctrl-C is put back for the next look.
    error.matches(PyExc_KeyboardInterrupt) ? PyErr_SetInterrupt()
                                           : error.discard_as_unraisable("numsim's logger");
  }
}

void Call::Fail(const py::error_already_set& error) {
  if (!error_) error_ = error;
}

void Call::Interrupt(const py::error_already_set& error) {
  Fail(error);
  interrupted_ = true;
  RequestStop();
}

void Call::CheckSignals() {
  const py::gil_scoped_acquire gil;
  if (PyErr_CheckSignals() != 0) Interrupt(py::error_already_set());
}

absl::Status Call::RunReleased(bool here, absl::FunctionRef<absl::Status(Supervisor&)> work) {
  const py::gil_scoped_release released;
  const auto supervised = [&] {
    Supervisor supervisor;
    if (here) supervisor.SetWatch([this] { CheckSignals(); });
    return work(supervisor);
  };
  if (here) return supervised();
  std::future<absl::Status> status = std::async(std::launch::async, supervised);
  while (status.wait_for(kBetweenLooks) != std::future_status::ready) CheckSignals();
  return status.get();
}

void Call::Run(bool runs_python, absl::FunctionRef<absl::Status(Supervisor&)> work) {
  const bool here = runs_python || !OnMainThread();
  if (interpreter_ending && !OnMainThread()) Raise(PyExc_SystemExit, "");
  ++calls_under_way;
  const absl::Cleanup done = [&] {
    --calls_under_way;
    if (interrupted_) WithdrawStop();
  };
  absl::Status status;
  try {
    status = RunReleased(here, work);
  } catch (const Stopped&) {
    status = absl::CancelledError("it was told to stop");
  } catch (const Abandoned&) {
    status = absl::AbortedError(reason_);
  } catch (const std::bad_alloc& error) {
    Raise(PyExc_MemoryError, Describe(error));
  }
  if (error_) {
    if (!reason_.empty() && !interrupted_) error_->value().attr("add_note")(Text(reason_));
    throw py::error_already_set(*error_);
  }
  if (interpreter_ending && !OnMainThread()) Raise(PyExc_SystemExit, "");
  if (status.ok()) return;
  const std::string message(status.message());
  if (!absl::IsInvalidArgument(status)) Raise(PyExc_RuntimeError, message);
  Raise(py::module_::import("numsim.errors").attr("InputError"), message);
}

void EndAllCalls() {
  interpreter_ending = true;
  RequestStop();
  {
    const py::gil_scoped_release released;
    while (calls_under_way > 0) std::this_thread::sleep_for(kBetweenLooks);
  }
  WithdrawStop();
}

void ForgetCallsAfterFork() {
  calls_under_way = 0;
  WithdrawStop();
}

}  // namespace numsim::python
