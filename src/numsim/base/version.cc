#include "numsim/base/version.h"

namespace numsim {

const char* Version() { return NUMSIM_VERSION; }

}  // namespace numsim
