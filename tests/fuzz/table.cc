// Lists and matrices, with a header or without.

#include "numsim/formats/demands/demand_formats.h"
#include "numsim/formats/topology/graph_formats.h"
#include "read.h"

namespace numsim {

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  return WithReading(data, size, [](const Reading& reading) {
    UseGraph(ReadGraphTable(reading));
    DemandBuilder builder(reading, SampleNodes());
    UseDemands(ReadDemandTable(builder, {}));
  });
}

}  // namespace numsim
