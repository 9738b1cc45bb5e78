// The coordinator's tree. Each group reports to its relay, and the relays to the coordinator, on
// rank 0. Reports are merged by agent and then by group, in an order that the layout fixes.
#pragma once

#include <array>
#include <deque>
#include <map>
#include <vector>

#include "numsim/engine/courier.h"

namespace numsim {

class Tree final : public Office {
 public:
  // In an asynchronous run the coordinator is only an observer, whose messages are not counted.
  Tree(Site& site, Courier& courier)
      : site_(site), courier_(courier), coordinator_clock_(site.briefing.start_seconds()) {}

  // What one step sends up.
  struct Consignment {
    Role role;
    const RowType* type;
    bool merged;
    std::array<Wave, 2> waves;
    std::vector<pb::Parcel> parcels;  // By squad.
  };

  // Call Consign before a step that reports or uploads, and one of the other two for each squad.
  Consignment& Consign(Role role, const RowType& type, bool merged);
  void Report(Consignment& consignment, Squad& squad, std::span<const double> merged,
              const double* each);
  void Upload(Consignment& consignment, Squad& squad, std::span<const double> values,
              std::span<const uint32_t> ends);

  // Moves this process's parcels into its dispatch.
  void Load(pb::Dispatch& dispatch);
  // Rank 0: takes in every rank's parcels.
  void Unload(const std::vector<pb::Dispatch>& dispatches);
  // Rank 0: what the rank's groups are to hear.
  pb::Reply ReplyTo(uint32_t rank, std::span<const double> order) const;
  void EndTrip();
  // Brings the reply to this process's agents.
  void Distribute(const RowType& type, const pb::Reply& reply);

  double seconds() const { return coordinator_clock_; }
  const double* LastOrder(const RowType& type);
  const double* Downloaded(Role role);

  Ledger& ledger() override { return ledger_; }
  std::span<const double> Reported(const RowType& type) override;
  std::span<const double> Uploaded(const RowType& type) override;
  std::span<double> Deal(Role role) override;

 private:
  Party AgentsOf(Squad& squad, absl::FunctionRef<std::span<const double>(size_t)> rows,
                 Party::Coverage coverage);
  std::span<const double> Take(const RowType& type, bool merged);

  Site& site_;
  Courier& courier_;
  std::deque<Consignment> pending_;
  std::map<const RowType*, std::vector<double>> orders_;
  std::array<std::vector<double>, 2> downloads_;

  // Rank 0.
  Ledger ledger_;
  double coordinator_clock_;
  std::map<const RowType*, std::vector<double>> unread_;
  std::deque<std::vector<double>> in_hand_;
  std::array<std::vector<double>, 2> deals_;
};

}  // namespace numsim
