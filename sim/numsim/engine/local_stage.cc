#include "numsim/engine/local_stage.h"

#include <algorithm>

#include "numsim/base/resources.h"
#include "numsim/base/status.h"
#include "numsim/base/text.h"
#include "numsim/engine/briefing.h"
#include "numsim/engine/chair.h"
#include "numsim/engine/company.h"
#include "numsim/engine/mailroom.h"
#include "numsim/engine/pacer.h"
#include "numsim/engine/tally.h"
#include "numsim/engine/timers.h"
#include "numsim/engine/tree.h"
#include "numsim/transport/control.h"

namespace numsim {
namespace {

constexpr int kMostStepsPerRound = 10'000;
// A method may need a few rounds to start, or to finish a step.
constexpr int kMostRoundsOver = 100;

class LocalStage final : public internal::Backstage {
 public:
  LocalStage(Site& site, std::vector<const FlowTerms*> terms, const Watch& watch, Curtain& curtain)
      : site_(site),
        curtain_(curtain),
        traits_(TraitsIn(site.briefing)),
        company_(site, courier_, std::move(terms)),
        chair_(site, courier_, timers_, tree_, watch, curtain) {
    if (site.asynchronous) timers_.emplace(site, company_);
  }

  const pb::Algorithm& options() const override { return site_.briefing.scenario().algorithm(); }
  const Traits& traits() const override { return traits_; }

  int64_t rounds() const override { return site_.rounds(); }
  int64_t round_limit() const override { return site_.round_limit(); }
  void CountRound() override { ++site_.round; }
  bool alive() const override { return site_.status.ok() && !abandoned_; }
  Notes& notes() override { return curtain_.progress.notes; }
  void DiscardRows(Role sender, const RowType& type) override { mailroom_.Discard(sender, type); }
  const Cast& cast(Role role) const override { return company_.cast(role); }
  const double* Downloaded() override { return tree_.Downloaded(role_); }
  const double* LastOrder(const RowType& type) override { return tree_.LastOrder(type); }
  void ExpectUpload(const RowType& type) override { upload_ = &type; }
  bool eventful() const override { return !site_.briefing.changes().empty(); }
  size_t changes() const override { return timers_ ? timers_->changes() : 0; }

  double Parameter(const std::string& name) override {
    const auto found = options().parameters().find(name);
    if (found != options().parameters().end()) return found->second;
    Blame(Cat("reads the parameter ", Quoted(name), ", which it does not declare"));
    return 0;
  }

  // Fails the run for a mistake in the method.
  void Blame(const std::string& mistake) {
    site_.Fail(absl::InternalError(Cat("the method ", options().method(), " ", mistake)));
  }

  void Visit(Role role, absl::FunctionRef<void(const Shift&)> work) override {
    site_.ForEachSquad(role, [&](const Squad& squad) { work(ShiftOf(squad)); });
  }

  void Prepare(Role role, bool tick) override {
    if (alive() && tick && !timers_) Blame("calls Tick, which needs algorithm.asynchronous");
    if (alive()) CatchRunaway();
    role_ = role;
    tick_ = tick && timers_ && alive();
    upload_ = nullptr;
    outgoing_.clear();
    if (tick_) timers_->Open(role);
  }

  Delivery Incoming(const RowType& type) override {
    if (tick_) return timers_->Incoming(type);
    return {mailroom_.Batch(Opposite(role_), type), site_.side(role_).source().data()};
  }

  double* Outgoing(const RowType& type) override {
    outgoing_.push_back(&type);
    return mailroom_.Batch(role_, type);
  }

  void Step(const RowType* report, absl::FunctionRef<void(const Shift&)> work) override {
    if (!alive()) return;
    // Between the ticks of an asynchronous run, steps are the observer's, and take no time.
    const bool observed = site_.asynchronous && !tick_;
    if (!outgoing_.empty() && !observed && std::exchange(last_sender_, role_) == kLinks &&
        role_ == kFlows) {
      ++site_.round;
    }
    const int64_t waves_before = courier_.waves();
    const RowType* consigned = report != nullptr ? report : upload_;
    std::vector<Wave> waves;
    for (size_t i = 0; i < outgoing_.size() && !observed; ++i) {
      waves.push_back(courier_.NextWave(*outgoing_[i]));
    }
    Tree::Consignment* consignment =
        consigned != nullptr ? &tree_.Consign(role_, *consigned, report != nullptr) : nullptr;
    site_.ForEachSquad(role_, [&](Squad& squad) { StepSquad(squad, consignment, work); });
    for (const RowType* type : outgoing_) {
      mailroom_.Exchange(role_, mailroom_.Batch(role_, *type), type->columns);
    }
    if (!waves.empty()) Deliver(waves);
    if (courier_.waves() > waves_before) PollIfDue();
  }

  void Ask(const RowType& order, absl::FunctionRef<void(Office&, double*)> decide) override {
    if (!alive()) return;
    order_ = &order;
    pb::Dispatch dispatch;
    tree_.Load(dispatch);
    if (SendUp(dispatch)) reply_ = chair_.Decide(std::move(dispatch), order, decide);
    tree_.EndTrip();
  }

