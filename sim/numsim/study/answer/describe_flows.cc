#include "numsim/study/answer/describe_flows.h"

#include "absl/strings/str_format.h"

namespace numsim {
namespace {

void RefuseUnprovedRates(double rate_error, const pb::Algorithm& options, const Ending& ending,
                         pb::Result& result) {
  constexpr double kGapOfRounding = 1e-13;
  result.set_status(pb::Result::LIMIT_REACHED);
  result.set_reason(absl::StrFormat(
      "the gap is certified, but it proves %s, and algorithm.rate_tolerance asks for %g%%; raise "
      "that, %s",
      rate_error < kInfinity ? absl::StrFormat("the rates only to within %.2g%%", 100 * rate_error)
                             : "nothing of the smallest rates",
      100 * options.rate_tolerance(),
      result.gap() < kGapOfRounding ? "since the gap is already down to rounding errors"
                                    : Cat("or ", ending.hint)));
}

}  // namespace

void DescribeFlows(const FlowAudit* flows, const pb::Algorithm& options, const Ending& ending,
                   pb::Result& result) {
  // A protocol may come to rest just beside the optimum. If the gap proves the rates to within this
  // many times their tolerance, that bound says more than a warning would.
  constexpr double kNearlyProved = 2;
  const bool any_concave = flows == nullptr || flows->proof.sharpness != kInfinity;
  const bool audited = flows != nullptr && ending.status != pb::Result::INFEASIBLE;
  result.set_flow_gap(flows != nullptr ? flows->proof.flow_gap : kNan);
  result.set_rate_error(audited && any_concave ? flows->rate_error : kNan);
  result.set_unproved_flows(
      audited && options.flow_tolerance() > 0 ? static_cast<int64_t>(flows->proof.unproved) : 0);
  if (result.status() != pb::Result::CONVERGED) return;
  if (audited && options.has_rate_tolerance() && flows->rate_error > options.rate_tolerance()) {
    return RefuseUnprovedRates(flows->rate_error, options, ending, result);
  }
  if (ending.settled && any_concave) result.set_rates_settled(*ending.settled);
  if (const int64_t unproved = result.unproved_flows(); unproved > 0) {
    const std::string count = Cat(Count(unproved, "flow"), unproved == 1 ? " is" : " are");
    *result.mutable_reason() += Cat(", but ", count, " unproved");
    result.add_warnings(
        Cat(count, " unproved, and may be far from the optimum; to prove all, ", ending.hint));
  } else if (ending.settled == false &&
             !(result.rate_error() <= kNearlyProved * options.flow_tolerance())) {
    *result.mutable_reason() += ", but the rates have not settled";
    result.add_warnings(
        Cat("the rates have not settled, so a small flow may be over 1% from its "
            "optimum; to let them, ",
            ending.hint));
  }
}

}  // namespace numsim
