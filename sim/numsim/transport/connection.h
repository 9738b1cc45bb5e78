// One TCP connection, as a stream of frames. Only the transport's own source files include this.
//
// A frame is a 32-bit little-endian size, a byte for its kind, and that many bytes. The kind's top
// bit says that the message goes on in the next frame.
#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <string>
#include <utility>

// Boost 1.74 needs <utility> first.
#include "boost/asio/ip/tcp.hpp"
#include "boost/asio/read.hpp"
#include "boost/asio/write.hpp"
#include "numsim/transport/transport.h"

namespace numsim {

namespace asio = boost::asio;
using Tcp = asio::ip::tcp;
using SocketError = boost::system::error_code;

// Used on the I/O thread alone.
class Connection : public std::enable_shared_from_this<Connection> {
 public:
  // The first two are the streams of Transport.
  enum Kind : uint8_t { kBatches, kControl, kHandshake, kHeartbeat, kFarewell, kAbort };

  explicit Connection(Tcp::socket socket) : socket_(std::move(socket)) {
    SocketError ignored;
    socket_.set_option(Tcp::no_delay(true), ignored);
    address_ = socket_.remote_endpoint(ignored).address().to_string();
  }

  void Start() { ReadHeader(); }
  // Lifts the small limit that holds until the other end has proved itself.
  void Trust() {
    trusted_ = true;
    silent_ticks = 0;
  }

  void Send(Kind kind, std::string message) {
    if (closed_ || finishing_) return;
    outgoing_.emplace_back(kind, std::move(message));
    if (outgoing_.size() == 1) Write();
  }

  // Sends what is queued, and then nothing more.
  void Finish() {
    finishing_ = true;
    SocketError ignored;
    if (outgoing_.empty()) socket_.shutdown(asio::socket_base::shutdown_send, ignored);
  }

  void Close(const std::string& why) {
    if (std::exchange(closed_, true)) return;
    SocketError ignored;
    socket_.close(ignored);
    const auto self = shared_from_this();
    on_close(why);
  }

  const std::string& address() const { return address_; }
  bool closed() const { return closed_; }

  std::function<void(Kind, std::string)> on_message;
  std::function<void(Kind, size_t bytes)> on_sent = [](Kind /*kind*/, size_t /*bytes*/) {};
  std::function<void(const std::string& why)> on_close;
  int silent_ticks = 0;  // The owner counts them; any frame of a trusted peer clears them.

 private:
  static constexpr uint8_t kMore = 0x80;
  static constexpr size_t kMostFrameBytes = 1 << 20;
  static constexpr size_t kMostHandshakeBytes = 1024;

  // A completion handler that keeps the connection alive, and closes it on an error.
  auto Then(void (Connection::*next)()) {
    return [self = shared_from_this(), next](const SocketError& error, size_t /*bytes*/) {
      if (error) self->Close(error == asio::error::eof ? "its connection closed" : error.message());
      if (!self->closed_) ((*self).*next)();
    };
  }

  void ReadHeader() {
    asio::async_read(socket_, asio::buffer(header_in_), Then(&Connection::ReadBody));
  }

  void ReadBody() {
    size_t size = 0;
    for (int i = 3; i >= 0; --i) size = size << 8 | header_in_[i];
    const size_t start = incoming_.size();
    if (size > kMostFrameBytes ||
        start + size > (trusted_ ? kMostMessageBytes : kMostHandshakeBytes)) {
      return Close("it sent a frame that is too large");
    }
    incoming_.resize(start + size);
    asio::async_read(socket_, asio::buffer(incoming_.data() + start, size),
                     Then(&Connection::Deliver));
  }

  void Deliver() {
    if (trusted_) silent_ticks = 0;
    const uint8_t kind = header_in_[4];
    if ((kind & ~kMore) > kAbort) return Close("it sent a frame of an unknown kind");
    if ((kind & kMore) == 0) on_message(static_cast<Kind>(kind), std::exchange(incoming_, {}));
    if (!closed_) ReadHeader();
  }

  void Write() {
    const auto& [kind, message] = outgoing_.front();
    const size_t size = std::min(message.size() - written_, kMostFrameBytes);
    for (int i = 0; i < 4; ++i) header_out_[i] = size >> (8 * i) & 0xff;
    header_out_[4] = kind | (written_ + size < message.size() ? kMore : 0);
    const std::array<asio::const_buffer, 2> frame = {asio::buffer(header_out_),
                                                     asio::buffer(message.data() + written_, size)};
    written_ += size;
    asio::async_write(
        socket_, frame,
        [](const auto& error, size_t /*bytes*/) { return error ? 0 : kMostFrameBytes; },
        Then(&Connection::Written));
  }

  void Written() {
    if (written_ == outgoing_.front().second.size()) {
      on_sent(outgoing_.front().first, std::exchange(written_, 0));
      outgoing_.pop_front();
    }
    if (!outgoing_.empty()) return Write();
    if (finishing_) Finish();
  }

  Tcp::socket socket_;
  std::string address_;
  std::array<uint8_t, 5> header_in_{};
  std::array<uint8_t, 5> header_out_{};
  std::string incoming_;
  std::deque<std::pair<Kind, std::string>> outgoing_;
  size_t written_ = 0;
  bool trusted_ = false;
  bool finishing_ = false;
  bool closed_ = false;
};

}  // namespace numsim
