#include "numsim/methods/newton/pcg.h"

#include "numsim/methods/methods.h"
#include "numsim/methods/newton/interior_point.h"
#include "numsim/methods/newton/rate_pcg.h"

namespace numsim {

Method NewtonPcg() {
  return {
      .name = "newton-pcg", .run = [](Stage& stage) {
        if (stage.options().classic() && !stage.traits().multipath && !stage.traits().contracts) {
          newton::RunInteriorPoint<newton::RatePcg>(stage);
        } else {
          newton::RunInteriorPoint<newton::Pcg<>>(stage);
        }
      }};
}

}  // namespace numsim
