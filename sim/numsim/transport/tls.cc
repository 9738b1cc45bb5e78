#include "numsim/transport/tls.h"

#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/rand.h>
#include <openssl/ssl.h>

#include <algorithm>
#include <cstring>
#include <new>

#include "absl/strings/escaping.h"
#include "numsim/base/status.h"
#include "numsim/base/text.h"

namespace numsim {
namespace {

constexpr std::string_view kIdentity = "numsim";
// Whoever records a handshake can try guesses of the secret at leisure. This slows each by a few
// milliseconds.
constexpr int kKeyIterations = 10'000;

template <typename T>
T* Allocated(T* object) {
  if (object == nullptr) throw std::bad_alloc();
  return object;
}

// The wire, as OpenSSL sees it: it reads from a std::string_view, and writes to a std::string.
const BIO_METHOD* WireMethod() {
  static const BIO_METHOD* const method = [] {
    BIO_METHOD* made = Allocated(BIO_meth_new(BIO_get_new_index() | BIO_TYPE_SOURCE_SINK, "wire"));
    BIO_meth_set_read(made, [](BIO* bio, char* into, int most) {
      auto& input = *static_cast<std::string_view*>(BIO_get_data(bio));
      BIO_clear_retry_flags(bio);
      const size_t size = input.copy(into, most);
      input.remove_prefix(size);
      if (size == 0) BIO_set_retry_read(bio);
      return size == 0 ? -1 : static_cast<int>(size);
    });
    BIO_meth_set_write(made, [](BIO* bio, const char* bytes, int size) {
      try {
        static_cast<std::string*>(BIO_get_data(bio))->append(bytes, size);
      } catch (const std::bad_alloc&) {
        return -1;
      }
      return size;
    });
    BIO_meth_set_ctrl(made, [](BIO* /*bio*/, int command, long /*number*/, void* /*data*/) -> long {
      return command == BIO_CTRL_FLUSH ? 1 : 0;
    });
    return made;
  }();
  return method;
}

BIO* WireOn(void* bytes) {
  BIO* bio = Allocated(BIO_new(WireMethod()));
  BIO_set_data(bio, bytes);
  BIO_set_init(bio, 1);
  return bio;
}

std::string Explain(int reason, bool established) {
  if (reason == SSL_R_BINDER_DOES_NOT_VERIFY) return "it does not know the run's secret";
  if (reason == SSL_R_SSLV3_ALERT_BAD_RECORD_MAC) {
    return "what was sent to it was altered on the way";
  }
  if (established || reason == SSL_R_DECRYPTION_FAILED_OR_BAD_RECORD_MAC) {
    return "what it sent was altered on the way";
  }
  // Versions of OpenSSL differ in the alert with which they answer a wrong key.
  if (reason == SSL_R_SSLV3_ALERT_ILLEGAL_PARAMETER || reason == SSL_R_TLSV1_ALERT_DECRYPT_ERROR) {
    return "it has another secret";
  }
  return "it does not speak numsim's protocol";
}

}  // namespace

std::string NewSecret() {
  std::string bytes(32, 0);
  NUMSIM_CHECK(RAND_bytes(reinterpret_cast<unsigned char*>(bytes.data()), 32) == 1);
  return absl::BytesToHexString(bytes);
}

TlsKey::TlsKey(const std::string& secret)
    : context_(Allocated(SSL_CTX_new(TLS_method())), SSL_CTX_free) {
  SSL_CTX* context = context_.get();
  if (PKCS5_PBKDF2_HMAC(secret.data(), static_cast<int>(secret.size()),
                        reinterpret_cast<const unsigned char*>(kIdentity.data()), kIdentity.size(),
                        kKeyIterations, EVP_sha256(), key_.size(), key_.data()) != 1 ||
      SSL_CTX_set_min_proto_version(context, TLS1_3_VERSION) != 1 ||
      SSL_CTX_set_ciphersuites(context, "TLS_AES_128_GCM_SHA256") != 1) {
    throw std::bad_alloc();
  }
  SSL_CTX_set_app_data(context, this);
  SSL_CTX_set_num_tickets(context, 0);
  SSL_CTX_set_psk_client_callback(
      context, [](SSL* ssl, const char* /*hint*/, char* identity, unsigned identity_room,
                  unsigned char* key, unsigned room) {
        identity[kIdentity.copy(identity, identity_room)] = 0;
        return Copy(ssl, key, room);
      });
  SSL_CTX_set_psk_server_callback(
      context, [](SSL* ssl, const char* identity, unsigned char* key, unsigned room) {
        return identity == kIdentity ? Copy(ssl, key, room) : 0;
      });
}

unsigned TlsKey::Copy(SSL* ssl, unsigned char* key, unsigned room) {
  const auto& own = static_cast<const TlsKey*>(SSL_CTX_get_app_data(SSL_get_SSL_CTX(ssl)))->key_;
  if (room < own.size()) return 0;
  std::ranges::copy(own, key);
  return own.size();
}

Tls::Tls(const TlsKey& key, bool dialled) : ssl_(Allocated(SSL_new(key.context_.get())), SSL_free) {
  SSL_set0_rbio(ssl_.get(), WireOn(&input_));
  SSL_set0_wbio(ssl_.get(), WireOn(&output_));
  dialled ? SSL_set_connect_state(ssl_.get()) : SSL_set_accept_state(ssl_.get());
}

size_t Tls::Decrypt(std::string_view& wire, char* text, size_t most) {
  input_ = wire;
  size_t size = 0;
  if (!established_ && error_.empty()) {
    const int returned = SSL_do_handshake(ssl_.get());
    NoteOutcome(returned);
    // A listener could offer a certificate in place of the key.
    established_ = returned == 1 && SSL_session_reused(ssl_.get()) == 1;
    if (returned == 1 && !established_) error_ = Explain(SSL_R_BINDER_DOES_NOT_VERIFY, false);
  }
  if (established_ && error_.empty()) NoteOutcome(SSL_read_ex(ssl_.get(), text, most, &size));
  wire = std::exchange(input_, {});
  return size;
}

void Tls::Encrypt(std::string_view text) {
  size_t size = 0;
  if (error_.empty()) NoteOutcome(SSL_write_ex(ssl_.get(), text.data(), text.size(), &size));
}

void Tls::NoteOutcome(int returned) {
  if (returned == 1 || SSL_get_error(ssl_.get(), returned) == SSL_ERROR_WANT_READ) return;
  error_ = Explain(ERR_GET_REASON(ERR_peek_error()), established_);
  ERR_clear_error();
}

}  // namespace numsim
