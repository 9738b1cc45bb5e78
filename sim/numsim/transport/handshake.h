// How the two ends of a TCP connection prove to each other that they know the run's secret.
#pragma once

#include <string>

#include "absl/status/status.h"
#include "numsim/control.pb.h"

namespace numsim {

// 256 random bits, in hexadecimal.
std::string NewSecret();

// Each end sends a Hello. Then the dialler sends its Introduction, and the listener answers.
class Handshake {
 public:
  Handshake(std::string secret, bool dialled);

  const pb::Hello& hello() const { return own_; }
  bool greeted() const { return !other_.nonce().empty(); }

  absl::Status HearHello(const std::string& frame);
  void Sign(pb::Introduction& introduction) const { introduction.set_proof(Proof(dialled_)); }
  bool Verify(const pb::Introduction& introduction) const;

 private:
  std::string Proof(bool of_dialler) const;

  std::string secret_;
  bool dialled_;
  pb::Hello own_;
  pb::Hello other_;
};

}  // namespace numsim
