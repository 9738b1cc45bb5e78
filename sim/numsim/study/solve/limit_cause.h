#pragma once

#include <span>
#include <string>

#include "numsim/agent/method.h"
#include "numsim/engine/runtime/progress.h"

namespace numsim {

// Why a solve that ended at a limit had not converged by then, most likely, and what may help.
// `checks` are that solve's own.
std::string LikelyCause(const pb::Scenario& settings, const Method& method,
                        std::span<const Progress> checks);

// What to try if the method itself gets no further. `automatic` is set if `auto` chose it.
std::string OtherMethodToTry(const Method& method, const pb::Algorithm& options, bool automatic);

}  // namespace numsim
