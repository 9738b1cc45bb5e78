// Main of numsim.h.

#include "numsim/base/phase.h"
#include "numsim/base/resources.h"
#include "numsim/commands/arguments.h"
#include "numsim/commands/commands.h"
#include "numsim/methods/methods.h"
#include "numsim/numsim.h"
#include "numsim/process/standard_descriptors.h"

namespace numsim {

int Main(int argc, char** argv, const std::vector<Method>& own_methods) {
  ReserveStandardDescriptors();
  try {
    return commands::RunCommandLine(argc, argv, AllMethods(own_methods));
  } catch (const std::bad_alloc& error) {
    return commands::ExitCode(absl::ResourceExhaustedError(Describe(error)));
  } catch (const Stopped&) {
    return pb::Result::INTERRUPTED;
  }
}

}  // namespace numsim