  void Hear() override {
    if (site_.transport.rank() != 0 && alive()) {
      site_.Fail(ReceiveControl(site_.transport, 0, reply_));
    }
    const RowType* order = std::exchange(order_, nullptr);
    abandoned_ |= reply_.abandon();
    if (!alive() || order == nullptr) return;
    if (reply_.stop_tracing()) courier_.StopRecording();
    checkpoint_ |= reply_.checkpoint();
    tree_.Distribute(*order, reply_);
    if (pacer_.real() && !timers_) pacer_.Reach(LatestClock());
  }

  void Conclude(bool keep, bool last) override {
    curtain_.concluded = last;
    if (!alive()) return;
    curtain_.answered |= keep;
    if (keep) company_.KeepClaims();
    if (std::exchange(checkpoint_, false)) Answer(false);
  }

  void Answer(bool final) {
    if (!site_.status.ok()) return;
    if (final && timers_) {
      for (std::vector<double>& clocks : site_.clocks) {
        std::fill(clocks.begin(), clocks.end(), timers_->seconds());
      }
    }
    pb::Dispatch dispatch;
    company_.AddAnswer(final, dispatch);
    dispatch.mutable_parcels(0)->set_seconds(LatestClock());
    if (final) dispatch.set_peak_memory_bytes(site_.transport.rank() == 0 ? 0 : PeakMemoryBytes());
    if (const auto silence = final && timers_ ? timers_->Silence() : std::nullopt) {
      *dispatch.mutable_stall() = *silence;
    }
    if (SendUp(dispatch)) chair_.TakeAnswer(std::move(dispatch), final);
  }

 private:
  // Limits take effect at checks, which follow the rounds. A program that has neither would never
  // end.
  void CatchRunaway() {
    if (std::exchange(round_of_last_step_, site_.round) != site_.round) steps_in_round_ = 0;
    if (++steps_in_round_ > kMostStepsPerRound) {
      Blame(Cat("took ", Count(kMostStepsPerRound, "step"), " without a round; ",
                timers_ ? "asynchronous agents must Tick"
                        : "flows must send after links, or the program call CountRound"));
    }
    if (rounds() - kMostRoundsOver > round_limit()) {
      Blame("ran past limits.rounds; its loop should end when Certifier::Continue returns false");
    }
  }

  // While a trip is open, its reply has the control stream.
  void PollIfDue() {
    if (!alive() || order_ != nullptr || --steps_to_poll_ > 0) return;
    pb::Reply reply;
    if (site_.transport.rank() == 0) {
      reply = chair_.Poll();
    } else {
      site_.Fail(site_.transport.Send(0, Transport::kControl, ""));
      site_.Fail(ReceiveControl(site_.transport, 0, reply));
    }
    steps_to_poll_ = reply.steps_to_poll();
    abandoned_ = reply.abandon();
  }

  Shift ShiftOf(const Squad& squad) const {
    return {squad.index, squad.begin, squad.end, site_.numbering.first_address[squad.group]};
  }

  void StepSquad(Squad& squad, Tree::Consignment* consignment,
                 absl::FunctionRef<void(const Shift&)> work) {
    Shift shift = ShiftOf(squad);
    if (tick_) {
      timers_->Deliver(squad);
      shift.times = timers_->times() + squad.begin;
      shift.restarts = timers_->restarts() + squad.begin;
    }
    if (consignment == nullptr) return work(shift);
    std::vector<double> values;
    if (consignment->merged) {
      const size_t columns = consignment->type->columns;
      values.resize(columns * (1 + (courier_.inspects() ? squad.end - squad.begin : 0)));
      shift.report = values.data();
      shift.each_report = courier_.inspects() ? values.data() + columns : nullptr;
      work(shift);
      tree_.Report(*consignment, squad, {shift.report, columns}, shift.each_report);
    } else {
      std::vector<uint32_t> ends;
      shift.upload = &values;
      shift.upload_ends = &ends;
      work(shift);
      tree_.Upload(*consignment, squad, values, ends);
    }
  }

  // When each of the role's rows was sent, here or elsewhere.
  const double* SendingTimes() {
    double* times = mailroom_.Times(role_);
    const std::span<const uint32_t> first_lane = cast(role_).first_lane;
    for (size_t agent = 0; agent + 1 < first_lane.size(); ++agent) {
      std::fill(times + first_lane[agent], times + first_lane[agent + 1],
                tick_ ? timers_->Seconds(timers_->times()[agent]) : site_.clocks[role_][agent]);
    }
    mailroom_.Exchange(role_, times, 1);
    return times;
  }

