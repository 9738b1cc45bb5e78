#include "numsim/methods/newton/solvers/direct.h"

#include "numsim/methods/methods.h"
#include "numsim/methods/newton/interior_point.h"

namespace numsim {

Method NewtonDirect() {
  return {
      .name = "newton-direct", .run = newton::RunInteriorPoint<newton::Direct>, .central = true};
}

}  // namespace numsim
