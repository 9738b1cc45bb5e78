// Puts a file into the program at build time.
#pragma once

#include <string_view>

// Defines `std::string_view Function()`, at file scope. `path` is a string literal.
#define NUMSIM_EMBED(Function, path)                                               \
  asm(".pushsection .rodata\n"                                                     \
      "numsim_" #Function "_begin: .incbin \"" path                                \
      "\"\n"                                                                       \
      "numsim_" #Function "_end: .popsection\n");                                  \
  extern "C" [[gnu::visibility("hidden")]] const char numsim_##Function##_begin[]; \
  extern "C" [[gnu::visibility("hidden")]] const char numsim_##Function##_end[];   \
  static std::string_view Function() {                                             \
    return {numsim_##Function##_begin, numsim_##Function##_end};                   \
  }
