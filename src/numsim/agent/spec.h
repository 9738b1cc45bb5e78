// What an agent is built from: its own data and the number of its ports. An agent's class chooses
// one with `using Spec = ...`, and that decides its role.
//
// A *lane* is a link, or one path of a flow, in one period. Warm values are NaN where unknown.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <memory_resource>
#include <span>
#include <type_traits>

#include "numsim/model/terms.h"

namespace numsim {

// Memory for agents' state. It keeps objects of one type together, in the order in which their
// agents step, and lasts as long as they do.
class Arena {
 public:
  template <typename T>
  std::span<T> Make(size_t count) {
    if (count == 0) return {};
    T* objects = Allocate<T>(count);
    std::uninitialized_value_construct_n(objects, count);
    return {objects, count};
  }

  template <typename T, typename... Arguments>
  T* New(const Arguments&... arguments) {
    return std::construct_at(Allocate<T>(1), arguments...);
  }

 private:
  template <typename T>
  T* Allocate(size_t count) {
    static_assert(std::is_trivially_destructible_v<T>);
    static char key;
    // A pool starts no larger than it must, since an agent that is rebuilt has an arena to itself.
    const size_t bytes = count * sizeof(T);
    return static_cast<T*>(
        pools_.try_emplace(&key, bytes).first->second.allocate(bytes, alignof(T)));
  }

  std::map<const char*, std::pmr::monotonic_buffer_resource> pools_;
};

// One period of a link.
struct LinkSpec {
  double capacity;
  size_t ports;
  double warm_price;
  double address;  // No other lane of a link has it. A central coordinator knows the lane by it.
  Arena& arena;
};

// One lane of a flow, for methods in which the lanes need nothing from each other.
struct PathSpec {
  const FlowTerms& terms;
  size_t period;
  size_t ports;
  double warm_rate;
};

// A whole flow. Its lanes run by period, then by path.
struct FlowSpec {
  const FlowTerms& terms;
  size_t lanes;
  size_t ports;                            // Of all lanes.
  std::span<const double> warm_rates;      // By lane; empty on a cold start.
  std::span<const double> warm_subsidies;  // By contract; empty on a cold start.
  double address;                          // Of the first lane.
  Arena& arena;
};

}  // namespace numsim
