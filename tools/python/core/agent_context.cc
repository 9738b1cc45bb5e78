#include "core/agent_context.h"

#include <pybind11/stl.h>

#include <algorithm>

#include "absl/container/inlined_vector.h"
#include "numsim/agent/detail/runtime.h"
#include "numsim/base/text.h"

namespace numsim::python {
namespace {

size_t Index(int64_t index, size_t count, const char* noun) {
  if (index >= 0 && static_cast<size_t>(index) < count) return index;
  throw py::index_error(Cat("there is no ", noun, " ", index, ": the agent has ",
                            Count(static_cast<int64_t>(count), noun), ", counted from 0"));
}

}  // namespace

AgentContext::Turn::Turn(AgentContext& context, EventContext& events,
                         const std::deque<MessageType>& messages)
    : context_(context) {
  context.events_ = &events;
  context.messages_ = &messages;
  context.now_ = events.now();
  context.capacity_ = events.capacity();
}

EventContext& AgentContext::events() const {
  if (events_ != nullptr) return *events_;
  throw std::runtime_error("an agent can act only within one of its own handlers");
}

size_t AgentContext::Port(int64_t port) const { return Index(port, ports_, "port"); }

size_t AgentContext::Period(int64_t period) const { return Index(period, periods_, "period"); }

void AgentContext::Send(std::optional<size_t> port, py::handle message) const {
  events();
  const auto type = std::ranges::find_if(
      *messages_, [&](const MessageType& own) { return own.IsTypeOf(message); });
  if (type == messages_->end()) {
    throw py::type_error(
        Cat(Py_TYPE(message.ptr())->tp_name, " is not among the messages of the Method"));
  }
  absl::InlinedVector<double, 8> row(type->row_type().columns);
  type->Read(message, row.data());
  internal::UntypedSender::Post(events(), port, type->row_type(), row.data());
}

void AgentContext::SetTimer(double seconds, double tag) const {
  if (!(seconds >= 0)) throw py::value_error(Cat("a timer cannot be set for ", seconds, " s"));
  events().SetTimer(seconds, tag);
}

py::list AgentContext::Contracts() const {
  py::list contracts;
  for (const Contract& contract : terms_.contracts()) {
    const double weight = contract.penalty_weight;
    contracts.append(py::make_tuple(
        contract.first, py::tuple(py::cast(contract.coefficients)), contract.amount,
        contract.kind == Contract::kLinearPenalty ? std::optional(weight) : std::nullopt,
        contract.kind == Contract::kQuadraticPenalty ? std::optional(weight) : std::nullopt));
  }
  return contracts;
}

void AgentContext::Bind(py::module_& module) {
  using Self = const AgentContext&;
  const auto of_utility = [](double (Utility::*function)(double) const) {
    return [function](Self self, double argument, int64_t period) {
      return (self.terms_.utility(self.Period(period)).*function)(argument);
    };
  };
  const auto by_period = [](PerPeriod FlowTerms::*values) {
    return [values](Self self) {
      const py::tuple all(self.periods_);
      for (size_t i = 0; i < self.periods_; ++i) all[i] = (self.terms_.*values)[i];
      return all;
    };
  };
  py::class_<AgentContext>(module, "AgentContext", py::is_final())
      .def_readonly("ports", &AgentContext::ports_)
      .def_readonly("interval", &AgentContext::interval_)
      .def_readonly("now", &AgentContext::now_)
      .def_readonly("capacity", &AgentContext::capacity_)
      .def("send",
           [](Self self, int64_t port, py::handle message) { self.Send(self.Port(port), message); })
      .def("send_all", [](Self self, py::handle message) { self.Send(std::nullopt, message); })
      .def("set_timer", &AgentContext::SetTimer)
      .def("uniform", [](Self self) { return self.events().Uniform(); })
      .def("lane_of", [](Self self, int64_t port) { return self.events().LaneOf(self.Port(port)); })
      .def("weights", by_period(&FlowTerms::weight))
      .def("max_rates", by_period(&FlowTerms::max_rate))
      .def("delay_weight", [](Self self) { return self.terms_.delay_weight; })
      .def("contracts", &AgentContext::Contracts)
      .def("value", of_utility(&Utility::Value))
      .def("marginal", of_utility(&Utility::Marginal))
      .def("demand", of_utility(&Utility::Demand));
}

}  // namespace numsim::python
