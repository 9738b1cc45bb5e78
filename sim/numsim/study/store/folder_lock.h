// Keeps other runs out of a folder while its files change.
#pragma once

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include "numsim/formats/io/file.h"

namespace numsim {

// The lock is on the folder itself, so it needs no file and ends with its process. Where the folder
// does not exist, or the file system has no such locks, nothing is locked.
class FolderLock {
 public:
  explicit FolderLock(const Path& folder)
      : descriptor_(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)) {
    flock(descriptor_, LOCK_EX);
  }
  // A child that another thread has just forked may share the descriptor, so closing is not enough.
  ~FolderLock() {
    flock(descriptor_, LOCK_UN);
    if (descriptor_ >= 0) close(descriptor_);
  }
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;

  // If not, another run may be making it at this moment, and its files are not to be judged.
  bool found_folder() const { return descriptor_ >= 0; }

 private:
  int descriptor_;
};

}  // namespace numsim
