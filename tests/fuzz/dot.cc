// DOT, whatever the text starts with.

#include "numsim/formats/topology/graph_formats.h"
#include "read.h"

namespace numsim {

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  return WithReading(data, size, [](const Reading& reading) { UseGraph(ReadDotGraph(reading)); });
}

}  // namespace numsim
