#include "services/common/feeds/tcp_feed.h"

#include <fmt/core.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <unistd.h>

#include <system_error>

#include "absl/cleanup/cleanup.h"
#include "absl/time/clock.h"
#include "decoder/status_macros.h"
#include "services/common/settings/addresses.h"

namespace beaconwatch {
namespace {

constexpr int kFeedPollMs = 200;

absl::Status SocketError(int number) {
  return absl::UnavailableError(std::generic_category().message(number));
}

absl::Status AwaitConnection(int socket, const addrinfo& peer, const FeedHandler& handler) {
  if (connect(socket, peer.ai_addr, peer.ai_addrlen) != 0 && errno != EINPROGRESS)
    return SocketError(errno);
  pollfd waiting = {.fd = socket, .events = POLLOUT};
  for (int waited_ms = 0; poll(&waiting, 1, kFeedPollMs) <= 0; waited_ms += kFeedPollMs) {
    if (waited_ms >= 5000 || handler.stop()) return SocketError(ETIMEDOUT);
  }
  int error = 0;
  socklen_t size = sizeof error;
  getsockopt(socket, SOL_SOCKET, SO_ERROR, &error, &size);
  return error == 0 ? absl::OkStatus() : SocketError(error);
}

absl::Status ReadUntilLost(int socket, const FeedHandler& handler) {
  const auto set = [&](int level, int name, int value) {
    setsockopt(socket, level, name, &value, sizeof value);
  };
  set(SOL_SOCKET, SO_KEEPALIVE, 1);
  set(IPPROTO_TCP, TCP_KEEPIDLE, 15);
  set(IPPROTO_TCP, TCP_KEEPINTVL, 5);
  set(IPPROTO_TCP, TCP_KEEPCNT, 3);
  handler.connected();
  std::string buffer(size_t{16} << 10, '\0');
  while (!handler.stop()) {
    pollfd waiting = {.fd = socket, .events = POLLIN};
    poll(&waiting, 1, kFeedPollMs);
    const ssize_t size = read(socket, buffer.data(), buffer.size());
    if (size == 0) return absl::UnavailableError("it closed the connection");
    if (size < 0 && errno != EAGAIN && errno != EINTR) return SocketError(errno);
    handler.read({buffer.data(), size < 0 ? 0 : static_cast<size_t>(size)});
  }
  return absl::CancelledError("stopped");
}

absl::Status ReadFeedOnce(const std::string& address, const FeedHandler& handler) {
  ASSIGN_OR_RETURN(const HostAndPort parts, SplitAddress(address));
  const addrinfo wanted = {.ai_socktype = SOCK_STREAM};
  addrinfo* peers = nullptr;
  if (const int error = getaddrinfo(parts.host.c_str(), parts.port.c_str(), &wanted, &peers))
    return absl::UnavailableError(gai_strerror(error));
  const absl::Cleanup free_peers = [&] { freeaddrinfo(peers); };
  absl::Status status;
  for (const addrinfo* peer = peers; peer != nullptr; peer = peer->ai_next) {
    const int feed = socket(peer->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (feed < 0) {
      status = SocketError(errno);
      continue;
    }
    const absl::Cleanup close_feed = [&] { close(feed); };
    status = AwaitConnection(feed, *peer, handler);
    if (status.ok()) return ReadUntilLost(feed, handler);
  }
  return status;
}

}  // namespace

void FollowFeed(const std::string& address, const FeedHandler& handler) {
  while (!handler.stop()) {
    const absl::Status cause = ReadFeedOnce(address, handler);
    handler.lost({cause.code(), fmt::format("the feed at {} is out of reach: {}", address,
                                            std::string(cause.message()))});
    for (int waited_ms = 0; waited_ms < 1000 && !handler.stop(); waited_ms += kFeedPollMs)
      absl::SleepFor(absl::Milliseconds(kFeedPollMs));
  }
}

}  // namespace beaconwatch
