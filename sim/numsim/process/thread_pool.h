// Threads that share out numbered tasks.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <thread>
#include <vector>

#include "absl/functional/function_ref.h"

namespace numsim {

class ThreadPool {
 public:
  // The caller is one of the threads. Throws OutOfMemory if the others cannot be had.
  explicit ThreadPool(int threads);
  ~ThreadPool() { EndHelpers(); }

  size_t threads() const { return helpers_.size() + 1; }

  // What a task throws comes out here.
  void ForEach(size_t tasks, absl::FunctionRef<void(size_t)> task);

 private:
  void Help();
  void Work();
  void EndHelpers();

  std::vector<std::thread> helpers_;
  const absl::FunctionRef<void(size_t)>* task_ = nullptr;  // Null tells the helpers to end.
  size_t tasks_ = 0;
  std::atomic<size_t> next_ = 0;
  std::atomic<uint32_t> generation_ = 0;
  std::atomic<uint32_t> working_ = 0;
  std::atomic<bool> thrown_ = false;
  std::exception_ptr exception_;
};

}  // namespace numsim
