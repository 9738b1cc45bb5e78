#include "numsim/transport/handshake.h"

#include <sodium.h>

#include <utility>

#include "absl/strings/escaping.h"
#include "numsim/base/status.h"
#include "numsim/base/text.h"
#include "numsim/base/version.h"

namespace numsim {
namespace {

constexpr size_t kNonceBytes = 32;

std::string RandomBytes() {
  NUMSIM_CHECK(sodium_init() >= 0);
  std::string bytes(kNonceBytes, 0);
  randombytes_buf(bytes.data(), bytes.size());
  return bytes;
}

const unsigned char* Bytes(const std::string& text) {
  return reinterpret_cast<const unsigned char*>(text.data());
}

}  // namespace

std::string NewSecret() { return absl::BytesToHexString(RandomBytes()); }

Handshake::Handshake(std::string secret, bool dialled)
    : secret_(std::move(secret)), dialled_(dialled) {
  own_.set_version(Version());
  own_.set_nonce(RandomBytes());
}

absl::Status Handshake::HearHello(const std::string& frame) {
  pb::Hello hello;
  if (!hello.ParseFromString(frame) || hello.nonce().size() != kNonceBytes) {
    return absl::UnavailableError("it does not speak numsim's protocol");
  }
  if (hello.version() != own_.version()) {
    return absl::FailedPreconditionError(
        Cat("it is numsim ", Quoted(hello.version()), ", and this is ", Quoted(own_.version())));
  }
  other_ = hello;
  return absl::OkStatus();
}

bool Handshake::Verify(const pb::Introduction& introduction) const {
  const std::string expected = Proof(!dialled_);
  return introduction.proof().size() == expected.size() &&
         sodium_memcmp(introduction.proof().data(), expected.data(), expected.size()) == 0;
}

std::string Handshake::Proof(bool of_dialler) const {
  const std::string text =
      Cat(of_dialler ? "dialler" : "listener", (dialled_ ? own_ : other_).nonce(),
          (dialled_ ? other_ : own_).nonce());
  crypto_auth_hmacsha256_state state;
  crypto_auth_hmacsha256_init(&state, Bytes(secret_), secret_.size());
  crypto_auth_hmacsha256_update(&state, Bytes(text), text.size());
  std::string proof(crypto_auth_hmacsha256_BYTES, 0);
  crypto_auth_hmacsha256_final(&state, reinterpret_cast<unsigned char*>(proof.data()));
  return proof;
}

}  // namespace numsim
