// How simulated time is cut into windows. No message that is sent in a window matters to its
// receiver in the same one, so all groups can go through it side by side: this is the conservative
// scheme of Lubachevsky, "Efficient Distributed Event-Driven Simulations of Multiple-Loop
// Networks".
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "numsim/engine/events/calendar.h"

namespace numsim {

// The events of one cell that come before `end`.
struct Window {
  int64_t cell;
  double end;
  int repeats = 0;  // How many windows before it began at the same time.
};

class TimeGrid {
 public:
  TimeGrid(double interval, double least_delay)
      : lookahead_(kAgainstRounding * least_delay),
        whole_cells_(lookahead_ >= interval / kMostCells),
        cell_seconds_(interval / (whole_cells_ ? std::ceil(interval / lookahead_) : kMostCells)) {}

  int64_t CellOf(double time) const {
    constexpr double kLastCell = 0x1p62;
    return static_cast<int64_t>(std::min(time / cell_seconds_, kLastCell));
  }
  bool Holds(const Window& window, double time) const {
    return time < window.end && CellOf(time) <= window.cell;
  }

  // If messages can take next to no time, the timers of Tick fire in the middle of their cells.
  // Otherwise each would need a window of its own.
  double TickTime(double due) const {
    return whole_cells_ ? due : (static_cast<double>(CellOf(due)) + 0.5) * cell_seconds_;
  }

  // With no delay at all, a window of agents that react is one instant.
  Window WindowFrom(const Moment& next, double end, bool reacting) const {
    if (whole_cells_ || !reacting) return {next.cell, end};
    return {next.cell,
            std::min(end, std::max(next.time + lookahead_, std::nextafter(next.time, kInfinity)))};
  }

 private:
  // In an interval. Each costs the processes an exchange.
  static constexpr double kMostCells = 16;
  static constexpr double kAgainstRounding = 0.999;

  double lookahead_;
  bool whole_cells_;
  double cell_seconds_;
};

}  // namespace numsim
