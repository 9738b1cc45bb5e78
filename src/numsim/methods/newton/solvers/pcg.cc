#include "numsim/methods/newton/solvers/pcg.h"

#include "numsim/methods/methods.h"
#include "numsim/methods/newton/interior_point.h"
#include "numsim/methods/newton/solvers/rate_pcg.h"

namespace numsim {
namespace newton {
namespace {

void RunPcg(MethodContext& context) {
  if (context.options().classic() && !context.traits().multipath && !context.traits().contracts) {
    RunInteriorPoint<Pcg<OnFlows, RatePcgFlow, RatePcgLink>>(context);
  } else {
    RunInteriorPoint<Pcg<OnLinks, PcgFlow, PcgLink>>(context);
  }
}

}  // namespace
}  // namespace newton

Method NewtonPcg() { return {.name = "newton-pcg", .run = newton::RunPcg}; }

}  // namespace numsim
