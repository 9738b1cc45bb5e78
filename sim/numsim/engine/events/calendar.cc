#include "numsim/engine/events/calendar.h"

#include <algorithm>
#include <utility>

namespace numsim {
namespace {

// The heap's functions would call a plain function through a pointer.
constexpr auto kIsLater = [](const Event& a, const Event& b) { return a.time > b.time; };
// Up to this many passes over a cell cost less than taking its events off a heap.
constexpr int kMostScans = 32;

}  // namespace

void Calendar::Add(int64_t cell, const Event& event, const double* row) {
  const auto [entry, fresh] = cells_.try_emplace(cell);
  Cell& own = entry->second;
  if (fresh) std::swap(own.list, spare_);
  own.list.Add(event, row);
  own.earliest = std::min(own.earliest, event.time);
  own.latest = std::max(own.latest, event.time);
  if (own.heap) std::push_heap(own.list.events.begin(), own.list.events.end(), kIsLater);
}

void Calendar::TakeNext(double end, EventList& due) {
  due.Clear();
  Cell& cell = cells_.begin()->second;
  if (cell.latest < end) {
    spare_ = std::exchange(due, std::move(cell.list));
    cells_.erase(cells_.begin());
    return;
  }
  std::vector<Event>& events = cell.list.events;
  if (!cell.heap && ++cell.parts_taken <= kMostScans) {
    cell.earliest = kInfinity;
    std::erase_if(events, [&](const Event& event) {
      if (event.time < end) {
        due.Add(event, cell.list.RowOf(event));
        return true;
      }
      cell.earliest = std::min(cell.earliest, event.time);
      return false;
    });
    return;
  }
  if (!std::exchange(cell.heap, true)) std::make_heap(events.begin(), events.end(), kIsLater);
  for (; events.front().time < end; events.pop_back()) {
    due.Add(events.front(), cell.list.RowOf(events.front()));
    std::pop_heap(events.begin(), events.end(), kIsLater);
  }
  cell.earliest = events.front().time;
}

}  // namespace numsim
