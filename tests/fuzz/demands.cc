// Every format of demands.

#include "read.h"

namespace numsim {

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  return WithReading(
      data, size, [](const Reading& reading) { UseDemands(ReadDemands(reading, SampleNodes())); });
}

}  // namespace numsim