  void Deliver(const std::vector<Wave>& waves) {
    const double* times = site_.timed ? SendingTimes() : nullptr;
    for (const Wave& wave : waves) {
      if (!alive()) return;
      const double* rows = mailroom_.Batch(role_, *wave.type);
      if (wave.recorded) {
        site_.ForEachSquad(role_, [&](Squad& squad) {
          courier_.RecordSent(wave, squad, rows, tick_ ? timers_->times() + squad.begin : nullptr);
        });
      }
      if (tick_) {
        timers_->Post(wave, rows, times, courier_);
      } else if (site_.timed) {
        site_.ForEachSquad(Opposite(role_),
                           [&](Squad& squad) { courier_.Arrive(wave, squad, times); });
      } else {
        for (Squad& squad : site_.squads[Opposite(role_)]) courier_.Arrive(wave, squad, times);
      }
    }
    if (pacer_.real()) pacer_.Reach(LatestClock());
  }

  double LatestClock() const {
    if (timers_) return timers_->seconds();
    double latest = site_.briefing.start_seconds();
    for (const std::vector<double>& clocks : site_.clocks) {
      for (const double clock : clocks) latest = std::max(latest, clock);
    }
    return latest;
  }

  void AddNews(pb::Dispatch& dispatch) {
    std::optional<pb::Stall> stall;
    for (std::vector<Squad>& squads : site_.squads) {
      for (Squad& squad : squads) {
        Add(squad.log.tally, *dispatch.mutable_tally());
        if (squad.stall) KeepEarlier(*squad.stall, stall);
        for (pb::TraceRecord& record : squad.records) *dispatch.add_trace() = std::move(record);
        squad.records.clear();
      }
    }
    if (stall) *dispatch.mutable_stall() = *stall;
    dispatch.mutable_tally()->set_exchanged_bytes(site_.exchanged_bytes);
    dispatch.set_behind_seconds(pacer_.behind_seconds());
    dispatch.set_signalled(Signalled());
  }

  // Returns true on the launcher, which is to hand its dispatch to the chair instead.
  bool SendUp(pb::Dispatch& dispatch) {
    if (!site_.status.ok()) return false;
    AddNews(dispatch);
    if (site_.transport.rank() == 0) return true;
    site_.Fail(SendControl(site_.transport, 0, dispatch));
    return false;
  }

  Site& site_;
  Curtain& curtain_;
  Traits traits_;
  Mailroom mailroom_{site_};
  Courier courier_{site_};
  Company company_;
  Tree tree_{site_, courier_};
  Pacer pacer_{site_};
  std::optional<Timers> timers_;
  Chair chair_;

  // The step at hand.
  Role role_ = kFlows;
  bool tick_ = false;
  std::vector<const RowType*> outgoing_;
  const RowType* upload_ = nullptr;
  Role last_sender_ = kLinks;
  int64_t round_of_last_step_ = 0;
  int steps_in_round_ = 0;

  // The trip at hand.
  const RowType* order_ = nullptr;
  pb::Reply reply_;
  bool checkpoint_ = false;

  int64_t steps_to_poll_ = 1;
  bool abandoned_ = false;
};

// A thread repays its wake-ups once it has this many ports.
constexpr int kPortsPerThread = 100'000;

int ThreadsFor(const pb::Briefing& briefing, const pb::Shard& shard, const Transport& transport) {
  const pb::Execution& execution = briefing.scenario().execution();
  if (execution.has_threads()) return execution.threads();
  // Only a worker that was started by hand is taken to have its host to itself.
  const int sharing = execution.has_listen() ? 1 : transport.size() - transport.first_worker();
  return std::clamp(shard.flows().source_size() / kPortsPerThread, 1,
                    std::max(1, AvailableCores() / sharing));
}

// No agent starts before every worker is ready, so that all keep the same time.
absl::Status AwaitEveryone(Transport& transport) {
  if (transport.rank() != 0) {
    NUMSIM_RETURN_IF_ERROR(transport.Send(0, Transport::kControl, ""));
    return transport.Receive(0, Transport::kControl).status();
  }
  for (int rank = 1; rank < transport.size(); ++rank) {
    NUMSIM_RETURN_IF_ERROR(transport.Receive(rank, Transport::kControl).status());
  }
  for (int rank = 1; rank < transport.size(); ++rank) {
    NUMSIM_RETURN_IF_ERROR(transport.Send(rank, Transport::kControl, ""));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status Perform(const Method& method, const pb::Briefing& briefing, const Outages& outages,
                     pb::Shard shard, std::vector<const FlowTerms*> terms, Transport& transport,
                     int threads, const Watch& watch, Curtain& curtain) {
  if (threads == 0) threads = ThreadsFor(briefing, shard, transport);
  Site site(briefing, outages, std::move(shard), transport, threads);
  NUMSIM_RETURN_IF_ERROR(AwaitEveryone(transport));
  LocalStage stage(site, std::move(terms), watch, curtain);
  try {
    if (stage.alive()) method.run(stage);
  } catch (const std::bad_alloc&) {
    throw;
  } catch (const std::exception& error) {
    stage.Blame(Cat("threw an exception: ", Printable(error.what())));
  }
  stage.Answer(true);
  return site.status;
}

}  // namespace numsim
