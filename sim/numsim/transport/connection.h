// One TCP connection, as a stream of frames within TLS. Only the transport's own source files
// include this.
//
// A frame is a 32-bit little-endian size, a byte for its kind, and that many bytes. The kind's top
// bit says that the message goes on in the next frame.
#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>

// Boost 1.74 needs <utility> first.
#include "boost/asio/ip/tcp.hpp"
#include "numsim/transport/tls.h"
#include "numsim/transport/transport.h"

namespace numsim {

namespace asio = boost::asio;
using Tcp = asio::ip::tcp;
using SocketError = boost::system::error_code;

// Used on the I/O thread alone.
class Connection : public std::enable_shared_from_this<Connection> {
 public:
  // The first two are the streams of Transport.
  enum Kind : uint8_t { kBatches, kControl, kIntroduction, kHeartbeat, kFarewell, kAbort };

  Connection(Tcp::socket socket, const TlsKey& key, bool dialled);

  void Start();
  // Lifts the small limit that holds until the other end is admitted. Unless `encrypted`, what
  // follows goes in the clear. Call it from on_message, for the other end's last frame within TLS.
  void Trust(bool encrypted);

  void Send(Kind kind, std::string message);
  // Sends what is queued, and then nothing more.
  void Finish();
  void Close(const std::string& why);

  const std::string& address() const { return address_; }
  // Whether it was closed for what the other end sent.
  bool misbehaved() const { return misbehaved_; }

  std::function<void(Kind, std::string)> on_message;
  std::function<void(Kind, size_t bytes)> on_sent = [](Kind /*kind*/, size_t /*bytes*/) {};
  std::function<void(const std::string& why)> on_close;
  int silent_ticks = 0;  // The owner counts them; any bytes of a trusted peer clear them.

 private:
  static constexpr size_t kHeaderBytes = 5;

  struct Outgoing {
    Kind kind;
    std::string message;
    bool encrypted;
  };

  void Read();
  void Take(std::string_view wire);
  // Notes that this many bytes of the frame have arrived where NextPart said.
  void Advance(size_t bytes);
  std::pair<char*, size_t> NextPart();
  void Reject(const std::string& why);
  // Returns whether there is no error.
  bool CloseOn(const SocketError& error);

  void Write();
  void Written();

  Tcp::socket socket_;
  std::string address_;
  Tls tls_;
  bool encrypted_ = true;
  bool trusted_ = false;
  bool finishing_ = false;
  bool closed_ = false;
  bool misbehaved_ = false;

  std::string wire_in_;
  std::string first_bytes_;
  std::array<char, kHeaderBytes> header_in_{};
  size_t header_bytes_in_ = 0;
  std::string incoming_;
  size_t bytes_in_ = 0;

  std::deque<Outgoing> outgoing_;
  std::string wire_out_;
  size_t written_ = 0;  // Of the first message.
  bool writing_ = false;
  bool writing_frame_ = false;
};

}  // namespace numsim
