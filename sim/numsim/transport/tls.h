// TLS 1.3 with a pre-shared key, so without certificates. It turns bytes into bytes, and knows no
// socket.
#pragma once

#include <array>
#include <memory>
#include <string>
#include <string_view>

struct ssl_st;
struct ssl_ctx_st;

namespace numsim {

// 256 random bits, in hexadecimal.
std::string NewSecret();

// What all of a process's connections share.
class TlsKey {
 public:
  explicit TlsKey(const std::string& secret);
  TlsKey(const TlsKey&) = delete;
  TlsKey& operator=(const TlsKey&) = delete;

 private:
  friend class Tls;

  static unsigned Copy(ssl_st* ssl, unsigned char* key, unsigned room);

  std::array<unsigned char, 32> key_{};
  std::unique_ptr<ssl_ctx_st, void (*)(ssl_ctx_st*)> context_;
};

// One end of a connection.
class Tls {
 public:
  Tls(const TlsKey& key, bool dialled);
  Tls(const Tls&) = delete;
  Tls& operator=(const Tls&) = delete;

  // Whether the other end has proved that it has the key.
  bool established() const { return established_; }
  // Why the connection is of no more use, or nothing.
  const std::string& error() const { return error_; }

  // Takes what it needs from the front of `wire`, for the handshake or for up to `most` bytes of
  // text. It returns their number, which is 0 only if it needs more of the wire, or on an error.
  size_t Decrypt(std::string_view& wire, char* text, size_t most);
  void Encrypt(std::string_view text);
  // What is to go on the wire. Both of those add to it.
  std::string& output() { return output_; }

 private:
  void NoteOutcome(int returned);

  std::unique_ptr<ssl_st, void (*)(ssl_st*)> ssl_;
  std::string_view input_;
  std::string output_;
  std::string error_;
  bool established_ = false;
};

}  // namespace numsim
