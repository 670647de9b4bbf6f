#include "services/common/grpc/tls.h"

#include <fmt/core.h>
#include <openssl/pem.h>

#include "absl/strings/ascii.h"
#include "absl/synchronization/mutex.h"
#include "decoder/status_macros.h"
#include "services/common/settings/addresses.h"

namespace beaconwatch {
namespace {

// The text of each file, or empty where the settings name none.
struct TlsFiles {
  std::string certificate;
  std::string key;
  std::string authority;
};

template <typename Object>
std::shared_ptr<Object> FromPem(const std::string& text,
                                Object* (*read)(BIO*, Object**, pem_password_cb*, void*),
                                void (*release)(Object*)) {
  const std::shared_ptr<BIO> bytes(BIO_new_mem_buf(text.data(), static_cast<int>(text.size())),
                                   BIO_free);
  // Or OpenSSL would ask on the terminal.
  const auto no_password = [](char*, int, int, void*) { return -1; };
  return {read(bytes.get(), nullptr, no_password, nullptr), release};
}

absl::StatusOr<std::string> ReadCertificates(const char* setting, const std::string& path) {
  if (path.empty()) return "";
  ASSIGN_OR_RETURN(std::string text, ReadNamedFile(setting, path));
  if (FromPem(text, PEM_read_bio_X509, X509_free) != nullptr) return text;
  return absl::InvalidArgumentError(fmt::format("{}: {} holds no PEM certificate", setting, path));
}

// gRPC would say only that it cannot listen or connect.
absl::StatusOr<TlsFiles> ReadTlsFiles(const Settings& settings, const char* authority_setting,
                                      const std::string& authority_path) {
  TlsFiles files;
  if (settings.tls_cert.empty() != settings.tls_key.empty())
    return absl::InvalidArgumentError("tls_cert and tls_key go together; one is missing");
  ASSIGN_OR_RETURN(files.authority, ReadCertificates(authority_setting, authority_path));
  ASSIGN_OR_RETURN(files.certificate, ReadCertificates("tls_cert", settings.tls_cert));
  if (settings.tls_key.empty()) return files;
  ASSIGN_OR_RETURN(files.key, ReadNamedFile("tls_key", settings.tls_key));
  const auto key = FromPem(files.key, PEM_read_bio_PrivateKey, EVP_PKEY_free);
  if (key == nullptr) {
    return absl::InvalidArgumentError(
        fmt::format("tls_key: {} holds no PEM key without a password", settings.tls_key));
  }
  const auto certificate = FromPem(files.certificate, PEM_read_bio_X509, X509_free);
  if (X509_check_private_key(certificate.get(), key.get()) != 1) {
    return absl::InvalidArgumentError(
        fmt::format("tls_key: {} is not the key of {}", settings.tls_key, settings.tls_cert));
  }
  return files;
}

}  // namespace

// Debian's Abseil is built to look for deadlocks, at a cost to every lock that gRPC takes.
void PrepareGrpc() { absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore); }

absl::StatusOr<std::shared_ptr<grpc::ServerCredentials>> CredentialsToServe(
    const Settings& settings, const std::string& address) {
  ASSIGN_OR_RETURN(const TlsFiles files,
                   ReadTlsFiles(settings, "tls_client_ca", settings.tls_client_ca));
  if (files.certificate.empty()) {
    if (!files.authority.empty())
      return absl::InvalidArgumentError("tls_client_ca needs tls_cert and tls_key");
    if (IsLoopback(address) || settings.allow_plaintext) return grpc::InsecureServerCredentials();
    return absl::FailedPreconditionError(
        address + " is not on loopback: set tls_cert and tls_key, or else allow_plaintext");
  }
  grpc::SslServerCredentialsOptions options(
      files.authority.empty() ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
                              : GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY);
  options.pem_root_certs = files.authority;
  options.pem_key_cert_pairs.push_back({files.key, files.certificate});
  return grpc::SslServerCredentials(options);
}

// gRPC gives no code for it, only these words.
bool IsHandshakeFailure(const absl::Status& status) {
  const std::string message = absl::AsciiStrToLower(status.message());
  return absl::IsUnavailable(status) && (message.find("ssl handshake") != std::string::npos ||
                                         message.find("peer name") != std::string::npos);
}

bool DialsWithTls(const Settings& settings, const std::string& address) {
  return !settings.tls_ca.empty() || !settings.tls_cert.empty() ||
         !(IsLoopback(DialledAs(address)) || settings.allow_plaintext);
}

absl::StatusOr<std::shared_ptr<ReconnectingChannel>> MakeReconnectingChannel(
    const Settings& settings, const std::string& address) {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  // Or a new channel would share the connection of the one that it is to replace.
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 1000);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 15'000);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 10'000);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  // Every caller resends by itself, so gRPC need not keep copies.
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  arguments.SetMaxReceiveMessageSize(256 << 20);
  std::shared_ptr<grpc::ChannelCredentials> credentials = grpc::InsecureChannelCredentials();
  if (DialsWithTls(settings, address)) {
    ASSIGN_OR_RETURN(const TlsFiles files, ReadTlsFiles(settings, "tls_ca", settings.tls_ca));
    credentials = grpc::SslCredentials({files.authority, files.key, files.certificate});
    if (!settings.tls_server_name.empty())
      arguments.SetSslTargetNameOverride(settings.tls_server_name);
  }
  return std::make_shared<ReconnectingChannel>(
      [target = DialledAs(address), credentials, arguments] {
        return grpc::CreateCustomChannel(target, credentials, arguments);
      });
}

absl::StatusOr<std::shared_ptr<grpc::Channel>> Dial(const Settings& settings,
                                                    const std::string& address) {
  ASSIGN_OR_RETURN(const auto dialer, MakeReconnectingChannel(settings, address));
  return dialer->channel();
}

}  // namespace beaconwatch
