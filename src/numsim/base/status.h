// Propagating absl::Status, and asserting what only our own mistakes can break.
#pragma once

#include <cstdio>
#include <cstdlib>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

#define NUMSIM_RETURN_IF_ERROR(expression)                                                    \
  do {                                                                                        \
    if (absl::Status numsim_status = (expression); !numsim_status.ok()) return numsim_status; \
  } while (false)

#define NUMSIM_JOIN_(a, b) a##b
#define NUMSIM_JOIN(a, b) NUMSIM_JOIN_(a, b)

// NOLINTBEGIN(bugprone-macro-parentheses): `target` may be a declaration.
#define NUMSIM_ASSIGN_OR_RETURN_(result, target, expression) \
  auto result = (expression);                                \
  if (!result.ok()) return result.status();                  \
  target = *std::move(result)
// NOLINTEND(bugprone-macro-parentheses)

#define NUMSIM_ASSIGN_OR_RETURN(target, expression) \
  NUMSIM_ASSIGN_OR_RETURN_(NUMSIM_JOIN(numsim_result_, __LINE__), target, expression)

// Active in every build.
#define NUMSIM_CHECK(condition) \
  ((condition) ? void() : ::numsim::CheckFailed(#condition, __FILE__, __LINE__))

namespace numsim {

[[noreturn]] inline void CheckFailed(const char* condition, const char* file, int line) {
  std::fprintf(stderr, "numsim: internal error at %s:%d: %s\n", file, line, condition);
  std::abort();
}

}  // namespace numsim
