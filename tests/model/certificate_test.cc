// Each expected value is worked out by hand from docs/methods.md.

#include "numsim/model/certificate.h"

#include "support.h"

namespace numsim {
namespace {

using Numbers = std::vector<double>;

Certificate TermsOf(const std::string& flow, const Numbers& rates, const Numbers& prices,
                    const Numbers& narrowest, const Numbers& subsidies = {}) {
  const Problem problem = FromText(Cat("problem: {links: [{name: a, capacity: 1}, {name: b, "
                                       "capacity: 1}], flows: [{name: f, ",
                                       flow, "}]}"))
                              ->problem;
  return FlowCertificate(problem.terms(0), {rates, prices, narrowest, subsidies});
}

TEST(Certificate, TheGapIsZeroAtTheOptimumAlone) {
  const auto gap = [](double rate, double price) {
    Certificate sums = TermsOf("route: [a]", {rate}, {price}, {4});
    sums.Merge(LinkCertificate(4, price));
    return Gap(sums);
  };
  EXPECT_EQ(gap(4, 0.25), 0);
  EXPECT_NEAR(gap(2, 0.25), std::log(2), 1e-15);
  EXPECT_NEAR(gap(4, 0.5), 1 - std::log(2), 1e-15);
  // At no price, the bound holds the rate to twice the capacity.
  EXPECT_NEAR(gap(4, 0), std::log(2), 1e-15);
}

// The cheaper path takes 2 at a gain of 2 each, and the other the 1 that the limit leaves at 0.5.
TEST(Certificate, PathsAreFilledCheapestFirst) {
  const Certificate terms = TermsOf(
      "paths: [{links: [a]}, {links: [b]}], max_rate: 3, utility: {kind: linear, weight: 3}",
      {1, 0.5}, {2.5, 1}, {5, 1});
  EXPECT_EQ(terms.dual_bound, 4.5);
  EXPECT_EQ(terms.utility, 4.5);
  EXPECT_EQ(terms.stake, 4.5);
}

TEST(Certificate, AContractFallsShortOrPaysItsPenalty) {
  const std::string flow = "route: [a], contracts: [{first: 1, last: 1, amount: 4";
  const Certificate hard = TermsOf(flow + "}]", {1}, {3}, {1}, {2});
  EXPECT_EQ(hard.shortfall, 0.75);
  EXPECT_EQ(hard.dual_bound, -1 - 2 * 4);
  const Certificate soft =
      TermsOf(flow + ", penalty: {kind: quadratic, weight: 2}}]", {1}, {3}, {1}, {2});
  EXPECT_EQ(soft.shortfall, 0);
  EXPECT_EQ(soft.utility, -2 * 3 * 3);
  EXPECT_EQ(soft.dual_bound, hard.dual_bound + 2.0 * 2 / (4 * 2));
}

TEST(Certificate, ProvesInfeasibleOnlyWhatIs) {
  for (const double capacity : {3.9, 4.0}) {
    Certificate sums = TermsOf("route: [a], contracts: [{first: 1, last: 1, amount: 4}]", {1}, {5},
                               {capacity}, {5});
    sums.Merge(LinkCertificate(capacity, 5));
    EXPECT_EQ(ProvesInfeasible(sums), capacity < 4);
  }
}

TEST(Certificate, NothingThatIsNotANumberProvesAnything) {
  for (const double bad : {kNan, kInfinity}) {
    EXPECT_FALSE(
        ProvesOptimal({.utility = 1, .dual_bound = bad, .stake = 1, .shortfall = 0}, 1e-4));
    EXPECT_FALSE(
        ProvesOptimal({.utility = 1, .dual_bound = 1, .stake = 1, .shortfall = bad}, 1e-4));
    EXPECT_FALSE(ProvesInfeasible({.promised = bad, .attainable = 1}));
  }
}

// With a price of 1, a slack of 2 costs as much at the margin as it saves.
TEST(Certificate, DelayCostsCapacityOverSlack) {
  const Certificate terms = LinkCertificate(4, 1, 1, 3);
  EXPECT_EQ(terms.utility, -4);
  EXPECT_EQ(terms.dual_bound, (4 - 2) - 4.0 / 2);
}

}  // namespace
}  // namespace numsim
