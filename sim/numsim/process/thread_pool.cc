#include "numsim/process/thread_pool.h"

#include <utility>

#include "numsim/base/resources.h"
#include "numsim/base/text.h"

namespace numsim {
namespace {

// Steps follow each other closely, so a thread looks for a while before it sleeps.
void AwaitChange(const std::atomic<uint32_t>& value, uint32_t old) {
  for (int i = 0; i < 200 && value == old; ++i) std::this_thread::yield();
  value.wait(old);
}

}  // namespace

ThreadPool::ThreadPool(int threads) {
  helpers_.reserve(threads);
  try {
    for (int i = 1; i < threads; ++i) helpers_.emplace_back([this] { Help(); });
  } catch (const std::exception&) {
    const size_t started = helpers_.size() + 1;
    EndHelpers();
    throw OutOfMemory(Cat(" or processes after ", started, " of ", threads,
                          " threads, each of which needs a stack; ask for fewer"));
  }
}

void ThreadPool::Help() {
  for (uint32_t seen = 0;; ++seen) {
    AwaitChange(generation_, seen);
    if (task_ == nullptr) return;
    Work();
    if (--working_ == 0) working_.notify_one();
  }
}

void ThreadPool::EndHelpers() {
  task_ = nullptr;
  ++generation_;
  generation_.notify_all();
  for (std::thread& helper : helpers_) helper.join();
}

void ThreadPool::ForEach(size_t tasks, absl::FunctionRef<void(size_t)> task) {
  task_ = &task;
  tasks_ = tasks;
  next_ = 0;
  if (helpers_.empty()) {
    for (size_t i = 0; i < tasks; ++i) task(i);
    return;
  }
  working_ = helpers_.size();
  ++generation_;
  generation_.notify_all();
  Work();
  for (uint32_t left = working_; left != 0; left = working_) AwaitChange(working_, left);
  if (thrown_.exchange(false)) std::rethrow_exception(std::exchange(exception_, nullptr));
}

void ThreadPool::Work() {
  try {
    for (size_t i = next_++; i < tasks_; i = next_++) (*task_)(i);
  } catch (...) {
    if (!thrown_.exchange(true)) exception_ = std::current_exception();
  }
}

}  // namespace numsim
