#include "numsim/engine/local_stage.h"

#include <algorithm>
#include <thread>
#include <tuple>

#include "numsim/base/memory.h"
#include "numsim/base/status.h"
#include "numsim/base/text.h"
#include "numsim/engine/company.h"
#include "numsim/engine/mailroom.h"
#include "numsim/engine/pacer.h"
#include "numsim/engine/tally.h"
#include "numsim/engine/timers.h"
#include "numsim/engine/tree.h"

namespace numsim {
namespace {

void KeepEarlier(const pb::Stall& stall, std::optional<pb::Stall>& earliest) {
  const auto key = [](const pb::Stall& of) {
    return std::tuple(of.wave(), of.receiver(), of.sender());
  };
  if (!earliest || key(stall) < key(*earliest)) earliest = stall;
}

class LocalStage final : public Stage {
 public:
  using OnAnswer = std::function<absl::Status(const Answers&, bool final)>;

  LocalStage(Site& site, std::vector<const FlowTerms*> terms, const Watch& watch,
             const OnAnswer& on_answer, Curtain& curtain)
      : site_(site),
        watch_(watch),
        on_answer_(on_answer),
        curtain_(curtain),
        company_(site, courier_, std::move(terms)) {
    const pb::ProblemTraits& of = site.briefing.traits();
    traits_ = {of.all_fair(),  of.strictly_concave(), of.smooth(),
               of.multipath(), of.contracts(),        of.delay()};
    if (site.asynchronous) timers_.emplace(site, company_);
  }

  const pb::Algorithm& options() const override { return site_.briefing.scenario().algorithm(); }
  const Traits& traits() const override { return traits_; }
  bool warm() const override { return site_.briefing.warm(); }
  int64_t rounds() const override { return site_.round - site_.briefing.first_round(); }
  int64_t round_limit() const override { return site_.briefing.scenario().limits().rounds(); }
  void CountRound() override { ++site_.round; }
  bool alive() const override { return site_.status.ok(); }
  Notes& notes() override { return curtain_.progress.notes; }
  void Discard(Role sender, const RowType& type) override { mailroom_.Discard(sender, type); }
  const Cast& cast(Role role) const override { return company_.cast(role); }
  const double* Downloaded() override { return tree_.Downloaded(role_); }
  const double* LastOrder(const RowType& type) override { return tree_.LastOrder(type); }
  void ExpectUpload(const RowType& type) override { upload_ = &type; }
  bool eventful() const override { return !site_.briefing.changes().empty(); }
  size_t changes() const override { return timers_ ? timers_->changes() : 0; }

  void Visit(Role role, absl::FunctionRef<void(const Shift&)> work) override {
    site_.ForEachSquad(role, [&](const Squad& squad) { work(ShiftOf(squad)); });
  }

  void Prepare(Role role, bool tick) override {
    NUMSIM_CHECK(!tick || timers_);
    role_ = role;
    tick_ = tick;
    upload_ = nullptr;
    outgoing_.clear();
    if (tick) timers_->Open(role);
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
        role_ == kFlows)
      ++site_.round;
    const RowType* consigned = report != nullptr ? report : upload_;
    std::vector<Wave> waves;
    for (size_t i = 0; i < outgoing_.size() && !observed; ++i)
      waves.push_back(courier_.NextWave(*outgoing_[i]));
    Tree::Consignment* consignment =
        consigned != nullptr ? &tree_.Consign(role_, *consigned, report != nullptr) : nullptr;
    site_.ForEachSquad(role_, [&](Squad& squad) { StepSquad(squad, consignment, work); });
    for (const RowType* type : outgoing_)
      mailroom_.Exchange(role_, mailroom_.Batch(role_, *type), type->columns);
    if (!waves.empty()) Deliver(waves);
  }

  void Ask(const RowType& order, absl::FunctionRef<void(Office&, double*)> decide) override {
    order_ = &order;
    pb::Dispatch dispatch;
    tree_.Load(dispatch);
    const Answers dispatches = Gather(std::move(dispatch));
    if (!dispatches.empty()) tree_.Unload(dispatches);
    if (!dispatches.empty() && alive()) Decide(decide);
    tree_.EndTrip();
  }

  void Hear() override {
    if (site_.transport.rank() != 0 && alive()) Take(0, reply_);
    if (!alive()) return;
    if (reply_.stop_tracing()) courier_.StopRecording();
    checkpoint_ |= reply_.checkpoint();
    tree_.Distribute(*order_, reply_);
    if (pacer_.real() && !timers_) pacer_.Reach(LatestClock());
  }

  void Conclude(bool keep) override {
    if (keep && alive()) company_.KeepClaims();
    if (std::exchange(checkpoint_, false)) Answer(false);
  }

  void Answer(bool final) {
    if (!alive()) return;
    if (final && timers_) {
      for (std::vector<double>& clocks : site_.clocks)
        std::fill(clocks.begin(), clocks.end(), timers_->seconds());
    }
    pb::Dispatch dispatch;
    company_.AddAnswer(final, dispatch);
    dispatch.mutable_parcels(0)->set_seconds(LatestClock());
    if (final) dispatch.set_peak_memory_bytes(site_.transport.rank() == 0 ? 0 : PeakMemoryBytes());
    if (const auto silence = final && timers_ ? timers_->Silence() : std::nullopt)
      *dispatch.mutable_stall() = *silence;
    const Answers answers = Gather(std::move(dispatch));
    for (const pb::Dispatch& answer : answers) {
      curtain_.worker_peak_memory_bytes =
          std::max(curtain_.worker_peak_memory_bytes, answer.peak_memory_bytes());
      for (const pb::Parcel& parcel : answer.parcels()) {
        if (final)
          curtain_.progress.simulated_seconds =
              std::max(curtain_.progress.simulated_seconds, parcel.seconds());
      }
    }
    if (!answers.empty()) tree_.ledger().failure.Update(on_answer_(answers, final));
    curtain_.failure = tree_.ledger().failure;
  }

