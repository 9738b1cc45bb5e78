// Rewrites a run's report while the run goes on, on a thread of its own, from the tables in the
// folder where the run keeps its files so far.
#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "numsim/formats/io/file.h"

namespace numsim::report {

class LivePage {
 public:
  // The first page is there when it returns, if it can be written at all.
  LivePage(Path files, Path page);
  ~LivePage();
  LivePage(const LivePage&) = delete;
  LivePage& operator=(const LivePage&) = delete;

 private:
  void Follow();

  Path files_;
  Path page_;
  std::mutex mutex_;
  std::condition_variable wake_;
  bool ending_ = false;
  std::thread thread_;
};

}  // namespace numsim::report
