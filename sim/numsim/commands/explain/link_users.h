// The flows that cross a few links. They may be most flows of a large problem, so only their names,
// priorities and rates are kept.
#pragma once

#include <deque>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "numsim/model/audit/audit.h"

namespace numsim::commands {

class LinkUsers {
 public:
  struct Query {
    std::map<uint32_t, double> links;  // Each with a weight.
    size_t period = 0;
    std::optional<int> priority;  // Default: any.
    std::string_view except;      // A flow's name.
  };
  struct User {
    std::string name;
    double use;   // Its rate over the links, times their weights.
    double rate;  // Over all its paths.
  };
  struct Found {
    int64_t count = 0;          // Of the flows with a use above 0.
    std::vector<User> largest;  // The greatest use first.
  };

  // The links are numbered from 0. `priorities` are all those of the whole problem, in order.
  LinkUsers(size_t links, size_t periods, std::span<const int> priorities);

  // Call in the order of the flows. Their routes have none but these links.
  void Add(const Problem& flows, std::span<const double> rates);

  // These are the first links of `problem`, which has a flow of each priority. Gives them the loads
  // and bottleneck levels of all their users, and the capacities that each priority finds. A delay
  // weight also counts the users that cannot send.
  void Complete(const Problem& problem, Audit& audit) const;

  Found Find(const Query& query, size_t most) const;

 private:
  // One path's rate over one link lane.
  struct Use {
    uint32_t flow;
    uint32_t lane;
    double rate;
  };
  // By link lane.
  struct Sums {
    std::vector<double> loads;
    std::vector<double> levels;  // The greatest rate / weight.
  };

  size_t periods_;
  std::map<int, Sums> sums_;  // By priority.
  std::vector<double> delay_weights_;
  Names names_;
  std::deque<int> priorities_;  // By flow.
  std::deque<double> rates_;    // By flow, then by period.
  std::deque<Use> uses_;
};

}  // namespace numsim::commands
