#include "numsim/network/network.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>

#include "absl/container/inlined_vector.h"

namespace numsim {
namespace {

constexpr Copies kNoCopy = {kInfinity, kInfinity};
constexpr int kMostAttempts = 2000;
// After this many attempts the wait doubles each time, up to a second.
constexpr int kAttemptsBeforeBackoff = 8;

double RecoveryOf(const pb::GilbertElliott& model) {
  return model.has_r() ? model.r() : 1 - model.p();
}

// A Pareto variable of shape 3 is at least 1, with mean 1.5 and variance 0.75.
double ParetoScatter(double variable) { return (variable - 1.5) / std::sqrt(0.75); }

// With mean 0, and the spread that netem means by its jitter.
double Scatter(pb::Network::Distribution distribution, Random& random) {
  if (distribution == pb::Network::UNIFORM) return random.Uniform(-1, 1);
  if (distribution == pb::Network::NORMAL) return random.Normal();
  return ParetoScatter(Pow(random.Uniform(), -1.0 / 3));
}

bool Happens(double chance, Random& random) { return chance > 0 && random.Uniform() < chance; }

void NoteCopy(const Message& message, double received, double queued, bool first, bool ack,
              MessageLog& log) {
  const pb::Transits::Fate fate = received == kInfinity ? pb::Transits::LOST
                                  : first               ? pb::Transits::DELIVERED
                                                        : pb::Transits::DUPLICATE;
  pb::MessageCounts& counts = log.counts;
  counts.set_messages(counts.messages() + 1);
  counts.set_lost(counts.lost() + (fate == pb::Transits::LOST ? 1 : 0));
  counts.set_duplicates(counts.duplicates() + (fate == pb::Transits::DUPLICATE ? 1 : 0));
  counts.set_acknowledgements(counts.acknowledgements() + (ack ? 1 : 0));
  if (log.transits == nullptr) return;
  if (queued > 0) {
    log.transits->mutable_queued()->Resize(log.transits->from_size(), 0);
    log.transits->add_queued(queued);
  }
  log.transits->add_from(message.from);
  log.transits->add_to(message.to);
  log.transits->add_sent(message.sent);
  log.transits->add_received(received);
  log.transits->add_fate(fate);
  log.transits->add_ack(ack);
}

void Note(const Message& message, const Copies& copies, bool ack, MessageLog& log) {
  NoteCopy(message, copies.first, copies.queued, true, ack, log);
  if (copies.second < kInfinity) NoteCopy(message, copies.second, 0, false, ack, log);
}

}  // namespace

bool IsIdeal(const pb::Network& network) {
  return network.delay() == 0 && network.jitter() == 0 && MeanLoss(network) == 0 &&
         network.duplicate() == 0 && !network.has_rate() && !network.geographic() &&
         network.compute() == 0 && network.compute_per_message() == 0 &&
         std::all_of(network.overrides().begin(), network.overrides().end(), IsIdeal);
}

bool IsTimed(const pb::SolveSetup& setup) {
  const pb::Scenario& scenario = setup.scenario();
  return scenario.algorithm().asynchronous() || !IsIdeal(scenario.network()) ||
         setup.has_outages() || !setup.ends().empty();
}

double MeanLoss(const pb::Network& network) {
  const pb::GilbertElliott& model = network.gemodel();
  const double bad = model.p() > 0 ? model.p() / (model.p() + RecoveryOf(model)) : 0;
  return 1 - (1 - network.loss()) * (1 - bad * model.bad_loss() - (1 - bad) * model.good_loss());
}

Network::Profile::Profile(const pb::Network& settings)
    : delay(settings.delay()),
      jitter(settings.jitter()),
      loss(settings.loss()),
      duplicate(settings.duplicate()),
      reorder(settings.reorder()),
      seconds_per_byte(settings.has_rate() ? 8 / settings.rate() : 0),
      to_bad(settings.gemodel().p()),
      to_good(RecoveryOf(settings.gemodel())),
      bad_loss(settings.gemodel().bad_loss()),
      good_loss(settings.gemodel().good_loss()),
      limit(settings.limit()),
      distribution(settings.distribution()),
      lossy(MeanLoss(settings) > 0 || limit > 0),
      compute{settings.compute(), settings.compute_per_message()} {}

double Network::Profile::LeastDelay() const {
  if (reorder > 0 || (jitter > 0 && distribution == pb::Network::NORMAL)) return 0;
  return std::max(0.0,
                  delay + jitter * (distribution == pb::Network::UNIFORM ? -1 : ParetoScatter(1)));
}

// A round trip at the longest usual delay, and a millisecond.
double Network::Profile::FirstWait(const Message& message) const {
  const double spread = distribution == pb::Network::UNIFORM ? 1 : 3;
  return 2 * (delay + message.distance_seconds + spread * jitter) + 1e-3 +
         2 * (MessageBytes(message.numbers) + MessageBytes(0)) * seconds_per_byte;
}

Network::Network(const pb::SolveSetup& setup, const Outages& outages)
    : seed_(HashPair(setup.scenario().seed(), kForNetwork)),
      channel_of_(setup.channel_profiles()),
      compute_of_(setup.compute_profiles()),
      outages_(outages) {
  const pb::Network& network = setup.scenario().network();
  profiles_.emplace_back(network);
  for (const pb::Network& entry : network.overrides()) {
    pb::Network merged = network;
    merged.MergeFrom(entry);
    profiles_.emplace_back(merged);
  }
  double delay = kInfinity;
  double compute = kInfinity;
  for (const Profile& profile : profiles_) {
    stateful_ |= profile.to_bad > 0 || profile.seconds_per_byte > 0 || profile.limit > 0;
    delay = std::min(delay, profile.LeastDelay());
    compute = std::min(compute, profile.compute.per_step);
  }
  least_delay_ = delay + compute;
}

const Network::Profile& Network::ProfileOf(const Message& message) const {
  if (channel_of_.empty()) return profiles_[0];
  return profiles_[std::max<uint8_t>(channel_of_[message.from], channel_of_[message.to])];
}

Random Network::DrawsOf(const Message& message) const {
  return {seed_ + message.key, uint64_t{message.from} << 32 | message.to};
}

// Of one copy.
Copies Network::Enqueue(const Message& message, const Profile& profile, ChannelQueue& queue,
                        Random& random) const {
  std::vector<double>& held = queue.departures;
  for (; !held.empty() && held.front() <= message.sent; held.pop_back()) {
    std::pop_heap(held.begin(), held.end(), std::greater());
  }
  if (profile.limit > 0 && held.size() >= profile.limit) return kNoCopy;
  double leaves = message.sent;
  double queued = 0;
  if (!Happens(profile.reorder, random)) {
    const double jitter =
        profile.jitter > 0 ? profile.jitter * Scatter(profile.distribution, random) : 0;
    leaves += std::max(0.0, profile.delay + jitter);
    if (profile.seconds_per_byte > 0) {
      queue.last_departure = std::max(queue.last_departure, leaves) +
                             MessageBytes(message.numbers) * profile.seconds_per_byte;
      queued = queue.last_departure - leaves;
      leaves = queue.last_departure;
    }
  }
  if (profile.limit > 0) {
    held.push_back(leaves);
    std::push_heap(held.begin(), held.end(), std::greater());
  }
  const double arrival = leaves + message.distance_seconds;
  if (!outages_.empty() && outages_.Stop(message.from, message.to, message.sent, arrival)) {
    return kNoCopy;
  }
  return {arrival, kInfinity, queued};
}

// As in netem, a loss takes one of two copies, and a second copy risks a loss of its own.
Copies Network::Transmit(const Message& message, const Profile& profile, ChannelQueue& queue,
                         bool& bad, Random& random) const {
  const auto lose = [&] {
    if (profile.to_bad > 0) {
      bad = bad ? !Happens(profile.to_good, random) : Happens(profile.to_bad, random);
    }
    return Happens(profile.loss, random) ||
           Happens(bad ? profile.bad_loss : profile.good_loss, random);
  };
  const bool lost = lose();
  const Copies one = lost ? kNoCopy : Enqueue(message, profile, queue, random);
  if (!Happens(profile.duplicate, random) || (!lost && lose())) return one;
  const Copies other = Enqueue(message, profile, queue, random);
  return other.first < one.first ? Copies{other.first, one.first, other.queued}
                                 : Copies{one.first, other.first, one.queued};
}

Copies Network::SendOnce(const Message& message, ChannelState& state, MessageLog& log) const {
  Random random = DrawsOf(message);
  const Copies copies = Transmit(message, ProfileOf(message), state.queue, state.bad, random);
  Note(message, copies, false, log);
  return copies;
}

ReliableArrival Network::SendReliably(const Message& message, double until, ChannelState& state,
                                      MessageLog& log) const {
  if (!(message.sent < until)) return {kInfinity, false};
  const Profile& profile = ProfileOf(message);
  if (!profile.lossy && outages_.empty()) return {SendOnce(message, state, log).first, false};
  Random random = DrawsOf(message);
  const double first_wait = profile.FirstWait(message);
  struct Copy {
    double sent, received, queued;
  };
  absl::InlinedVector<Copy, 8> copies;
  // Needless repeats may be sent after the channel's next message, and so must not hold it up.
  std::optional<ChannelQueue> after_arrival;
  double acknowledged = kInfinity;
  double wait = first_wait;
  Message attempt = message;
  int attempts = 0;
  for (; attempts < kMostAttempts; attempt.sent += wait) {
    if (!outages_.empty()) attempt.sent = outages_.BackAt(message.from, attempt.sent);
    if (!(attempt.sent < std::min(acknowledged, until))) break;
    if (++attempts > kAttemptsBeforeBackoff) wait = std::min(2 * wait, std::max(first_wait, 1.0));
    const Copies sent = Transmit(attempt, profile, state.queue, state.bad, random);
    if (stateful_ && sent.first < kInfinity && !after_arrival) after_arrival = state.queue;
    copies.push_back({attempt.sent, sent.first, sent.queued});
    if (sent.second < kInfinity) copies.push_back({attempt.sent, sent.second, 0});
    for (const double arrival : {sent.first, sent.second}) {
      if (arrival == kInfinity) break;
      const Message ack = {
          message.to, message.from, message.key, arrival, 0, message.distance_seconds};
      ChannelQueue empty;
      const Copies back = Transmit(ack, profile, empty, state.bad_backwards, random);
      Note(ack, back, true, log);
      acknowledged = std::min(acknowledged, back.first);
    }
  }
  if (attempts == 0) return {kInfinity, false};
  if (after_arrival) state.queue = *std::move(after_arrival);
  log.counts.set_retransmissions(log.counts.retransmissions() + attempts - 1);
  const Copy& first = *std::ranges::min_element(copies, {}, &Copy::received);
  for (const Copy& copy : copies) {
    attempt.sent = copy.sent;
    NoteCopy(attempt, copy.received, copy.queued, &copy == &first, false, log);
  }
  return {first.received, first.received == kInfinity && attempts == kMostAttempts};
}

}  // namespace numsim
