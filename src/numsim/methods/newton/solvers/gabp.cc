#include "numsim/methods/methods.h"
#include "numsim/methods/newton/interior_point.h"
#include "numsim/methods/newton/solvers/gabp_sweeps.h"

namespace numsim {

Method NewtonGabp() {
  return {.name = "newton-gabp", .run = newton::RunInteriorPoint<newton::Gabp>};
}

}  // namespace numsim
