// What a flow learns about a path from its links' messages.
#pragma once

#include <algorithm>

#include "numsim/agent/step_parameters.h"
#include "numsim/base/math.h"
#include "numsim/messages/common.rows.h"

namespace numsim {

struct Route {
  double narrowest = kInfinity;
  double equal_share = kInfinity;  // The least of the links' equal shares.
  double hops = 0;
};

// From any message that has a link's capacity and equal share, such as Opening.
template <MessageRow Row>
Route ReadRoute(Inbox<Row> links) {
  Route route{.hops = static_cast<double>(links.size())};
  for (const Row link : links) {
    route.narrowest = std::min(route.narrowest, link.capacity);
    route.equal_share = std::min(route.equal_share, link.equal_share);
  }
  return route;
}

inline Opening OpeningOf(double capacity, size_t ports) {
  return {capacity, capacity / static_cast<double>(std::max<size_t>(ports, 1))};
}

// The path's price and its worst overload.
inline Quote ReadQuotes(Inbox<Quote> links) {
  Quote path;
  for (const Quote link : links) {
    path.price += link.price;
    path.overload = std::max(path.overload, link.overload);
  }
  return path;
}

}  // namespace numsim
