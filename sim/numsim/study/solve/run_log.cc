#include "numsim/study/solve/run_log.h"

#include <algorithm>

#include "numsim/engine/state/message_counts.h"

namespace numsim {

Progress RunLog::Cumulative(const Progress& own) const {
  Progress sum = own;
  if (sum.notes.rule.empty()) sum.notes.rule = total.notes.rule;
  sum.trips += total.trips;
  sum.solve_seconds += total.solve_seconds;
  sum.notes.newton_steps += total.notes.newton_steps;
  sum.notes.inner_iterations += total.notes.inner_iterations;
  sum.notes.handovers += total.notes.handovers;
  sum.notes.momentum_sweeps += total.notes.momentum_sweeps;
  numsim::Add(total.counts, sum.counts);
  return sum;
}

void RunLog::Add(const SolveOutcome& outcome) {
  total = Cumulative(outcome.progress);
  cross_worker_share = std::max(cross_worker_share, outcome.cross_worker_share);
  if (behind_seconds) behind_seconds = std::max(*behind_seconds, outcome.behind_seconds);
  abandoned_at_wave = outcome.abandoned_at_wave;
  worker_peak_memory_bytes = std::max(worker_peak_memory_bytes, outcome.worker_peak_memory_bytes);
  process_times.resize(std::max(process_times.size(), outcome.process_times.size()));
  for (size_t rank = 0; const ProcessTime& time : outcome.process_times) {
    process_times[rank].seconds += time.seconds;
    process_times[rank++].waiting_seconds += time.waiting_seconds;
  }
}

void RunLog::Share(const Slice& slice) {
  struct Counts {
    int64_t rounds;
    int64_t waves;
    double simulated_seconds;
    size_t changes;
    std::optional<KeptAnswer> kept;
  };
  const Counts counts = slice.OfFirst(
      Counts{total.rounds, total.waves, total.simulated_seconds, total.changes, total.kept});
  total.rounds = counts.rounds;
  total.waves = counts.waves;
  total.simulated_seconds = counts.simulated_seconds;
  total.changes = counts.changes;
  total.kept = counts.kept;
}

void RunLog::Describe(const Progress& at, pb::Result& result) const {
  result.set_rule(at.notes.rule);
  result.set_rounds(at.rounds);
  result.set_newton_steps(at.notes.newton_steps);
  result.set_inner_iterations(at.notes.inner_iterations);
  result.set_gabp_handovers(at.notes.handovers);
  result.set_momentum_sweeps(at.notes.momentum_sweeps);
  result.set_messages(at.counts.messages());
  result.set_lost_messages(at.counts.lost());
  result.set_duplicate_messages(at.counts.duplicates());
  result.set_retransmissions(at.counts.retransmissions());
  result.set_acknowledgements(at.counts.acknowledgements());
  result.set_exchanged_bytes(at.counts.exchanged_bytes());
  result.set_coordinator_trips(at.trips);
  result.set_simulated_seconds(at.simulated_seconds);
  result.set_solve_seconds(at.solve_seconds);
  result.set_prepare_seconds(prepare_seconds);
  result.set_hubs(hubs);
  result.set_workers(workers);
  // A launcher that holds no agents comes first.
  for (ptrdiff_t rank = std::ssize(process_times) - workers;
       rank >= 0 && rank < std::ssize(process_times); ++rank) {
    pb::WorkerTime& time = *result.add_worker_times();
    time.set_worker(result.worker_times_size());
    time.set_computing_seconds(process_times[rank].seconds - process_times[rank].waiting_seconds);
    time.set_waiting_seconds(process_times[rank].waiting_seconds);
  }
  result.set_cross_worker_share(cross_worker_share);
  result.set_worker_peak_memory_bytes(worker_peak_memory_bytes);
  result.set_restarts(restarts);
  result.mutable_method_changes()->Assign(method_changes.begin(), method_changes.end());
  if (cut_short_at_wave) result.set_cut_short_at_wave(*cut_short_at_wave);
  if (abandoned_at_wave) result.set_abandoned_at_wave(*abandoned_at_wave);
  if (behind_seconds) result.set_behind_seconds(*behind_seconds);
}

}  // namespace numsim
