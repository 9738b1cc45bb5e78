#include "numsim/transport/acceptor.h"

#include <fcntl.h>
#include <unistd.h>

#include "absl/strings/numbers.h"
#include "boost/asio/ip/host_name.hpp"
#include "numsim/base/text.h"
#include "numsim/base/version.h"

namespace numsim {
namespace {

constexpr size_t kMostUnproven = 128;

}  // namespace

absl::StatusOr<Tcp::endpoint> Resolve(asio::io_context& io, const std::string& address) {
  const size_t colon = address.rfind(':');
  std::string host = colon == std::string::npos ? "" : address.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  uint32_t port = 0;
  if (!absl::SimpleAtoi(address.substr(colon + 1), &port) || port > 65535) {
    return BadInput("the address ", Quoted(address), " is not HOST:PORT");
  }
  SocketError error;
  const auto found = Tcp::resolver(io).resolve(host.empty() ? "127.0.0.1" : host, Cat(port),
                                               Tcp::resolver::numeric_service, error);
  if (error) return BadInput("cannot resolve ", Quoted(host), ": ", error.message());
  for (const auto& entry : found) {
    if (entry.endpoint().address().is_v4()) return entry.endpoint();
  }
  return found.begin()->endpoint();
}

SocketError Acceptor::Listen(const Tcp::endpoint& endpoint) {
  SocketError error;
  KeptPort* kept = options_.kept_port;
  if (kept != nullptr && kept->descriptor >= 0) {
    acceptor_.assign(endpoint.protocol(), fcntl(kept->descriptor, F_DUPFD_CLOEXEC, 0), error);
  } else {
    acceptor_.open(endpoint.protocol(), error);
    if (!error) fcntl(acceptor_.native_handle(), F_SETFD, FD_CLOEXEC);
    if (!error) acceptor_.set_option(Tcp::acceptor::reuse_address(true), error);
    if (!error) acceptor_.bind(endpoint, error);
    if (!error) acceptor_.listen(asio::socket_base::max_listen_connections, error);
    if (!error && kept != nullptr) {
      kept->descriptor = fcntl(acceptor_.native_handle(), F_DUPFD_CLOEXEC, 0);
    }
  }
  if (!error) port_ = acceptor_.local_endpoint(error).port();
  if (!error) Accept();
  return error;
}

void Acceptor::Stop() {
  SocketError ignored;
  acceptor_.close(ignored);
}

// A launcher that is replacing a worker may be slow to answer those that it has kept waiting.
void Acceptor::Tick() {
  if (!accepting_ && acceptor_.is_open()) Accept();
  for (auto next = unproven_.begin(); next != unproven_.end();) {
    UnprovenPeer& peer = *next++;
    const double patience = peer.dialled == kCaller ? options_.heartbeat_timeout_seconds
                                                    : options_.join_timeout_seconds;
    if (++peer.connection->silent_ticks * kHeartbeatTick.count() <= patience) continue;
    const std::string why = Cat("it has been silent for ", patience, " s");
    if (peer.dialled == kCaller && !peer.refused) Refuse(peer, why);
    peer.connection->Close(why);
  }
}

void Acceptor::Accept() {
  accepting_ = true;
  acceptor_.async_accept([this](const SocketError& error, Tcp::socket socket) {
    accepting_ = false;
    // Out of file descriptors, most likely. The next tick tries again.
    if (error) return acceptor_.is_open() ? DropOldest() : void();
    if (unproven_.size() >= kMostUnproven + owner_.size()) DropOldest();
    Meet(std::move(socket), kCaller);
    Accept();
  });
}

void Acceptor::DropOldest() {
  if (!unproven_.empty()) unproven_.front().connection->Close("too many are waiting");
}

void Acceptor::Meet(Tcp::socket socket, int dialled) {
  const auto connection = std::make_shared<Connection>(std::move(socket), key_, dialled != kCaller);
  const auto peer = unproven_.insert(unproven_.end(), {connection, dialled});
  connection->on_close = [this, peer](const std::string& why) { HearClose(peer, why); };
  connection->on_message = [this, peer](Connection::Kind /*kind*/, const std::string& frame) {
    if (!peer->refused) HearIntroduction(peer, frame);
  };
  if (dialled != kCaller) Introduce(*connection);
  connection->Start();
}

void Acceptor::HearClose(Place peer, const std::string& why) {
  if (peer->connection->misbehaved() && !peer->refused) {
    Refuse(*peer, why);
  } else if (peer->dialled != kCaller) {
    owner_.Abort(Lost(owner_.NameOf(peer->dialled), why));
  }
  unproven_.erase(peer);
}

void Acceptor::HearIntroduction(Place peer, const std::string& frame) {
  pb::Introduction other;
  if (!other.ParseFromString(frame)) return Refuse(*peer, "it does not speak numsim's protocol");
  int rank = peer->dialled;
  if (rank != kCaller && !other.refusal().empty()) {
    return owner_.Abort(absl::UnavailableError(
        Cat(owner_.NameOf(rank), " refused this worker: ", Printable(other.refusal()))));
  }
  if (other.version() != Version()) {
    return Refuse(*peer, Cat("it is numsim ", Quoted(other.version()), ", and the run has ",
                             Quoted(Version())));
  }
  if (rank == kCaller) {
    const absl::StatusOr<int> given = owner_.RankFor(other.rank());
    if (!given.ok()) return Refuse(*peer, std::string(given.status().message()));
    rank = *given;
    Introduce(*peer->connection);
  }
  std::shared_ptr<Connection> connection = std::move(peer->connection);
  unproven_.erase(peer);
  connection->Trust(options_.encrypted || other.encrypted());
  owner_.Admit(std::move(connection), rank, other);
}

void Acceptor::Introduce(Connection& connection) const {
  pb::Introduction own;
  SocketError ignored;
  own.set_version(Version());
  own.set_rank(owner_.rank());
  own.set_port(port_);
  own.set_name(Cat(asio::ip::host_name(ignored), ", pid ", getpid()));
  own.set_encrypted(options_.encrypted);
  own.set_takes_back(options_.kept_port != nullptr);
  connection.Send(Connection::kIntroduction, own.SerializeAsString());
}

void Acceptor::Refuse(UnprovenPeer& peer, const std::string& why) const {
  peer.refused = true;
  if (peer.dialled != kCaller) {
    return owner_.Abort(
        absl::UnavailableError(Cat("cannot join ", owner_.NameOf(peer.dialled), ": ", why)));
  }
  options_.on_refusal(Cat("refused a connection from ", peer.connection->address(), ": ", why));
  pb::Introduction answer;
  answer.set_refusal(why);
  peer.connection->Send(Connection::kIntroduction, answer.SerializeAsString());
  peer.connection->Finish();
}

}  // namespace numsim
