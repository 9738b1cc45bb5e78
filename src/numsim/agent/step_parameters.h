// What an agent's step can take as parameters. Its parameters are all that a step ever sees.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "numsim/base/row.h"

namespace numsim {
namespace pb {
class Algorithm;
}  // namespace pb

// The latest row of one type on each port of a lane: from each link on a path, or from each path
// on a link.
template <MessageRow Row>
class Inbox {
 public:
  class Iterator {
   public:
    Iterator(const double* rows, const uint32_t* port, size_t ahead)
        : rows_(rows), port_(port), ahead_(ahead) {}
    Row operator*() const {
      // The processor gathers single numbers far enough ahead by itself.
      if constexpr (sizeof(Row) > sizeof(double)) {
        const double* const later = rows_ + port_[ahead_] * kColumns<Row>;
        __builtin_prefetch(later);
        // A row of such a size may lie across two lines of the cache.
        if constexpr (!std::has_single_bit(sizeof(Row))) {
          __builtin_prefetch(&later[kColumns<Row> - 1]);
        }
      }
      return LoadRow<Row>(rows_ + *port_ * kColumns<Row>);
    }
    void operator++() { ++port_; }
    bool operator!=(const Iterator& other) const { return port_ != other.port_; }

   private:
    const double* rows_;
    const uint32_t* port_;
    size_t ahead_;
  };

  // Reading a port's row brings that of the port so far `ahead` into the cache.
  Inbox(const double* rows, const uint32_t* first, const uint32_t* last, size_t ahead = 0)
      : rows_(rows), first_(first), last_(last), ahead_(ahead) {}

  size_t size() const { return last_ - first_; }
  Row operator[](size_t port) const { return *Iterator(rows_, first_ + port, ahead_); }
  Iterator begin() const { return {rows_, first_, ahead_}; }
  Iterator end() const { return {rows_, last_, ahead_}; }

  // Adds one column up, in an order that depends on the ports alone. Two running sums halve the
  // wait for the processor's adder.
  double Sum(double Row::*column) const {
    double even = 0;
    double odd = 0;
    size_t port = 0;
    for (; port + 1 < size(); port += 2) {
      even += (*this)[port].*column;
      odd += (*this)[port + 1].*column;
    }
    return port < size() ? even + odd + (*this)[port].*column : even + odd;
  }

 private:
  const double* rows_;
  const uint32_t* first_;
  const uint32_t* last_;
  size_t ahead_;
};

// An inbox as the one row that an overload of DigestOf makes of it, such as
//
//   Rate DigestOf(Inbox<Rate> in) { return {in.Sum(&Rate::rate)}; }
//
// A Step that does much arithmetic on it is faster than if it made that call itself.
template <MessageRow Row>
struct Digest : Row {};

// Sends one row to every port of a lane. A step that takes an outbox sends in any case: without a
// call, its last row goes again.
template <MessageRow Row>
class Outbox {
 public:
  explicit Outbox(double* row) : row_(row) {}
  void Send(const Row& row) const { StoreRow(row, row_); }
  // Zeros until one is sent, and after a Discard.
  Row last() const { return LoadRow<Row>(row_); }

 private:
  double* row_;
};

// For an agent that holds all of a flow's lanes: one inbox per lane.
template <MessageRow Row>
class Inboxes {
 public:
  // `ports` is the length of `sources`, if the lanes take their steps in order.
  Inboxes(const double* rows, const uint32_t* first_port, const uint32_t* sources, size_t lanes,
          size_t ports = 0)
      : rows_(rows), first_port_(first_port), sources_(sources), lanes_(lanes), ports_(ports) {}

  size_t size() const { return lanes_; }

  Inbox<Row> operator[](size_t lane) const {
    const size_t end = first_port_[lane + 1];
    return {rows_, sources_ + first_port_[lane], sources_ + end,
            end + kPortsAhead <= ports_ ? kPortsAhead : 0};
  }

 private:
  // About as many as are read while one row comes from memory.
  static constexpr size_t kPortsAhead = 32;

  const double* rows_;
  const uint32_t* first_port_;
  const uint32_t* sources_;
  size_t lanes_;
  size_t ports_;
};

template <MessageRow Row>
class Outboxes {
 public:
  explicit Outboxes(double* rows) : rows_(rows) {}
  Outbox<Row> operator[](size_t lane) const { return Outbox<Row>(rows_ + lane * kColumns<Row>); }

 private:
  double* rows_;
};

// Sends rows to the coordinator unmerged. Only a method that is central by definition needs it.
template <MessageRow Row>
class Upload {
 public:
  explicit Upload(std::vector<double>& values) : values_(&values) {}

  void Send(const Row& row) const {
    values_->resize(values_->size() + kColumns<Row>);
    StoreRow(row, values_->data() + values_->size() - kColumns<Row>);
  }

 private:
  std::vector<double>* values_;
};

// What such a coordinator last sent to this agent, by lane.
struct Download {
  std::span<const double> values;
};

// Where an agent writes its answer so far: a path's rate or a link's price.
struct Estimate {
  double& value;
};

// The same for all of a flow's lanes and contracts.
struct FlowEstimate {
  std::span<double> rates;
  std::span<double> subsidies;
};

// By lane: the estimate that the agent was last told to keep. It is 0 or NaN if there is none.
struct KeptEstimate {
  std::span<const double> values;
};

// The gap that the run is to reach: algorithm.tolerance, or less if algorithm.rate_tolerance may
// need that. Like all options it is known to every agent, which need not keep it.
struct Tolerance {
  double gap;
  double flow_gap = 0;  // algorithm.flow_tolerance
};

// All of the run's `algorithm`, for the same reason.
struct AlgorithmOptions {
  const pb::Algorithm& algorithm;
};

// An asynchronous agent's clock, in timer intervals.
struct Now {
  double intervals;
};

// How many events have touched an asynchronous agent itself.
struct EventsMet {
  uint32_t count;
};

// A link's own capacity at this moment.
struct LinkCapacity {
  double capacity;
};

}  // namespace numsim
