#include "core/python_method.h"

#include <pybind11/stl.h>

#include <algorithm>
#include <cfloat>
#include <deque>
#include <memory>

#include "core/agent_context.h"
#include "numsim/base/text.h"
#include "numsim/methods/methods.h"

namespace numsim::python {
namespace {

using internal::GroupTask;
using internal::Stimulus;

// What both roles of one solve share.
struct Program {
  Call& call;
  py::handle method;
  py::dict parameters;
  std::deque<MessageType> messages;
};

py::list ListOf(std::span<const double> values) {
  py::list list;
  for (const double value : values) list.append(value);
  return list;
}

// The certificate would break down on it too, but could not say whose it was.
double EstimateIn(py::handle value, const char* name, double most) {
  const double number = NumberIn(value, name);
  if (number <= most) return number;
  throw py::value_error(Cat(name, " must be a finite number, not ", number));
}

void ReadList(const py::object& list, const char* name, std::span<double> values) {
  if (py::len(list) != values.size()) {
    throw py::value_error(Cat(name, " must keep its length of ", values.size()));
  }
  for (size_t i = 0; i < values.size(); ++i) {
    values[i] = EstimateIn(list[py::int_(i)], name, kInfinity);
  }
}

// The agents of one role: an object for each flow, or for each lane of a link. An object is made
// in its first turn, so that the engine can name the agent whichever of the user's code fails.
class PythonAgents : public std::enable_shared_from_this<PythonAgents> {
 public:
  PythonAgents(internal::Runtime& runtime, Role role, const Program& program)
      : runtime_(runtime),
        role_(role),
        table_(runtime.table(role)),
        program_(program),
        objects_(FirstObject(table_.first_lane.size() - 1)),
        estimates_(table_.estimates.size()),
        subsidies_(table_.subsidy_estimates.size()) {
    std::ranges::copy(table_.warm, estimates_.begin());
    std::ranges::copy(table_.warm_subsidies, subsidies_.begin());
    for (std::vector<double>* values : {&estimates_, &subsidies_}) {
      std::ranges::replace_if(
          *values, [](double value) { return std::isnan(value); }, 0);
    }
  }

  void React() {
    runtime_.Prepare(role_);
    internal::Behaviour behaviour = {
        .agents = weak_from_this(),
        .by_lane = role_ == kLinks,
        .rebuild = [this](const GroupTask& /*task*/, uint32_t agent) { Forget(agent); },
        .react = [this](const GroupTask& /*task*/, uint32_t object, const Stimulus& stimulus,
                        EventContext& events) { TryToHandle(object, stimulus, events); }};
    for (const MessageType& type : program_.messages) {
      behaviour.reacts_to.push_back(&type.row_type());
    }
    runtime_.Activate(std::move(behaviour));
  }

  void OfferEstimates() {
    const internal::DeferredStep step = {
        weak_from_this(), [this](const GroupTask& /*task*/, uint32_t agent) {
          std::ranges::copy(LanesOf(agent, estimates_), LanesOf(agent, table_.estimates).begin());
          std::ranges::copy(ContractsOf(agent, subsidies_),
                            ContractsOf(agent, table_.subsidy_estimates).begin());
        }};
    runtime_.Prepare(role_);
    runtime_.SetEstimateStep(step);
    runtime_.ShowEstimates(step);
  }

 private:
  struct Object {
    py::object context;
    AgentContext* own_context = nullptr;
    py::object agent;
  };

  size_t FirstObject(size_t agent) const {
    return role_ == kLinks ? table_.first_lane[agent] : agent;
  }

  std::span<double> LanesOf(size_t agent, std::span<double> all) const {
    return all.first(table_.first_lane[agent + 1]).subspan(table_.first_lane[agent]);
  }

  std::span<double> ContractsOf(size_t agent, std::span<double> all) const {
    if (role_ == kLinks) return {};
    return all.first(table_.first_contract[agent + 1]).subspan(table_.first_contract[agent]);
  }

  void Forget(size_t agent) {
    for (size_t i = FirstObject(agent); i < FirstObject(agent + 1); ++i) objects_[i] = {};
    std::ranges::fill(LanesOf(agent, estimates_), 0);
    std::ranges::fill(ContractsOf(agent, subsidies_), 0);
  }

