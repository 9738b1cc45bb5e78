#include "numsim/report/live_page.h"

#include <algorithm>
#include <chrono>

#include "numsim/process/stopwatch.h"
#include "numsim/report/report.h"

namespace numsim::report {
namespace {

constexpr double kLeastSecondsBetweenPages = 0.5;
// The thread works at most this share of the time.
constexpr double kBusyShare = 0.2;

// A page that cannot be written now may be next time, and the last one reports its errors.
void TryToWrite(const Path& files, const Path& page) {
  try {
    Write({files}, page, {}, {.home = page.parent_path(), .live = true}).IgnoreError();
  } catch (const std::bad_alloc&) {
    return;
  }
}

}  // namespace

LivePage::LivePage(Path files, Path page) : files_(std::move(files)), page_(std::move(page)) {
  TryToWrite(files_, page_);
  thread_ = std::thread([this] { Follow(); });
}

LivePage::~LivePage() {
  {
    const std::lock_guard lock(mutex_);
    ending_ = true;
  }
  wake_.notify_one();
  thread_.join();
}

void LivePage::Follow() {
  for (double wait = kLeastSecondsBetweenPages;;) {
    if (std::unique_lock lock(mutex_);
        wake_.wait_for(lock, std::chrono::duration<double>(wait), [this] { return ending_; })) {
      return;
    }
    const Stopwatch writing;
    TryToWrite(files_, page_);
    wait = std::max(kLeastSecondsBetweenPages, writing.seconds() / kBusyShare);
  }
}

}  // namespace numsim::report
