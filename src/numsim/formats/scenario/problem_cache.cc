#include "numsim/formats/scenario/problem_cache.h"

#include "numsim/base/status.h"
#include "numsim/formats/scenario/problem_reader.h"

namespace numsim {

absl::StatusOr<Problem> ProblemCache::Read(pb::Problem& spec, const Spot& spot, uint64_t seed,
                                           Inputs& inputs, Warnings& warnings) {
  Share whole;
  if (!IsRouted(spec)) return ReadProblem(spec, spot, seed, inputs, warnings, whole);
  // Links go down after the routing.
  Entry wanted = {.spec = spec, .inputs = inputs};
  wanted.spec.clear_down();
  wanted.key = Cat(seed, " ", inputs.NameOfCopy(""), " ", wanted.spec.SerializeAsString());
  std::unique_lock lock(mutex_);
  std::shared_ptr<const Entry> entry = last_;
  lock.unlock();
  if (entry == nullptr || entry->key != wanted.key) {
    NUMSIM_ASSIGN_OR_RETURN(wanted.problem, ReadProblem(wanted.spec, spot, seed, wanted.inputs,
                                                        wanted.warnings, whole));
    entry = std::make_shared<Entry>(std::move(wanted));
    lock.lock();
    last_ = entry;
    lock.unlock();
  }
  const auto down = spec.down();
  spec = entry->spec;
  *spec.mutable_down() = down;
  inputs = entry->inputs;
  warnings.insert(warnings.end(), entry->warnings.begin(), entry->warnings.end());
  return entry->problem;
}

}  // namespace numsim
