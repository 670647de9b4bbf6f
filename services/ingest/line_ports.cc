#include "services/ingest/line_ports.h"

#include <fmt/core.h>

#include <asio/io_context.hpp>
#include <asio/ip/tcp.hpp>
#include <asio/ip/udp.hpp>
#include <asio/steady_timer.hpp>
#include <list>
#include <map>
#include <thread>

#include "absl/time/clock.h"
#include "decoder/log/log_reader.h"
#include "services/ingest/submission.h"
#include "services/runtime/log.h"

namespace beaconwatch::ingest {
namespace {

using asio::ip::tcp;
using asio::ip::udp;

constexpr size_t kMostSources = 512;  // Of each protocol.
constexpr auto kTick = std::chrono::seconds(5);
constexpr auto kPause = std::chrono::milliseconds(100);

// One sender's lines.
class Source {
 public:
  Source(std::string name, Intake& intake)
      : intake_(intake),
        reader_({.may_be_utf16 = false}, [this, name = std::move(name)](Entry&& entry) {
          if (entry.reception.receiver.empty()) entry.reception.receiver = name;
          read_.push_back(Receive(std::move(entry), absl::Now()));
        }) {}
  ~Source() {
    reader_.Finish();
    Deliver();
  }

  void Feed(std::string_view bytes, bool ends_line) {
    reader_.Feed(bytes);
    if (ends_line) reader_.EndLine();
    heard_ = true;
    Deliver();
  }

  // Returns whether it has sent anything since the last tick.
  bool Tick() {
    reader_.Expire();
    Deliver();
    return std::exchange(heard_, false);
  }

 private:
  void Deliver() { intake_.TakeLines(std::exchange(read_, {})); }

  Intake& intake_;
  std::vector<Received> read_;
  LogReader reader_;
  bool heard_ = false;
};

class AsioLinePorts final : public LinePorts {
 public:
  AsioLinePorts(const std::string& host, const std::string& port, Intake& intake)
      : intake_(intake) {
    const tcp::endpoint endpoint =
        *tcp::resolver(io_).resolve(host, port, tcp::resolver::passive).begin();
    acceptor_ = tcp::acceptor(io_, endpoint);
    datagrams_ = udp::socket(io_, udp::endpoint(endpoint.address(), endpoint.port()));
    datagrams_.set_option(udp::socket::receive_buffer_size(8 << 20));
    Accept();
    ReceiveDatagram();
    Tick();
    thread_ = std::thread([this] { io_.run(); });
  }

  ~AsioLinePorts() override {
    io_.stop();
    thread_.join();
  }

 private:
  struct Connection {
    Connection(tcp::socket accepted, std::string name, Intake& intake)
        : socket(std::move(accepted)),
          pause(socket.get_executor()),
          source(std::move(name), intake) {}
    tcp::socket socket;
    asio::steady_timer pause;
    Source source;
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
      if (connections_.size() < kMostSources) {
        socket.set_option(tcp::socket::keep_alive(true), error);
        Read(connections_.emplace(connections_.end(), std::move(socket),
                                  peer_.address().to_string(), intake_));
      } else {
        Log(Level::kWarning, "too many connections to the line port",
            {{"refused", peer_.address().to_string()}});
      }
      Accept();
    });
  }

  void Read(Connections::iterator connection) {
    if (intake_.crowded()) {
      connection->pause.expires_after(kPause);
      connection->pause.async_wait([this, connection](std::error_code) { Read(connection); });
      return;
    }
    connection->socket.async_read_some(
        asio::buffer(connection->buffer), [this, connection](std::error_code error, size_t size) {
          connection->source.Feed({connection->buffer.data(), size}, /*ends_line=*/false);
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
          if (!error) {
            // By address alone, as some senders use a new port for every sentence.
            const asio::ip::address address = sender_.address();
            if (senders_.size() == kMostSources && !senders_.contains(address))
              senders_.erase(senders_.begin());
            senders_.try_emplace(address, address.to_string(), intake_)
                .first->second.Feed({datagram_.data(), size}, /*ends_line=*/true);
          }
          ReceiveDatagram();
        });
  }

  void Tick() {
    for (Connection& connection : connections_) connection.source.Tick();
    for (auto next = senders_.begin(); next != senders_.end();)
      next = next->second.Tick() ? std::next(next) : senders_.erase(next);
    tick_.expires_after(kTick);
    tick_.async_wait([this](std::error_code) { Tick(); });
  }

  Intake& intake_;
  asio::io_context io_;
  tcp::acceptor acceptor_{io_};
  tcp::endpoint peer_;
  Connections connections_;
  udp::socket datagrams_{io_};
  udp::endpoint sender_;
  std::string datagram_ = std::string(65'536, '\0');
  std::map<asio::ip::address, Source> senders_;
  asio::steady_timer accept_pause_{io_};
  asio::steady_timer tick_{io_};
  std::thread thread_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<LinePorts>> LinePorts::Open(const std::string& address,
                                                           Intake& intake) {
  std::string host = address.substr(0, address.rfind(':'));
  std::erase_if(host, [](char c) { return c == '[' || c == ']'; });
  try {
    return std::make_unique<AsioLinePorts>(host, address.substr(address.rfind(':') + 1), intake);
  } catch (const std::system_error& error) {
    return absl::UnavailableError(
        fmt::format("cannot take lines on {}: {}", address, error.what()));
  }
}

}  // namespace beaconwatch::ingest
