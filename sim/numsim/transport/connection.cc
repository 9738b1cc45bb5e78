#include "numsim/transport/connection.h"

#include <algorithm>

#include "boost/asio/write.hpp"
#include "numsim/base/text.h"
#include "numsim/base/version.h"

namespace numsim {
namespace {

constexpr uint8_t kMore = 0x80;
constexpr size_t kMostFrameBytes = 1 << 20;
constexpr size_t kMostUntrustedBytes = 1024;
// For one read. A stranger gets less.
constexpr size_t kBufferBytes = 1 << 17;
// A short frame shares the TLS record of its header.
constexpr size_t kRecordBytes = 1 << 14;

// Version 1.0 had no TLS, and began with a frame that holds its number.
std::optional<std::string> EarlierVersionIn(std::string_view bytes) {
  if (bytes.size() < 7 || bytes.substr(1, 5) != std::string_view("\0\0\0\2\n", 5)) {
    return std::nullopt;
  }
  return std::string(bytes.substr(7, static_cast<uint8_t>(bytes[6])));
}

}  // namespace

Connection::Connection(Tcp::socket socket, const TlsKey& key, bool dialled)
    : socket_(std::move(socket)), tls_(key, dialled) {
  SocketError ignored;
  socket_.set_option(Tcp::no_delay(true), ignored);
  address_ = socket_.remote_endpoint(ignored).address().to_string();
}

void Connection::Start() {
  Take("");
  Read();
}

void Connection::Trust(bool encrypted) {
  trusted_ = true;
  encrypted_ = encrypted;
  silent_ticks = 0;
}

void Connection::Send(Kind kind, std::string message) {
  if (closed_ || finishing_) return;
  outgoing_.push_back({kind, std::move(message), encrypted_});
  Write();
}

void Connection::Finish() {
  finishing_ = true;
  Write();
}

void Connection::Close(const std::string& why) {
  if (std::exchange(closed_, true)) return;
  SocketError ignored;
  socket_.close(ignored);
  const auto self = shared_from_this();
  on_close(why);
}

bool Connection::CloseOn(const SocketError& error) {
  if (error) Close(error == asio::error::eof ? "its connection closed" : error.message());
  return !closed_;
}

// The other end gets the alert of TLS if there is room for it at once.
void Connection::Reject(const std::string& why) {
  misbehaved_ = true;
  SocketError ignored;
  socket_.non_blocking(true, ignored);
  if (!writing_) socket_.write_some(asio::buffer(tls_.output()), ignored);
  Close(why);
}

std::pair<char*, size_t> Connection::NextPart() {
  if (header_bytes_in_ < kHeaderBytes) {
    return {header_in_.data() + header_bytes_in_, kHeaderBytes - header_bytes_in_};
  }
  return {incoming_.data() + bytes_in_, incoming_.size() - bytes_in_};
}

void Connection::Read() {
  if (closed_) return;
  wire_in_.resize(trusted_ ? kBufferBytes : kMostUntrustedBytes);
  const auto [part, size] = NextPart();
  const bool direct = !encrypted_ && size > kRecordBytes;
  socket_.async_read_some(
      direct ? asio::buffer(part, size) : asio::buffer(wire_in_),
      [self = shared_from_this(), direct](const SocketError& error, size_t bytes) {
        if (!self->CloseOn(error)) return;
        direct ? self->Advance(bytes) : self->Take({self->wire_in_.data(), bytes});
        self->Read();
      });
}

void Connection::Take(std::string_view wire) {
  if (first_bytes_.empty()) first_bytes_ = wire.substr(0, 64);
  for (size_t bytes = 1; bytes > 0 && !closed_;) {
    const auto [part, size] = NextPart();
    bytes = encrypted_ ? tls_.Decrypt(wire, part, size) : wire.copy(part, size);
    if (!encrypted_) wire.remove_prefix(bytes);
    if (bytes > 0) Advance(bytes);
  }
  if (closed_ || tls_.error().empty()) return Write();
  const std::optional<std::string> version = EarlierVersionIn(first_bytes_);
  Reject(version ? Cat("it is numsim ", Quoted(*version), ", and this is ", Quoted(Version()))
                 : tls_.error());
}

void Connection::Advance(size_t bytes) {
  if (trusted_) silent_ticks = 0;
  const auto kind = static_cast<uint8_t>(header_in_.back());
  if (header_bytes_in_ == kHeaderBytes) {
    bytes_in_ += bytes;
  } else if ((header_bytes_in_ += bytes) == kHeaderBytes) {
    size_t size = 0;
    for (int i = 3; i >= 0; --i) size = size << 8 | static_cast<uint8_t>(header_in_[i]);
    if ((kind & ~kMore) > kAbort) return Reject("it sent a frame of an unknown kind");
    if (size > kMostFrameBytes ||
        bytes_in_ + size > (trusted_ ? kMostMessageBytes : kMostUntrustedBytes)) {
      return Reject("it sent a frame that is too large");
    }
    incoming_.resize(bytes_in_ + size);
  }
  if (header_bytes_in_ < kHeaderBytes || bytes_in_ < incoming_.size()) return;
  header_bytes_in_ = 0;
  if ((kind & kMore) != 0) return;
  bytes_in_ = 0;
  on_message(static_cast<Kind>(kind), std::exchange(incoming_, {}));
}

void Connection::Write() {
  if (writing_ || closed_) return;
  std::string_view clear;
  writing_frame_ = !outgoing_.empty() && tls_.established();
  if (writing_frame_) {
    const Outgoing& next = outgoing_.front();
    const std::string_view body = std::string_view(next.message).substr(written_, kMostFrameBytes);
    written_ += body.size();
    std::string header;
    for (int i = 0; i < 4; ++i) header += static_cast<char>(body.size() >> (8 * i));
    header += static_cast<char>(next.kind | (written_ < next.message.size() ? kMore : 0));
    if (next.encrypted) {
      const size_t joined = std::min(body.size(), kRecordBytes - kHeaderBytes);
      tls_.Encrypt(header.append(body.substr(0, joined)));
      if (joined < body.size()) tls_.Encrypt(body.substr(joined));
      if (!tls_.error().empty()) return Close("there is no memory to encrypt for it");
    } else {
      tls_.output() += header;
      clear = body;
    }
  }
  wire_out_.clear();
  wire_out_.swap(tls_.output());
  SocketError ignored;
  if (wire_out_.empty() && finishing_) socket_.shutdown(asio::socket_base::shutdown_send, ignored);
  if (wire_out_.empty()) return;
  writing_ = true;
  asio::async_write(
      socket_,
      std::array<asio::const_buffer, 2>{asio::buffer(wire_out_),
                                        asio::buffer(clear.data(), clear.size())},
      [](const auto& error, size_t /*bytes*/) { return error ? 0 : 2 * kMostFrameBytes; },
      [self = shared_from_this()](const SocketError& error, size_t /*bytes*/) {
        if (self->CloseOn(error)) self->Written();
      });
}

void Connection::Written() {
  writing_ = false;
  if (writing_frame_ && written_ == outgoing_.front().message.size()) {
    const Kind kind = outgoing_.front().kind;
    outgoing_.pop_front();
    on_sent(kind, std::exchange(written_, 0));
  }
  Write();
}

}  // namespace numsim
