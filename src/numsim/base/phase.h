// Work that may take long. It names itself and polls, so that whoever runs it can show how far it
// is, and can stop it:
//
//   Phase phase("routing", pairs.size());
//   for (const Pair& pair : pairs) { phase.Advance(); ... }
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <utility>

#include "absl/status/statusor.h"

namespace numsim {

// What a poll throws when the work is to stop. It is an exception, like std::bad_alloc, because
// it leaves the same deep loops, which have no other way to fail.
struct Stopped {};

class Phase {
 public:
  // `steps` is 0 if their number is not known.
  explicit Phase(const char* name, size_t steps = 0)
      : name_(name), steps_(steps), outer_(std::exchange(current_, this)) {}
  ~Phase() { current_ = outer_; }
  Phase(const Phase&) = delete;
  Phase& operator=(const Phase&) = delete;

  void Advance() {
    ++done_;
    Poll();
  }

  // For an inner loop of whichever phase is under way. Most calls only count.
  static void Poll() {
    if (++polls_ % kPollsPerLook == 0) PollNow();
  }
  static void PollNow();

  // Such as "routing: 12%".
  std::string Describe() const;

 private:
  // A look reads the clock, which would slow the shortest loops.
  static constexpr uint32_t kPollsPerLook = 1024;

  static inline thread_local Phase* current_ = nullptr;
  static inline thread_local uint32_t polls_ = 0;

  const char* name_;
  size_t steps_;
  size_t done_ = 0;
  Phase* outer_;
};

// Watches the phases of the thread that made it, for as long as it lives.
class PhaseObserver {
 public:
  using Handler = std::function<std::string(std::string_view request)>;
  using Caller = std::function<absl::StatusOr<std::string>(std::string_view request)>;

  PhaseObserver() : outer_(std::exchange(current_, this)) {}
  virtual ~PhaseObserver() { current_ = outer_; }
  PhaseObserver(const PhaseObserver&) = delete;
  PhaseObserver& operator=(const PhaseObserver&) = delete;

  // The innermost one of this thread, or null.
  static PhaseObserver* current() { return current_; }

  // May throw Stopped.
  virtual void OnPoll(const Phase& phase) = 0;

  // For a library that cannot poll. The handler runs where it can be ended at any moment, with its
  // own copy of all memory, and the caller polls while it waits for each answer.
  virtual Caller Isolate(Handler handler) = 0;

 protected:
  PhaseObserver* outer() const { return outer_; }

 private:
  static inline thread_local PhaseObserver* current_ = nullptr;

  PhaseObserver* outer_;
};

}  // namespace numsim
