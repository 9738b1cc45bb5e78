// Every format of topology.

#include "read.h"

namespace numsim {

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  return WithReading(data, size, [](const Reading& reading) { UseGraph(ReadGraph(reading)); });
}

}  // namespace numsim
