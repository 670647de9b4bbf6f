// cpp-httplib's server, with TLS as the settings give it, and bounds on what a connection may cost.
#pragma once

#include <httplib.h>

#include <memory>

#include "absl/status/status.h"
#include "services/common/settings/settings.h"

namespace beaconwatch::console {

// A connection carries one request, and has a thread for as long as it lasts.
class HttpServer final : public httplib::Server {
 public:
  static constexpr int kThreads = 160;

  // Takes `console_address`. listen_after_bind() then serves until stop().
  absl::Status Bind(const Settings& settings);

 private:
  bool process_and_close_socket(socket_t socket) override;

  std::shared_ptr<SSL_CTX> tls_;
};

}  // namespace beaconwatch::console
