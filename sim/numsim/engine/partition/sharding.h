// Cutting the whole wiring into one shard per worker.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "numsim/engine/partition/layout.h"

namespace numsim {

class Sharder {
 public:
  // `groups` are the layout's, with their ranks.
  Sharder(const Problem& problem, const Layout& layout, const pb::Shard& whole,
          const Groups& groups, int ranks);

  pb::Shard ShardOf(uint32_t rank) const;

 private:
  const pb::Side& side(bool links) const { return links ? whole_.links() : whole_.flows(); }
  // By address: the row of the rank's mailbox. Also fills in what `own` exports and imports.
  std::vector<uint32_t> Rows(uint32_t rank, bool links, pb::Side& own) const;
  void CopyGroup(int group, const std::vector<uint32_t>& rows, pb::Side& own) const;
  void CopyData(int group, pb::Shard& shard) const;

  const Problem& problem_;
  const Layout& layout_;
  const pb::Shard& whole_;
  const Groups& groups_;
  Numbering numbering_;
  uint32_t ranks_;
  std::vector<uint32_t> first_contract_;  // By group.
  // By role, rank and address: whether the rank reads that lane.
  std::array<std::vector<std::vector<bool>>, 2> reads_;
};

}  // namespace numsim
