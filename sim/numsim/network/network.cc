#include "numsim/network/network.h"

#include <algorithm>
#include <cmath>

#include "absl/container/inlined_vector.h"

namespace numsim {
namespace {

constexpr int kMostAttempts = 2000;
// After this many attempts the wait doubles each time, up to a second.
constexpr int kAttemptsBeforeBackoff = 8;

double RecoveryOf(const pb::GilbertElliott& model) {
  return model.has_r() ? model.r() : 1 - model.p();
}

// With mean 0, and the spread that netem means by its jitter.
double Scatter(pb::Network::Distribution distribution, Random& random) {
  if (distribution == pb::Network::UNIFORM) return random.Uniform(-1, 1);
  if (distribution == pb::Network::NORMAL) return random.Normal();
  return (Pow(random.Uniform(), -1.0 / 3) - 1.5) / std::sqrt(0.75);
}

bool Happens(double chance, Random& random) { return chance > 0 && random.Uniform() < chance; }

void Note(const Message& message, double received, bool first, bool ack, MessageLog& log) {
  const pb::Transits::Fate fate = received == kInfinity ? pb::Transits::LOST
                                  : first               ? pb::Transits::DELIVERED
                                                        : pb::Transits::DUPLICATE;
  pb::MessageCounts& counts = log.counts;
  counts.set_messages(counts.messages() + 1);
  counts.set_lost(counts.lost() + (fate == pb::Transits::LOST ? 1 : 0));
  counts.set_duplicates(counts.duplicates() + (fate == pb::Transits::DUPLICATE ? 1 : 0));
  counts.set_acknowledgements(counts.acknowledgements() + (ack ? 1 : 0));
  if (log.transits == nullptr) return;
  log.transits->add_from(message.from);
  log.transits->add_to(message.to);
  log.transits->add_sent(message.sent);
  log.transits->add_received(received);
  log.transits->add_fate(fate);
  log.transits->add_ack(ack);
}

}  // namespace

bool IsIdeal(const pb::Network& network) {
  return network.delay() == 0 && network.jitter() == 0 && MeanLoss(network) == 0 &&
         network.duplicate() == 0 && !network.has_rate() && !network.geographic() &&
         std::all_of(network.overrides().begin(), network.overrides().end(), IsIdeal);
}

bool IsTimed(const pb::SolveSetup& setup) {
  const pb::Scenario& scenario = setup.scenario();
  return scenario.algorithm().asynchronous() || !IsIdeal(scenario.network()) || setup.has_outages();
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
      distribution(settings.distribution()),
      lossy(MeanLoss(settings) > 0) {}

Network::Network(const pb::SolveSetup& setup, const Outages& outages)
    : seed_(HashPair(setup.scenario().seed(), kForNetwork)),
      profile_of_(setup.profiles()),
      outages_(outages) {
  const pb::Network& network = setup.scenario().network();
  profiles_.emplace_back(network);
  for (const pb::Network& entry : network.overrides()) {
    pb::Network merged = network;
    merged.MergeFrom(entry);
    profiles_.emplace_back(merged);
  }
  for (const Profile& profile : profiles_) {
    stateful_ |= profile.to_bad > 0 || profile.seconds_per_byte > 0;
  }
}

const Network::Profile& Network::ProfileOf(const Message& message) const {
  if (profile_of_.empty()) return profiles_[0];
  return profiles_[std::max<uint8_t>(profile_of_[message.from], profile_of_[message.to])];
}

Random Network::DrawsOf(const Message& message) const {
  return {seed_ + message.wave, uint64_t{message.from} << 32 | message.to};
}

Network::Copies Network::Transmit(const Message& message, const Profile& profile,
                                  double& busy_until, bool& bad, Random& random) const {
  if (profile.to_bad > 0) {
    bad = bad ? !Happens(profile.to_good, random) : Happens(profile.to_bad, random);
  }
  if (Happens(profile.loss, random) ||
      Happens(bad ? profile.bad_loss : profile.good_loss, random) ||
      (!outages_.empty() && outages_.Between(message.from, message.to, message.sent))) {
    return {kInfinity, kInfinity};
  }
  const auto arrival = [&] {
    double leaves = message.sent;
    if (profile.seconds_per_byte > 0) {
      leaves = busy_until =
          std::max(busy_until, leaves) + MessageBytes(message.numbers) * profile.seconds_per_byte;
    }
    if (Happens(profile.reorder, random)) return leaves;
    const double jitter =
        profile.jitter > 0 ? profile.jitter * Scatter(profile.distribution, random) : 0;
    return leaves + std::max(0.0, profile.delay + message.distance_seconds + jitter);
  };
  const double one = arrival();
  const double other = Happens(profile.duplicate, random) ? arrival() : kInfinity;
  return {std::min(one, other), std::max(one, other)};
}

double Network::SendOnce(const Message& message, ChannelState& state, MessageLog& log) const {
  Random random = DrawsOf(message);
  const Copies copies = Transmit(message, ProfileOf(message), state.busy_until, state.bad, random);
  Note(message, copies.first, true, false, log);
  if (copies.second < kInfinity) Note(message, copies.second, false, false, log);
  return copies.first;
}

double Network::SendReliably(const Message& message, ChannelState& state, MessageLog& log) const {
  const Profile& profile = ProfileOf(message);
  if (!profile.lossy && outages_.empty()) return SendOnce(message, state, log);
  Random random = DrawsOf(message);
  const double spread = profile.distribution == pb::Network::UNIFORM ? 1 : 3;
  const double first_wait =
      2 * (profile.delay + message.distance_seconds + spread * profile.jitter) + 1e-3 +
      2 * (MessageBytes(message.numbers) + MessageBytes(0)) * profile.seconds_per_byte;
  absl::InlinedVector<std::pair<double, double>, 8> copies;  // Sent and received.
  double acknowledged = kInfinity;
  double wait = first_wait;
  Message attempt = message;
  int attempts = 0;
  for (; attempt.sent < acknowledged && attempts < kMostAttempts; attempt.sent += wait) {
    if (++attempts > kAttemptsBeforeBackoff) wait = std::min(2 * wait, std::max(first_wait, 1.0));
    const Copies sent = Transmit(attempt, profile, state.busy_until, state.bad, random);
    copies.emplace_back(attempt.sent, sent.first);
    if (sent.second < kInfinity) copies.emplace_back(attempt.sent, sent.second);
    for (const double arrival : {sent.first, sent.second}) {
      if (arrival == kInfinity) break;
      const Message ack = {
          message.to, message.from, message.wave, arrival, 0, message.distance_seconds};
      double idle = 0;
      const Copies back = Transmit(ack, profile, idle, state.bad_backwards, random);
      Note(ack, back.first, true, true, log);
      if (back.second < kInfinity) Note(ack, back.second, false, true, log);
      acknowledged = std::min(acknowledged, back.first);
    }
  }
  log.counts.set_retransmissions(log.counts.retransmissions() + attempts - 1);
  const auto* const first =
      std::min_element(copies.begin(), copies.end(),
                       [](const auto& a, const auto& b) { return a.second < b.second; });
  const double gave_up = attempt.sent;
  for (const auto& copy : copies) {
    attempt.sent = copy.first;
    Note(attempt, copy.second, &copy == first, false, log);
  }
  return first->second < kInfinity ? first->second : -gave_up;
}

}  // namespace numsim
