#include "numsim/agent/detail/hub.h"

#include <memory>
#include <utility>

#include "numsim/model/classes.h"

namespace numsim {
namespace {

Curve CurveOf(const Declaration& row) {
  return {static_cast<Curve::Kind>(row.kind), row.weight, row.shape, row.width};
}

FlowTerms TermsOf(std::span<const Declaration> rows, uint32_t paths, size_t periods) {
  const size_t parts = rows.size() / periods;
  std::vector<double> weights(periods, 1);
  std::vector<double> limits(periods);
  for (size_t period = 0; period < periods; ++period) {
    if (parts == 1) weights[period] = rows[period].weight;
    limits[period] = rows[period * parts].max_rate;
  }
  FlowTerms terms{.kind = CurveOf(rows[0]).kind,
                  .paths = paths,
                  .shape = rows[0].shape,
                  .delay_weight = rows[0].delay_weight,
                  .weight = PerPeriod(weights),
                  .max_rate = PerPeriod(limits)};
  if (parts > 1) {
    FlowTerms::Extras extras{.parts_per_period = parts};
    for (const Declaration& row : rows) extras.parts.push_back(CurveOf(row));
    terms.extras = std::make_shared<FlowTerms::Extras>(std::move(extras));
  }
  return terms;
}

}  // namespace

std::vector<Declaration> Declare(const FlowTerms& member, size_t periods) {
  std::vector<Declaration> rows;
  for (size_t period = 0; period < periods; ++period) {
    const Utility utility = member.utility(period);
    for (size_t i = 0; i < utility.size(); ++i) {
      const Curve curve = utility.part(i);
      rows.push_back({static_cast<double>(period + 1), static_cast<double>(curve.kind),
                      curve.weight, curve.shape, curve.width, member.max_rate[period],
                      member.delay_weight});
    }
  }
  return rows;
}

FlowTerms Pool(std::span<const std::vector<Declaration>> declarations, uint32_t paths,
               size_t periods) {
  std::vector<FlowTerms> members;
  for (const std::vector<Declaration>& rows : declarations) {
    members.push_back(TermsOf(rows, paths, periods));
  }
  return PooledTerms(std::move(members), periods);
}

}  // namespace numsim
