#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <initializer_list>

namespace numsim {

// If the process was started with standard input, output or error closed, the next file that it
// opens would take that descriptor, and whatever is printed would land in the file. This fills each
// gap with a descriptor on which reading and writing fail as they did before.
inline void ReserveStandardDescriptors() {
  for (const int descriptor : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (fcntl(descriptor, F_GETFD) >= 0) continue;
    const int opened = open("/dev/null", descriptor == STDIN_FILENO ? O_WRONLY : O_RDONLY);
    if (opened >= 0 && opened != descriptor) close(opened);
  }
}

}  // namespace numsim