 private:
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

  void Take(int rank, google::protobuf::Message& message) {
    const absl::StatusOr<std::string> bytes = site_.transport.Receive(rank, Transport::kControl);
    site_.Fail(bytes.status());
    if (bytes.ok() && !message.ParseFromString(*bytes)) {
      site_.Fail(
          absl::UnavailableError(Cat(site_.transport.NameOf(rank), " sent a malformed message")));
    }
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

  // On rank 0, returns every rank's dispatch and brings the progress up to date.
  Answers Gather(pb::Dispatch own) {
    if (!alive()) return {};
    AddNews(own);
    if (site_.transport.rank() != 0) {
      site_.Fail(site_.transport.Send(0, Transport::kControl, own.SerializeAsString()));
      return {};
    }
    Answers all(site_.transport.size());
    all[0] = std::move(own);
    for (int rank = 1; rank < site_.transport.size() && alive(); ++rank) Take(rank, all[rank]);
    if (!alive()) return {};
    ReadNews(all);
    return all;
  }

  void ReadNews(Answers& all) {
    Progress& progress = curtain_.progress;
    progress.tally.Clear();
    std::vector<pb::TraceRecord> records;
    for (int rank = 0; rank < site_.transport.size(); ++rank) {
      Add(all[rank].tally(), progress.tally);
      if (all[rank].has_stall()) KeepEarlier(all[rank].stall(), curtain_.stall);
      curtain_.behind_seconds = std::max(curtain_.behind_seconds, all[rank].behind_seconds());
      for (pb::TraceRecord& record : *all[rank].mutable_trace())
        records.push_back(std::move(record));
      if (!all[rank].signalled() || Signalled() || !tree_.ledger().failure.ok()) continue;
      // A signal to the whole job may reach a worker first.
      std::this_thread::sleep_for(std::chrono::milliseconds(300));
      if (Signalled()) continue;
      tree_.ledger().failure = absl::UnavailableError(
          Cat("lost ", site_.transport.NameOf(rank), ": it was told to terminate"));
    }
    if (!records.empty() && tracing_) {
      const absl::StatusOr<bool> more = watch_.on_records(std::move(records));
      tree_.ledger().failure.Update(more.status());
      tracing_ = more.value_or(false);
    }
    progress.rounds = site_.round;
    progress.waves = courier_.waves();
    progress.changes = changes();
    progress.solve_seconds = stopwatch_.seconds();
  }

  void Decide(absl::FunctionRef<void(Office&, double*)> decide) {
    Progress& progress = curtain_.progress;
    progress.trips += timers_ ? 0 : 1;
    progress.simulated_seconds = timers_ ? timers_->seconds() : tree_.seconds();
    Ledger& ledger = tree_.ledger();
    ledger.rounds_left = round_limit() - rounds();
    ledger.halted = watch_.halt(progress);
    ledger.stalled = curtain_.stall.has_value();
    ledger.changes = changes();
    ledger.unsettled = changes() < site_.briefing.changes().size() + 0U;
    std::vector<double> order(order_->columns);
    decide(tree_, order.data());
    const std::optional<Certificate> check = std::exchange(ledger.check, std::nullopt);
    if (check) {
      progress.sums = *check;
      progress.surrogate_gap = ledger.surrogate_gap;
      watch_.on_check(progress);
    }
    const bool checkpoint = check && watch_.checkpoint_due();
    for (int rank = site_.transport.size() - 1; rank >= 0; --rank) {
      reply_ = tree_.ReplyTo(rank, order);
      reply_.set_checkpoint(checkpoint);
      reply_.set_stop_tracing(!tracing_);
      if (rank > 0)
        site_.Fail(site_.transport.Send(rank, Transport::kControl, reply_.SerializeAsString()));
    }
  }

  Site& site_;
  const Watch& watch_;
  const OnAnswer& on_answer_;
  Curtain& curtain_;
  Stopwatch stopwatch_;
  Traits traits_;
  Mailroom mailroom_{site_};
  Courier courier_{site_};
  Company company_;
  Tree tree_{site_, courier_};
  Pacer pacer_{site_};
  std::optional<Timers> timers_;

  // The step at hand.
  Role role_ = kFlows;
  bool tick_ = false;
  std::vector<const RowType*> outgoing_;
  const RowType* upload_ = nullptr;
  Role last_sender_ = kLinks;

  // The trip at hand.
  const RowType* order_ = nullptr;
  pb::Reply reply_;
  bool checkpoint_ = false;
  bool tracing_ = true;
};

}  // namespace

absl::Status Perform(const Method& method, const pb::Briefing& briefing, pb::Shard shard,
                     std::vector<const FlowTerms*> terms, Transport& transport, int threads,
                     const Watch& watch,
                     const std::function<absl::Status(const Answers&, bool final)>& on_answer,
                     Curtain& curtain) {
  Site site(briefing, std::move(shard), transport, threads);
  LocalStage stage(site, std::move(terms), watch, on_answer, curtain);
  if (stage.alive()) method.run(stage);
  stage.Answer(true);
  return site.status;
}

}  // namespace numsim
