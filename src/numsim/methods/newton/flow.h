// A flow in the interior-point method. Each solver of the Newton system extends it.
#pragma once

#include <algorithm>
#include <span>

#include "absl/container/fixed_array.h"
#include "absl/container/inlined_vector.h"
#include "numsim/methods/newton/block.h"

namespace numsim::newton {

class Flow {
 public:
  using Spec = FlowSpec;

  Flow(const FlowSpec& flow, const pb::Algorithm& options)
      : block_(flow.arena.New<Block>(flow, options.classic())),
        own_(flow.arena.Make<Response>(flow.lanes).data()),
        lanes_(flow.lanes),
        coupled_(block_->coupled()) {}

  void Bid(Inboxes<Opening> in, Outboxes<Stake> out) const {
    const Guesses guesses = Appraise(in);
    for (size_t i = 0; i < lanes(); ++i) {
      out[i].Send({guesses[i].stake, guesses[i].stake / guesses[i].route.hops});
    }
  }

  // Between an equal share and the smallest offer, and inside both.
  void Start(Inboxes<Opening> links, Inboxes<Offer> offers) {
    Guesses guesses = Appraise(links);
    for (size_t i = 0; i < lanes(); ++i) {
      Block::Guess& guess = guesses[i];
      if (guess.stake == 0) continue;
      double offer = kInfinity;
      for (const Offer link : offers[i]) offer = std::min(offer, link.rate_per_stake * guess.stake);
      guess.rate = kStartShare * guess.share * Pow(offer / guess.share, block_->Elasticity(i));
    }
    block_->Start({guesses.data(), guesses.size()});
  }

  // As in the Matlab code of Bickson and others: just inside an equal share of the tightest link.
  void StartClassic(Inboxes<Opening> links, AlgorithmOptions options) {
    constexpr double kShareOfEqual = 0.99;
    Guesses guesses = Appraise(links);
    for (Block::Guess& guess : guesses) {
      guess.rate = guess.stake > 0 ? kShareOfEqual * guess.route.equal_share : 0;
    }
    block_->Start({guesses.data(), guesses.size()}, InitialPrice(options.algorithm));
  }

  void Try(const Stride& stride, FlowEstimate estimate, Outboxes<Rate> out) {
    block_->Try(stride);
    block_->WriteEstimate(estimate);
    for (size_t i = 0; i < lanes(); ++i) out[i].Send({block_->Carried(i)});
  }

  // While refining. The inboxes only give the lengths of the paths.
  void TellMarginal(Inboxes<PriceChange> links, Outboxes<LinkMarginal> out) const {
    for (size_t i = 0; i < lanes(); ++i) {
      out[i].Send({block_->Carried(i) > 0
                       ? block_->Marginal(i / terms().paths) / static_cast<double>(links[i].size())
                       : 0});
    }
  }

  Merit Measure(Inboxes<Quote> in, const Stride& stride) {
    for (size_t i = 0; i < lanes(); ++i) block_->prices()[i] = in[i].Sum(&Quote::price);
    return block_->Measure(stride);
  }

  void Linearise(const Stride& stride) {
    block_->Linearise(stride);
    Lanes free(lanes());
    block_->Solve(true, {free.data(), free.size()});
    for (size_t i = 0; i < lanes(); ++i) own_[i] = free[i].answer;
  }

  void SendResponse(Outboxes<Response> out) const {
    for (size_t i = 0; i < lanes(); ++i) out[i].Send(own_[i]);
  }

  void Aim(Inboxes<PriceChange> in) {
    AimAt([&](size_t lane) { return in[lane].Sum(&PriceChange::change); });
  }

 protected:
  using Lanes = absl::FixedArray<Block::Lane>;

  size_t lanes() const { return lanes_; }
  // How the lane would answer if no price changed.
  const Response& own(size_t lane) const { return own_[lane]; }

  // Calls route(lane) for its Pushback and give(lane, response) with its answer, each in order.
  template <typename RouteOf, typename Give>
  void Respond(bool affine, const RouteOf& route, const Give& give) {
    if (coupled_) {
      Lanes routed = Routed(route);
      block_->Solve(affine, {routed.data(), routed.size()});
      for (size_t i = 0; i < lanes(); ++i) give(i, routed[i].answer);
    } else {
      for (size_t i = 0; i < lanes(); ++i) {
        give(i, Against({affine ? own_[i].mean : 0, own_[i].variance}, route(i)));
      }
    }
  }

  // The lanes' answers then hold the changes in their rates.
  template <typename PriceChangeOf>
  Lanes AimAt(const PriceChangeOf& price_change) {
    Lanes routed = Routed([&](size_t lane) { return Pushback{price_change(lane), 0}; });
    block_->Aim({routed.data(), routed.size()});
    return routed;
  }

  bool coupled() const { return coupled_; }
  const FlowTerms& terms() const { return block_->terms(); }

 private:
  using Guesses = absl::InlinedVector<Block::Guess, 2>;

  Guesses Appraise(Inboxes<Opening> in) const {
    Guesses guesses(lanes());
    for (size_t i = 0; i < lanes(); ++i) guesses[i].route = ReadRoute(in[i]);
    block_->Appraise({guesses.data(), guesses.size()});
    return guesses;
  }

  template <typename RouteOf>
  Lanes Routed(const RouteOf& route) const {
    Lanes routed(lanes());
    for (size_t i = 0; i < lanes(); ++i) routed[i].route = route(i);
    return routed;
  }

  Block* block_;
  Response* own_;
  uint32_t lanes_;
  bool coupled_;
};

}  // namespace numsim::newton
