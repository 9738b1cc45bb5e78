#include "numsim/base/phase.h"

#include "numsim/base/text.h"

namespace numsim {

void Phase::PollNow() {
  PhaseObserver* observer = PhaseObserver::current();
  if (observer != nullptr && current_ != nullptr) observer->OnPoll(*current_);
}

std::string Phase::Describe() const {
  return steps_ == 0 ? name_ : Cat(name_, ": ", 100 * done_ / steps_, "%");
}

}  // namespace numsim
