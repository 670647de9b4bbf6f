#include "services/console/http_server.h"

#include "absl/time/clock.h"
#include "decoder/status_macros.h"
#include "services/common/grpc/tls.h"
#include "services/common/settings/addresses.h"

namespace beaconwatch::console {
namespace {

constexpr size_t kMostHeadBytes = 32 << 10;
// A request has this long, and longer by what it has sent at the slowest rate. So has each write.
constexpr absl::Duration kPatience = absl::Seconds(10);
constexpr int kSlowestBytesPerSecond = 4000;

// The library's own streams would take a head of any size, as slowly as it came.
class Connection final : public httplib::Stream {
 public:
  Connection(socket_t socket, SSL_CTX* tls, const std::atomic<socket_t>& listener)
      : socket_(socket), listener_(listener) {
    // Short, so that waiting can be given up.
    const timeval turn = {.tv_usec = 200'000};
    setsockopt(socket, SOL_SOCKET, SO_RCVTIMEO, &turn, sizeof turn);
    setsockopt(socket, SOL_SOCKET, SO_SNDTIMEO, &turn, sizeof turn);
    BIO* const plain = BIO_new_socket(socket, BIO_CLOSE);
    bio_.reset(tls == nullptr ? plain : BIO_push(BIO_new_ssl(tls, /*client=*/0), plain));
  }

  void EndHead() { bytes_allowed_ = SIZE_MAX; }

  // Closing with bytes unread would reset the connection, and could take the answer with it.
  void Finish() {
    BIO_ssl_shutdown(bio_.get());
    shutdown(socket_, SHUT_WR);
    std::array<char, 16384> unread;
    const absl::Time deadline = absl::Now() + absl::Seconds(1);
    while (absl::Now() < deadline && recv(socket_, unread.data(), unread.size(), 0) > 0) {
    }
  }

  ssize_t read(char* bytes, size_t size) override {
    if (bytes_allowed_ == 0) return -1;
    const int got = Persist(read_by_, [&] {
      return BIO_read(bio_.get(), bytes, static_cast<int>(std::min(size, bytes_allowed_)));
    });
    if (got <= 0) return -1;
    bytes_allowed_ -= got;
    read_by_ += absl::Seconds(got) / kSlowestBytesPerSecond;
    return got;
  }

  ssize_t write(const char* bytes, size_t size) override {
    const int put = Persist(absl::Now() + kPatience,
                            [&] { return BIO_write(bio_.get(), bytes, static_cast<int>(size)); });
    return put > 0 || size == 0 ? put : -1;
  }

  bool is_readable() const override { return true; }
  bool is_writable() const override { return true; }
  void get_remote_ip_and_port(std::string& /*ip*/, int& /*port*/) const override {}
  void get_local_ip_and_port(std::string& /*ip*/, int& /*port*/) const override {}
  socket_t socket() const override { return socket_; }

 private:
  int Persist(absl::Time deadline, const std::function<int()>& transfer) {
    while (listener_ != INVALID_SOCKET && absl::Now() < deadline) {
      ERR_clear_error();
      if (const int done = transfer(); done > 0 || !BIO_should_retry(bio_.get())) return done;
    }
    return -1;
  }

  const socket_t socket_;
  const std::atomic<socket_t>& listener_;  // Invalid once the server is stopping.
  std::unique_ptr<BIO, void (*)(BIO*)> bio_{nullptr, BIO_free_all};
  size_t bytes_allowed_ = kMostHeadBytes;
  absl::Time read_by_ = absl::Now() + kPatience;
};

absl::StatusOr<std::shared_ptr<SSL_CTX>> TlsToServe(const Settings& settings) {
  // The rule on plain text and the checks on the files are those of the gRPC ports.
  RETURN_IF_ERROR(CredentialsToServe(settings, settings.console_address).status());
  if (settings.tls_cert.empty()) return nullptr;
  std::shared_ptr<SSL_CTX> owner(SSL_CTX_new(TLS_server_method()), SSL_CTX_free);
  SSL_CTX* const tls = owner.get();
  bool usable = SSL_CTX_set_min_proto_version(tls, TLS1_2_VERSION) == 1 &&
                SSL_CTX_use_certificate_chain_file(tls, settings.tls_cert.c_str()) == 1 &&
                SSL_CTX_use_PrivateKey_file(tls, settings.tls_key.c_str(), SSL_FILETYPE_PEM) == 1;
  if (const std::string& authority = settings.tls_client_ca; !authority.empty()) {
    SSL_CTX_set_verify(tls, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, nullptr);
    // Without one, a browser that resumes a session is refused.
    const unsigned char context = 1;
    usable = usable && SSL_CTX_set_session_id_context(tls, &context, 1) == 1 &&
             SSL_CTX_load_verify_file(tls, authority.c_str()) == 1;
  }
  if (usable) return owner;
  return absl::InvalidArgumentError(std::string("the TLS files cannot be used: ") +
                                    ERR_error_string(ERR_get_error(), nullptr));
}

}  // namespace

absl::Status HttpServer::Bind(const Settings& settings) {
  ASSIGN_OR_RETURN(tls_, TlsToServe(settings));
  ASSIGN_OR_RETURN(const HostAndPort address, SplitAddress(settings.console_address));
  new_task_queue = [] { return new httplib::ThreadPool(kThreads); };
  set_tcp_nodelay(true);
  // In place of SO_REUSEPORT, with which two stacks could share the port.
  set_socket_options([](socket_t socket) {
    const int on = 1;
    setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
  });
  // The library's backlog is five, fewer than one browser opens at once.
  if (bind_to_port(address.host, std::stoi(address.port)) && ::listen(svr_sock_, SOMAXCONN) == 0)
    return absl::OkStatus();
  return absl::UnavailableError("cannot serve the console on " + settings.console_address +
                                "; is the port in use?");
}

bool HttpServer::process_and_close_socket(socket_t socket) {
  Connection connection(socket, tls_.get(), svr_sock_);
  bool closed = false;
  const auto on_head = [&](httplib::Request& request) {
    connection.EndHead();
    // No ranges, and no compression either way: a small request could stand for a huge one.
    request.ranges.clear();
    request.headers.erase("Accept-Encoding");
    request.headers.erase("Content-Encoding");
  };
  // Newer versions of the library also take both ends' addresses, which no handler here reads.
  const bool answered = [&](auto& server) {
    if constexpr (requires { server.process_request(connection, true, closed, on_head); }) {
      return server.process_request(connection, /*close_connection=*/true, closed, on_head);
    } else {
      return server.process_request(connection, "", 0, "", 0, /*close_connection=*/true, closed,
                                    on_head);
    }
  }(*this);
  connection.Finish();
  return answered;
}

}  // namespace beaconwatch::console
