#include "services/ingest/line_ports.h"

#include <fmt/core.h>

#include <algorithm>
#include <asio/io_context.hpp>
#include <asio/ip/tcp.hpp>
#include <asio/ip/udp.hpp>
#include <asio/steady_timer.hpp>
#include <list>
#include <map>
#include <thread>

#include "decoder/status_macros.h"
#include "services/common/monitoring/log.h"
#include "services/common/settings/addresses.h"
#include "services/ingest/line_source.h"

namespace beaconwatch::ingest {
namespace {

using asio::ip::tcp;
using asio::ip::udp;

constexpr size_t kMostSources = 512;  // Of each protocol.
constexpr int kMostFromOneAddress = 64;
constexpr auto kTick = std::chrono::seconds(5);
constexpr auto kPoll = std::chrono::milliseconds(50);
constexpr auto kPause = std::chrono::milliseconds(100);

class AsioLinePorts final : public LinePorts {
 public:
  AsioLinePorts(const HostAndPort& address, AllowList allowed, const ServiceHost& host,
                Intake& intake)
      : allowed_(std::move(allowed)),
        host_(host),
        intake_(intake),
        denied_(AddCounters(host.metrics, "line_senders_denied",
                            "Connections and datagrams turned away from the line ports.")
                    .Add({})) {
    const tcp::endpoint endpoint =
        *tcp::resolver(io_).resolve(address.host, address.port, tcp::resolver::passive).begin();
    acceptor_ = tcp::acceptor(io_, endpoint);
    datagrams_ = udp::socket(io_, udp::endpoint(endpoint.address(), endpoint.port()));
    datagrams_.set_option(udp::socket::receive_buffer_size(8 << 20));
    Accept();
    ReceiveDatagram();
    Poll();
    Tick();
    thread_ = std::thread([this] { io_.run(); });
  }

  ~AsioLinePorts() override {
    io_.stop();
    thread_.join();
  }

 private:
  struct Connection {
    Connection(tcp::socket accepted, const asio::ip::address& peer, const ServiceHost& host,
               Intake& intake)
        : address(peer),
          socket(std::move(accepted)),
          pause(socket.get_executor()),
          source(peer.to_string(), LineSource::Kind::kStream, host, intake) {}
    asio::ip::address address;
    tcp::socket socket;
    asio::steady_timer pause;
    LineSource source;
    std::string buffer = std::string(size_t{16} << 10, '\0');
  };
  using Connections = std::list<Connection>;

  void Accept() {
    acceptor_.async_accept(peer_, [this](std::error_code error, tcp::socket socket) {
      if (error) {  // Most likely out of descriptors, which trying at once would not mend.
        accept_pause_.expires_after(kPause);
        accept_pause_.async_wait([this](std::error_code) { Accept(); });
        return;
      }
      const auto from_peer = [&](const Connection& other) {
        return other.address == peer_.address();
      };
      if (!allowed_.Allows(peer_.address().to_string())) {
        Deny("it is not in line_allow", peer_.address());
      } else if (connections_.size() == kMostSources ||
                 std::count_if(connections_.begin(), connections_.end(), from_peer) ==
                     kMostFromOneAddress) {
        Deny("there are too many connections", peer_.address());
      } else {
        socket.set_option(tcp::socket::keep_alive(true), error);
        Read(connections_.emplace(connections_.end(), std::move(socket), peer_.address(), host_,
                                  intake_));
      }
      Accept();
    });
  }

  // Logs one at most between ticks.
  void Deny(const char* cause, const asio::ip::address& sender) {
    denied_.Increment();
    if (!std::exchange(denial_logged_, true))
      Log(Level::kWarning, "a sender of lines was turned away",
          {{"address", sender.to_string()}, {"cause", cause}});
  }

  void Read(Connections::iterator connection) {
    if (connection->source.ShouldWait()) {
      connection->pause.expires_after(kPause);
      connection->pause.async_wait([this, connection](std::error_code) { Read(connection); });
      return;
    }
    connection->socket.async_read_some(asio::buffer(connection->buffer),
                                       [this, connection](std::error_code error, size_t size) {
                                         connection->source.Feed({connection->buffer.data(), size});
                                         if (error) {
                                           connections_.erase(connection);
                                         } else {
                                           Read(connection);
                                         }
                                       });
  }

  void ReceiveDatagram() {
    datagrams_.async_receive_from(
        asio::buffer(datagram_), sender_, [this](std::error_code error, size_t size) {
          if (!error) TakeDatagram(sender_.address(), sender_.port(), {datagram_.data(), size});
          ReceiveDatagram();
        });
  }

  // A sender is an address, as some use a new port for every sentence of a message.
  void TakeDatagram(const asio::ip::address& address, uint16_t port, std::string_view bytes) {
    auto sender = senders_.find(address);
    if (sender == senders_.end()) {
      if (!allowed_.Allows(address.to_string())) return Deny("it is not in line_allow", address);
      if (senders_.size() == kMostSources) senders_.erase(senders_.begin());
      sender = senders_
                   .try_emplace(address, address.to_string(), LineSource::Kind::kDatagrams, host_,
                                intake_)
                   .first;
    }
    sender->second.Feed(bytes, port);
  }

  // A sender has not paused if what it sent is waiting to be read.
  void Poll() {
    std::error_code ignored;
    for (Connection& connection : connections_) {
      if (connection.source.has_unfinished_line() && connection.socket.available(ignored) == 0)
        connection.source.Poll();
    }
    for (auto& [address, source] : senders_) source.Poll();
    poll_.expires_after(kPoll);
    poll_.async_wait([this](std::error_code) { Poll(); });
  }

  void Tick() {
    denial_logged_ = false;
    for (Connection& connection : connections_) connection.source.Tick();
    for (auto next = senders_.begin(); next != senders_.end();)
      next = next->second.Tick() ? std::next(next) : senders_.erase(next);
    tick_.expires_after(kTick);
    tick_.async_wait([this](std::error_code) { Tick(); });
  }

  const AllowList allowed_;
  const ServiceHost& host_;
  Intake& intake_;
  prometheus::Counter& denied_;
  bool denial_logged_ = false;
  asio::io_context io_;
  tcp::acceptor acceptor_{io_};
  tcp::endpoint peer_;
  Connections connections_;
  udp::socket datagrams_{io_};
  udp::endpoint sender_;
  std::string datagram_ = std::string(65'536, '\0');
  std::map<asio::ip::address, LineSource> senders_;
  asio::steady_timer accept_pause_{io_};
  asio::steady_timer poll_{io_};
  asio::steady_timer tick_{io_};
  std::thread thread_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<LinePorts>> LinePorts::Open(const ServiceHost& host,
                                                           Intake& intake) {
  const std::string& address = host.settings.line_address;
  if (!IsLoopback(address) && host.settings.line_allow.empty()) {
    return absl::FailedPreconditionError(
        address +
        " is not on loopback, and lines carry no credential: say who may send in line_allow");
  }
  ASSIGN_OR_RETURN(const HostAndPort parts, SplitAddress(address));
  ASSIGN_OR_RETURN(AllowList allowed, AllowList::Parse(host.settings.line_allow));
  try {
    return std::make_unique<AsioLinePorts>(parts, std::move(allowed), host, intake);
  } catch (const std::system_error& error) {
    return absl::UnavailableError(
        fmt::format("cannot take lines on {}: {}", address, error.what()));
  }
}

}  // namespace beaconwatch::ingest