  void TryToHandle(uint32_t object, const Stimulus& stimulus, EventContext& events) {
    Call& call = program_.call;
    if (call.failed()) return;
    try {
      try {
        Handle(object, stimulus, events);
      } catch (const py::builtin_exception& error) {
        error.set_error();
        throw py::error_already_set();
      }
    } catch (const py::error_already_set& error) {
      if (!error.matches(PyExc_Exception)) return call.Interrupt(error);
      call.Fail(error);
      throw std::runtime_error(Py_TYPE(error.value().ptr())->tp_name);
    }
  }

  void Handle(uint32_t number, const Stimulus& stimulus, EventContext& events) {
    Object& object = objects_[number];
    if (object.own_context == nullptr) {
      const FlowTerms terms = role_ == kFlows ? *table_.terms[number] : FlowTerms();
      const size_t periods = role_ == kFlows ? LanesOf(number, estimates_).size() / terms.paths : 0;
      object.context = py::cast(AgentContext(events, terms, periods));
      object.own_context = object.context.cast<AgentContext*>();
    }
    const AgentContext::Turn turn(*object.own_context, events, program_.messages);
    if (!object.agent) object.agent = Make(number, object.context);
    const py::object& agent = object.agent;
    if (stimulus.kind == Stimulus::kMessage) {
      agent.attr(on_message_)(stimulus.port, program_.messages[stimulus.type].Make(stimulus.row));
    } else if (stimulus.kind == Stimulus::kTimer) {
      agent.attr(on_timer_)(events.tag());
    } else {
      agent.attr(stimulus.kind == Stimulus::kStart ? "on_start" : "on_capacity")();
    }
    if (role_ == kLinks) {
      // A link that is down may ask for infinity.
      const double price =
          EstimateIn(agent.attr(estimate_), "price", events.capacity() > 0 ? DBL_MAX : kInfinity);
      estimates_[number] = price < kInfinity ? price : 0;
      return;
    }
    ReadList(agent.attr(estimate_), "rates", LanesOf(number, estimates_));
    if (const std::span<double> own = ContractsOf(number, subsidies_); !own.empty()) {
      ReadList(agent.attr("subsidies"), "subsidies", own);
    }
  }

  py::object Make(uint32_t number, const py::object& context) {
    if (role_ == kLinks) {
      return program_.method.attr("link").attr("_make")(context, program_.parameters,
                                                        estimates_[number]);
    }
    return program_.method.attr("flow").attr("_make")(context, program_.parameters,
                                                      ListOf(LanesOf(number, estimates_)),
                                                      ListOf(ContractsOf(number, subsidies_)));
  }

  static py::str Interned(const char* name) {
    return py::reinterpret_steal<py::str>(PyUnicode_InternFromString(name));
  }

  internal::Runtime& runtime_;
  Role role_;
  const internal::AgentTable& table_;
  const Program& program_;
  std::vector<Object> objects_;
  // As the agents had them after their last turns.
  std::vector<double> estimates_;
  std::vector<double> subsidies_;
  py::str on_message_ = Interned("on_message");
  py::str on_timer_ = Interned("on_timer");
  py::str estimate_ = Interned(role_ == kFlows ? "rates" : "price");
};

void RunAgents(py::handle method, Call& call, MethodContext& context) {
  // Taking it for each handler would cost a switch of threads each time.
  const py::gil_scoped_acquire gil;
  Program program = {call, method};
  for (const py::handle name : method.attr("parameters")) {
    program.parameters[name] = context.Parameter(name.cast<std::string>());
  }
  for (const py::handle declaration : method.attr("_declarations")) {
    program.messages.emplace_back(declaration);
  }
  internal::Runtime& runtime = internal::Runtime::Of(context);
  const auto flows = std::make_shared<PythonAgents>(runtime, kFlows, program);
  const auto links = std::make_shared<PythonAgents>(runtime, kLinks, program);
  SnapshotCertifier certifier(context);
  do {
    flows->React();
    links->React();
    flows->OfferEstimates();
    links->OfferEstimates();
  } while (certifier.Advance());
}

}  // namespace

std::vector<Method> MethodsWith(const py::list& own, Call& call) {
  std::vector<Method> methods;
  for (const py::handle method : own) {
    methods.push_back(
        {.name = method.attr("name").cast<std::string>(),
         .run = [method, &call](MethodContext& context) { RunAgents(method, call, context); },
         .parameters = py::dict(method.attr("parameters")).cast<std::map<std::string, double>>(),
         .always_asynchronous = true,
         .one_thread = true});
  }
  return AllMethods(methods);
}

}  // namespace numsim::python
