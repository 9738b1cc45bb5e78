#include "numsim/trace/critical_path.h"

#include <algorithm>
#include <memory>
#include <numeric>

#include "absl/strings/str_format.h"
#include "numsim/base/phase.h"

namespace numsim {
namespace {

// A message that arrived, with all its attempts.
struct Delivery {
  CriticalPath::Step step;
  double first_sent;
  double sent;
  double queued;
};

// A delivery, and the chain that led to it. Chains that no agent is at the end of are freed.
struct ChainLink {
  ~ChainLink() {
    // One by one, or a long chain would overflow the stack.
    while (before.use_count() == 1) before = std::shared_ptr<ChainLink>(std::move(before->before));
  }

  std::shared_ptr<ChainLink> before;
  Delivery delivery;
  size_t sender;  // Both are numbered over all rosters.
  size_t receiver;
  bool after_waiting;  // The sender was idle before it, and not computing.
  int64_t ticks;       // How many asynchronous waves came before it.
};
using Chain = std::shared_ptr<ChainLink>;

Chain UpTo(double seconds, Chain chain) {
  while (chain != nullptr && chain->delivery.step.received > seconds) chain = chain->before;
  return chain;
}

// A channel notes all copies of one message together.
void AddDeliveries(int64_t wave, const pb::Transits& copies, std::vector<Delivery>& deliveries) {
  int first = -1;
  bool delivered = false;
  for (int i = 0; i < copies.from_size(); ++i) {
    if (copies.ack(i)) continue;
    const bool arrived = copies.fate(i) == pb::Transits::DELIVERED;
    if (first < 0 || copies.from(first) != copies.from(i) || copies.to(first) != copies.to(i) ||
        (arrived && delivered)) {
      first = i;
      delivered = false;
    }
    delivered |= arrived;
    if (!arrived) continue;
    deliveries.push_back({{wave, copies.from(i), copies.to(i), copies.received(i)},
                          copies.sent(first),
                          copies.sent(i),
                          i < copies.queued_size() ? copies.queued(i) : 0});
  }
}

class ChainFinder {
 public:
  explicit ChainFinder(TraceReader& reader) : reader_(reader), names_(reader.agents()) {}

  void Add(const StoredWave& wave) {
    if (std::exchange(solve_, reader_.solve()) != reader_.solve()) BeginSolve();
    const std::string& type = wave.about->type();
    // These climb or descend the whole tree within one wave.
    restarted_ = type == "Restart";
    alarmed_ = type == "Alarm";
    const bool relayed = restarted_ || alarmed_;
    if (wave.about->kind() == pb::TraceEntry::MESSAGES && !relayed) {
      ++ticks_;
      return;
    }
    deliveries_.clear();
    pb::Transits copies;
    for (const pb::TraceEntry* entry : wave.transits) {
      if (reader_.Load(*entry, copies)) AddDeliveries(entry->wave(), copies, deliveries_);
    }
    if (relayed) std::ranges::stable_sort(deliveries_, {}, &Delivery::first_sent);
    for (const Delivery& delivery : deliveries_) Take(delivery, relayed || type == "Announcement");
  }

  CriticalPath Finish(double simulated_seconds, bool ends_with_message) const {
    CriticalPath path = {.on_timers = ticks_ > 0};
    path.agents.resize(agents_.size());
    for (size_t i = 0; i < agents_.size(); ++i) path.agents[i].name = names_.all_names()[i];
    const auto charge = [&](size_t agent, Cause cause, double seconds) {
      path.by_cause[cause] += seconds;
      if (cause == kWaiting) return;
      path.agents[agent].seconds += seconds;
      path.agents[agent].by_cause[cause] += seconds;
    };
    const auto computing = [&](size_t agent) {
      return agents_[agent].coordinates ? kCoordinator : kCompute;
    };
    const Chain last = UpTo(simulated_seconds, latest_);
    const double end = last == nullptr ? 0 : last->delivery.step.received;
    charge(last == nullptr ? 0 : last->receiver,
           last != nullptr && ends_with_message ? computing(last->receiver) : kWaiting,
           simulated_seconds - end);
    for (const ChainLink* link = last.get(); link != nullptr; link = link->before.get()) {
      const auto& [step, first_sent, sent, queued] = link->delivery;
      const AgentState& sender = agents_[link->sender];
      const AgentState& receiver = agents_[link->receiver];
      const size_t slower =
          receiver.mean_seconds() > sender.mean_seconds() ? link->receiver : link->sender;
      charge(slower, kRetransmission, sent - first_sent);
      charge(slower, kQueueing, queued);
      charge(slower, sender.coordinates || receiver.coordinates ? kCoordinator : kDistance,
             step.received - sent - queued);
      charge(link->sender, link->after_waiting ? kWaiting : computing(link->sender),
             first_sent - (link->before == nullptr ? 0 : link->before->delivery.step.received));
      path.steps.push_back(step);
    }
    std::ranges::reverse(path.steps);
    std::erase_if(path.agents,
                  [](const CriticalPath::Agent& agent) { return !(agent.seconds > 0); });
    std::ranges::stable_sort(path.agents, std::greater(), &CriticalPath::Agent::seconds);
    return path;
  }

 private:
  struct AgentState {
    double mean_seconds() const { return seconds / messages; }

    // What it had heard last at that time.
    Chain ChainAt(double time) const {
      const auto heard = [&](const Chain& own) {
        return own == nullptr || own->delivery.step.received > time ? -1
                                                                    : own->delivery.step.received;
      };
      Chain latest = chain;
      for (const Chain& own : displaced) latest = heard(own) > heard(latest) ? own : latest;
      return UpTo(time, latest);
    }

