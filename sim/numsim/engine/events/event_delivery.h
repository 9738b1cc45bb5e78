// Carries asynchronous agents' messages one by one. The sender's group asks the network for each
// one's fate, and what arrives is filed in the receiver's calendar, on whichever process that is.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "numsim/engine/events/time_grid.h"
#include "numsim/engine/messaging/recorder.h"

namespace numsim {

class EventDelivery {
 public:
  struct Departure {
    uint32_t from;
    uint32_t sequence;
    double sent;
    size_t wave;  // From WaveOf.
  };

  struct Exchanged {
    Moment next;  // Of all processes' events.
    double most;
  };

  static constexpr size_t kNoWave = SIZE_MAX;

  EventDelivery(WorkerState& worker, Recorder& recorder);

  const TimeGrid& grid() const { return grid_; }
  Calendar& CalendarOf(const Group& group) { return groups_[group.number].calendar; }
  // Every process numbers the same types.
  uint8_t NumberOf(const RowType& type);

  // Each type that a role may send in this round is a wave.
  void OpenRound(Role sender, std::span<const RowType* const> types);
  size_t WaveOf(Role sender, const RowType& type) const;
  void CloseRound();

  // One message, with a row for each of `ports`, which all lead to one neighbour.
  void Send(Group& group, const Departure& departure, std::span<const uint32_t> ports,
            const double* rows);

  // What is sent from now on is filed under no cell before `first_cell`. With `one_thread`, what
  // is for a later cell than the window's goes straight there.
  void BeginWindow(const Window& window, int64_t first_cell, bool one_thread) {
    first_cell_ = first_cell;
    first_direct_cell_ = one_thread ? window.cell + 1 : INT64_MAX;
  }

  // Files what was sent. All processes call it together, and learn the largest of their `own`
  // values.
  Exchanged Exchange(double own);
  double Max(double own) { return Exchange(own).most; }

 private:
  struct alignas(64) GroupMail {
    Calendar calendar;
    EventList sent;
    std::vector<uint32_t> sent_to;       // By event of `sent`: the receiver's group.
    std::vector<pb::Transits> transits;  // By wave.
  };

  struct OpenWave {
    Wave wave;
    uint8_t type;
  };

  int64_t CellOf(const Event& event) const {
    return std::max(grid_.CellOf(event.time), first_cell_);
  }
  void FileLocal();
  void ExchangeWithOthers(Exchanged& all);
  bool FileRemote(const pb::Window& window);

  WorkerState& worker_;
  Recorder& recorder_;
  TimeGrid grid_;
  uint32_t rank_;
  int64_t first_cell_ = 0;
  int64_t first_direct_cell_ = INT64_MAX;
  std::vector<const RowType*> types_;
  std::array<std::vector<OpenWave>, 2> waves_;       // By sender.
  std::vector<GroupMail> groups_;                    // By number.
  std::vector<uint32_t> rank_of_;                    // By number of a group.
  std::array<std::vector<uint32_t>, 2> peer_group_;  // By sender and contact.
  std::array<std::vector<ChannelState>, 2> states_;  // By sender and contact, if needed.
};

}  // namespace numsim
