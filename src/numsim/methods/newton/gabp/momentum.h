// The sweeps that finish a solve where belief propagation is slow, as with several paths or soft
// contracts. They are not belief propagation, but need no more than it does: one message each way
// on each channel.
//
//   flow   answers the links' price changes exactly
//   link   r = what those answers leave of its equation;  v <- a v + b r / D;  price change += v
//
// The weights a and b follow from the count of sweeps alone, as in Brakhage, "On Ill-Posed Problems
// and the Method of Conjugate Gradients" (the nu-method, with nu = 1). D is the link's diagonal
// entry, raised until it outweighs the rest of its row, so the iteration cannot diverge.
#pragma once

#include <cmath>

#include "absl/container/inlined_vector.h"
#include "numsim/methods/newton/flow.h"
#include "numsim/methods/newton/link.h"

namespace numsim::newton {

class MomentumFlow : public Flow {
 public:
  using Flow::Flow;

  void AnswerFirst(Inboxes<PriceScale> in, Outboxes<RateCoupling> out) {
    absl::InlinedVector<double, 4> couplings(lanes());
    // Lanes that are this far apart do not affect each other, and so can be priced together.
    const size_t apart = terms().contracts().empty() ? terms().paths : lanes();
    for (size_t priced = 0; priced < apart; ++priced) {
      if (apart == lanes() && own(priced).variance == 0) continue;
      Respond(
          false,
          [&](size_t lane) {
            return Pushback{lane % apart == priced ? in[lane].Sum(&PriceScale::scale) : 0, 0};
          },
          [&](size_t lane, const Response& answer) { couplings[lane] += std::abs(answer.mean); });
    }
    Respond(
        true,
        [&](size_t lane) {
          return Pushback{in[lane].Sum(&PriceScale::change), 0};
        },
        [&](size_t lane, const Response& answer) {
          out[lane].Send({answer.mean, couplings[lane]});
        });
  }

  void Answer(Inboxes<PriceChange> in, Outboxes<RateChange> out) {
    Respond(
        true,
        [&](size_t lane) {
          return Pushback{in[lane].Sum(&PriceChange::change), 0};
        },
        [&](size_t lane, const Response& answer) { out[lane].Send({answer.mean}); });
  }

  void Finish(Inboxes<PriceChange> in, Outboxes<RateChange> out) {
    AimAndTell([&](size_t lane) { return in[lane].Sum(&PriceChange::change); }, out);
  }

 protected:
  // The links learn from this how exact the direction is.
  template <typename PriceChangeOf>
  void AimAndTell(const PriceChangeOf& price_change, Outboxes<RateChange> out) {
    const Lanes aimed = AimAt(price_change);
    for (size_t lane = 0; lane < lanes(); ++lane) out[lane].Send({aimed[lane].answer.mean});
  }
};

class MomentumLink : public Link {
 public:
  using Link::Link;

  void Scale(Inbox<Response> in, Outbox<PriceScale> out) const {
    out.Send({change_, ScaleFor(in)});
  }

  void MoveFirst(Inbox<Response> responses, Inbox<RateCoupling> in, Outbox<PriceChange> out) {
    motion_ = {.diagonal = row_.give + in.Sum(&RateCoupling::coupling) / ScaleFor(responses)};
    MoveBy(in.Sum(&RateCoupling::change), out);
  }

  void Move(Inbox<RateChange> in, Outbox<PriceChange> out) {
    MoveBy(in.Sum(&RateChange::change), out);
  }

  void Finish(Inbox<RateChange> in, const Stride& stride) {
    Aim(change_);
    NoteResidual(ResidualOf(in.Sum(&RateChange::change)), stride);
  }

 protected:
  double change_ = 0;  // Of its price.

 private:
  struct Motion {
    double diagonal = 0;
    double velocity = 0;
    double sweeps = 0;
  };

  double ScaleFor(Inbox<Response> flows) const {
    return 1 / std::sqrt(row_.give + flows.Sum(&Response::variance));
  }

  double ResidualOf(double load_change) const {
    return load_change - row_.give * change_ - row_.room;
  }

  void MoveBy(double load_change, Outbox<PriceChange> out) {
    const double k = ++motion_.sweeps;
    const double kept = (k - 1) * (2 * k - 3) / (2 * k - 1) * motion_.velocity;
    motion_.velocity = (2 * k + 1) / ((k + 1) * (2 * k + 3)) *
                       (kept + 4 * k * ResidualOf(load_change) / motion_.diagonal);
    change_ += motion_.velocity;
    out.Send({change_});
  }

  Motion motion_;
};

}  // namespace numsim::newton