    bool coordinates;  // It is the coordinator or a relay.
    Chain chain;
    // Those that an Alarm displaced. It acts on the first alarm, though more may come meanwhile.
    std::vector<Chain> displaced;
    double busy_until = -1;  // Its latest arrival or sending.
    // Of all its messages, both ways.
    double seconds = 0;
    double messages = 0;
  };

  void BeginSolve() {
    while (agents_.size() < names_.all_names().size()) {
      const std::string_view name = names_.all_names()[agents_.size()];
      agents_.push_back({name == "coordinator" || name.starts_with("relay:")});
    }
    // A solve that no Restart began starts when the one before it has ended.
    for (uint32_t i = 0; i < names_.size() && !restarted_; ++i) {
      agents_[names_.NumberInRun(i)].chain = latest_;
    }
  }

  // A message that `begins` something afresh counts whatever its receiver did before.
  void Take(const Delivery& delivery, bool begins) {
    Phase::Poll();
    const size_t from = names_.NumberInRun(delivery.step.from);
    const size_t to = names_.NumberInRun(delivery.step.to);
    AgentState& sender = agents_[from];
    AgentState& receiver = agents_[to];
    const double received = delivery.step.received;
    for (AgentState* end : {&sender, &receiver}) {
      end->seconds += received - delivery.first_sent;
      ++end->messages;
    }
    sender.busy_until = std::max(sender.busy_until, delivery.first_sent);
    const bool first_at_that_time =
        receiver.chain == nullptr || receiver.chain->delivery.step.wave != delivery.step.wave;
    if (!begins && (received < receiver.busy_until ||
                    (received == receiver.busy_until && !first_at_that_time))) {
      return;
    }
    Chain before = sender.ChainAt(delivery.first_sent);
    const bool answers = before != nullptr && before->delivery.step.wave == delivery.step.wave;
    const bool waited = (before == nullptr ? 0 : before->ticks) != ticks_ ||
                        (begins && !answers && !restarted_ && (!sender.coordinates || ticks_ == 0));
    if (alarmed_ && receiver.chain != nullptr) receiver.displaced.push_back(receiver.chain);
    if (!alarmed_ && !restarted_) receiver.displaced.clear();
    receiver.chain = std::make_shared<ChainLink>();
    *receiver.chain = {std::move(before), delivery, from, to, waited, ticks_};
    receiver.busy_until = received;
    if (latest_ == nullptr || received >= latest_->delivery.step.received) latest_ = receiver.chain;
  }

  TraceReader& reader_;
  const AgentList& names_;
  std::vector<AgentState> agents_;
  size_t solve_ = SIZE_MAX;
  bool restarted_ = false;  // The last wave was a Restart.
  bool alarmed_ = false;    // Or an Alarm.
  int64_t ticks_ = 0;
  Chain latest_;
  std::vector<Delivery> deliveries_;
};

}  // namespace

CriticalPath FindCriticalPath(TraceReader& reader, double simulated_seconds,
                              bool ends_with_message) {
  const Phase phase("finding the critical path");
  ChainFinder finder(reader);
  for (reader.Seek(0); reader.NextSolve();) {
    for (StoredWave wave; reader.NextWave(wave);) finder.Add(wave);
  }
  return finder.Finish(simulated_seconds, ends_with_message);
}

void ForEachMessageOf(const CriticalPath& path, TraceReader& reader,
                      absl::FunctionRef<void(const MessageView&)> visit) {
  auto step = path.steps.begin();
  Expander expander(reader);
  for (reader.Seek(0); reader.NextSolve();) {
    for (StoredWave wave; reader.NextWave(wave);) {
      for (; step != path.steps.end() && step->wave == wave.about->wave(); ++step) {
        bool found = false;
        expander.ForEachTransit(wave, [&](const TracedMessage& m) {
          if (!m.ack && m.fate == pb::Transits::DELIVERED && m.from == step->from &&
              m.to == step->to && m.received == step->received && !std::exchange(found, true)) {
            visit({reader.agents(), expander.piece(), m});
          }
        });
      }
    }
  }
}

std::string DescribeCriticalPath(const CriticalPath& path) {
  constexpr size_t kMostAgents = 10;
  const double total = std::accumulate(path.by_cause.begin(), path.by_cause.end(), 0.0);
  std::string text =
      absl::StrFormat("A chain of %s set the %.9g simulated seconds.\n\n%-32s %12s %7s  mostly\n",
                      Count(std::ssize(path.steps), "message"), total, "agent", "seconds", "share");
  const auto row = [&](std::string_view name, double seconds) {
    return absl::StrFormat("%-32s %12.6f %6.1f%%", Printable(name), seconds, 100 * seconds / total);
  };
  for (const CriticalPath::Agent& agent :
       std::span(path.agents).first(std::min(path.agents.size(), kMostAgents))) {
    text +=
        Cat(row(agent.name, agent.seconds), "  ",
            kCauseNames[std::ranges::max_element(agent.by_cause) - agent.by_cause.begin()], "\n");
  }
  absl::StrAppendFormat(&text, "\n%-32s %12s %7s\n", "cause", "seconds", "share");
  std::array<size_t, kCauseNames.size()> order;
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(),
                           [&](size_t cause) { return path.by_cause[cause]; });
  for (const size_t cause : order) {
    if (cause != kWaiting || path.by_cause[cause] > 0) {
      text += row(kCauseNames[cause], path.by_cause[cause]) + "\n";
    }
  }
  return path.on_timers ? Cat(text, "\n", kOnTimers, "\n") : text;
}

}  // namespace numsim
