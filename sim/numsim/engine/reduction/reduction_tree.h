// The coordinator's tree. Each group reports to its relay, and the relays to the coordinator, on
// rank 0. Reports are merged by agent and then by group, in an order that the layout fixes.
#pragma once

#include <array>
#include <deque>
#include <map>
#include <vector>

#include "numsim/engine/messaging/delivery_model.h"

namespace numsim {

class ReductionTree final : public Reductions {
 public:
  ReductionTree(WorkerState& worker, DeliveryModel& delivery, RunStatus& run_status)
      : worker_(worker), delivery_(delivery), clocks_(delivery.clocks()), run_status_(run_status) {}

  // What one step sends up.
  struct PendingReport {
    Role role;
    const RowType* type;
    bool merged;
    std::array<Wave, 2> waves;
    std::vector<pb::TimedRows> rows;  // By group.
  };

  // Call BeginReport before a step that reports or uploads, and one of the other two for each
  // group.
  PendingReport& BeginReport(Role role, const RowType& type, bool merged);
  void Report(PendingReport& pending, Group& group, std::span<const double> merged,
              const double* each);
  void Upload(PendingReport& pending, Group& group, std::span<const double> values,
              std::span<const uint32_t> ends);

  // Moves this process's rows into its report.
  void TakeReports(pb::WorkerReport& report);
  // Rank 0: takes in every rank's rows. False if the coordinator never has them all, or leaves
  // before it has answered.
  bool MergeReports(const std::vector<pb::WorkerReport>& reports);
  // What the rank's groups are to hear, at the coordinator's present time.
  pb::Reply ReplyTo(uint32_t rank, std::span<const double> order) const;
  void EndTrip();
  // Brings the reply to this process's agents.
  void Distribute(const RowType& type, const pb::Reply& reply);

  double seconds() const { return clocks_.coordinator; }
  const double* LastOrder(const RowType& type);
  const double* Downloaded(Role role);

  RunStatus& run_status() override { return run_status_; }
  std::span<const double> Reported(const RowType& type) override;
  std::span<const double> Uploaded(const RowType& type) override;
  std::span<double> Scatter(Role role) override;

 private:
  AgentRange AgentsOf(Group& group, absl::FunctionRef<std::span<const double>(size_t)> rows,
                      AgentRange::Coverage coverage);
  std::span<const double> Take(const RowType& type, bool merged);

  WorkerState& worker_;
  DeliveryModel& delivery_;
  Clocks& clocks_;
  std::deque<PendingReport> pending_;
  std::map<const RowType*, std::vector<double>> orders_;
  std::array<std::vector<double>, 2> downloads_;

  // Rank 0.
  RunStatus& run_status_;
  std::map<const RowType*, std::vector<double>> unread_;
  std::deque<std::vector<double>> being_read_;
  std::array<std::vector<double>, 2> scattered_;
};

}  // namespace numsim
