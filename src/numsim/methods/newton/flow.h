// A flow in the interior-point method. Each solver of the Newton system extends it.
#pragma once

#include <algorithm>
#include <span>

#include "absl/container/inlined_vector.h"
#include "numsim/methods/newton/block.h"

namespace numsim::newton {

class Flow {
 public:
  using Spec = FlowSpec;

  Flow(const FlowSpec& flow, const Settings& settings)
      : block_(flow.arena.New<Block>(flow, settings)),
        own_(flow.arena.Make<Response>(flow.lanes)),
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
  void StartClassic(Inboxes<Opening> links) {
    constexpr double kShareOfEqual = 0.99;
    Guesses guesses = Appraise(links);
    for (Block::Guess& guess : guesses) {
      guess.rate = guess.stake > 0 ? kShareOfEqual * guess.route.equal_share : 0;
    }
    block_->Start({guesses.data(), guesses.size()});
  }

  void Try(const Stride& stride, FlowEstimate estimate, Outboxes<Rate> out) {
    block_->Try(stride);
    block_->WriteEstimate(estimate);
    for (size_t i = 0; i < lanes(); ++i) out[i].Send({block_->Carried(i)});
  }

  // While refining. The inboxes only give the lengths of the paths.
  void TellMarginal(Inboxes<Quote> links, Outboxes<LinkMarginal> out) const {
    for (size_t i = 0; i < lanes(); ++i) {
      out[i].Send({block_->Carried(i) > 0
                       ? block_->Marginal(i / terms().paths) / static_cast<double>(links[i].size())
                       : 0});
    }
  }

  Merit Measure(Inboxes<Quote> in, const Stride& stride) {
    for (size_t i = 0; i < lanes(); ++i) block_->lanes()[i].price = in[i].Sum(&Quote::price);
    return block_->Measure(stride);
  }

  void Linearise(const Stride& stride) {
    block_->Linearise(stride);
    SolveBlock(true, [](size_t /*lane*/) { return Pushback(); });
    for (size_t i = 0; i < lanes(); ++i) own_[i] = block_->lanes()[i].answer;
  }

  void SendResponse(Outboxes<Response> out) const {
    for (size_t i = 0; i < lanes(); ++i) out[i].Send(own_[i]);
  }

  void Aim(Inboxes<PriceChange> in) {
    AimAt([&](size_t lane) { return in[lane].Sum(&PriceChange::change); });
  }

 protected:
  size_t lanes() const { return own_.size(); }
  // How the lane would answer if no price changed.
  const Response& own(size_t lane) const { return own_[lane]; }

  // Calls route(lane) for its Pushback and give(lane, response) with its answer, each in order.
  template <typename RouteOf, typename Give>
  void Respond(bool affine, const RouteOf& route, const Give& give) {
    if (coupled_) {
      SolveBlock(affine, route);
      for (size_t i = 0; i < lanes(); ++i) give(i, block_->lanes()[i].answer);
    } else {
      for (size_t i = 0; i < lanes(); ++i) {
        give(i, Against({affine ? own_[i].mean : 0, own_[i].variance}, route(i)));
      }
    }
  }

  template <typename PriceChangeOf>
  void AimAt(const PriceChangeOf& price_change) {
    SolveBlock(true, [&](size_t lane) { return Pushback{price_change(lane), 0}; });
    block_->Aim();
  }

  // After AimAt: the change in the lane's rate.
  double aimed(size_t lane) const { return block_->lanes()[lane].answer.mean; }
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
  void SolveBlock(bool affine, const RouteOf& route) {
    for (size_t i = 0; i < lanes(); ++i) block_->lanes()[i].route = route(i);
    block_->Solve(affine);
  }

  Block* block_;
  std::span<Response> own_;
  bool coupled_;
};

}  // namespace numsim::newton
