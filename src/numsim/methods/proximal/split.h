// A flow's proximal step in one period, over all its paths.
#pragma once

#include <algorithm>
#include <span>

#include "numsim/model/utility.h"

namespace numsim {

// Sets each path's `rate` to maximise U(total) - sum of (rate - centre)^2 / (2 step), with rates
// that are not negative and a total of at most `bound`. A path whose rate is 0 before stays so.
//
// The paths in use act as one, with the sum of their centres and of their steps. Those that then
// come out negative are dropped, as in Michelot, "A Finite Algorithm for Finding the Projection of
// a Point onto the Canonical Simplex".
template <typename Path>
void ProxOverPathsInUse(const Utility& utility, double bound, std::span<Path> paths) {
  for (bool dropped = true; dropped;) {
    double centre = 0;
    double step = 0;
    for (const Path& path : paths) {
      if (path.rate == 0) continue;
      centre += path.centre;
      step += path.step;
    }
    if (step == 0) return;
    const double total = std::min(utility.Prox(centre, step), bound);
    dropped = false;
    for (Path& path : paths) {
      if (path.rate == 0) continue;
      const double share = path.step / step;
      path.rate = std::max(0.0, share * total + (path.centre - share * centre));
      dropped |= path.rate == 0;
    }
  }
}

// The same over all paths whose step is not 0.
template <typename Path>
void ProxOverPaths(const Utility& utility, double bound, std::span<Path> paths) {
  for (Path& path : paths) path.rate = path.step > 0 ? 1 : 0;
  ProxOverPathsInUse(utility, bound, paths);
}

}  // namespace numsim
