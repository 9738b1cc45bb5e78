#include "numsim/methods/newton/pcg.h"

#include "numsim/methods/methods.h"
#include "numsim/methods/newton/interior_point.h"
#include "numsim/methods/newton/rate_pcg.h"

namespace numsim {
namespace newton {
namespace {

void RunPcg(Stage& stage) {
  if (stage.options().classic() && !stage.traits().multipath && !stage.traits().contracts) {
    RunInteriorPoint<Pcg<OnFlows, RatePcgFlow, RatePcgLink>>(stage);
  } else {
    RunInteriorPoint<Pcg<OnLinks, PcgFlow, PcgLink>>(stage);
  }
}

}  // namespace
}  // namespace newton

Method NewtonPcg() { return {.name = "newton-pcg", .run = newton::RunPcg}; }

}  // namespace numsim
