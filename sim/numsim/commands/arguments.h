// The command line: its commands, their flags and their help.
#pragma once

#include <vector>

#include "numsim/agent/method.h"

namespace numsim::commands {

// Returns the exit code.
int RunCommandLine(int argc, char** argv, std::vector<Method> methods);

}  // namespace numsim::commands
