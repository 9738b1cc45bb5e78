// TOTEM's domains and traffic matrices.

#include "numsim/formats/demands/demand_formats.h"
#include "numsim/formats/topology/graph_formats.h"
#include "read.h"

namespace numsim {

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  return WithReading(data, size, [](const Reading& reading) {
    XmlFile xml;
    if (!xml.Parse(reading.source).ok()) return;
    UseGraph(ReadTotemGraph(reading, xml));
    DemandBuilder builder(reading, SampleNodes());
    UseDemands(ReadTotemDemands(builder, xml));
  });
}

}  // namespace numsim
