// TLS for gRPC: when it is used, and the credentials for serving and dialling.
#pragma once

#include <grpcpp/grpcpp.h>

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "services/common/grpc/reconnecting_channel.h"
#include "services/common/settings/settings.h"

namespace beaconwatch {

// Call once, before any other use of gRPC.
void PrepareGrpc();

// TLS if there is a `tls_cert`. Fails for plain text off loopback, unless the settings allow it.
absl::StatusOr<std::shared_ptr<grpc::ServerCredentials>> CredentialsToServe(
    const Settings& settings, const std::string& address);

// Whether a call failed because the two ends could not agree, as over TLS, and not for want of one.
bool IsHandshakeFailure(const absl::Status& status);

// True if the settings name a certificate or an authority, and off loopback unless they allow plain
// text.
bool DialsWithTls(const Settings& settings, const std::string& address);

// Connects when first used. Fails on an unusable TLS file.
absl::StatusOr<std::shared_ptr<ReconnectingChannel>> MakeReconnectingChannel(
    const Settings& settings, const std::string& address);

// One channel, for a caller that need not outlast an outage.
absl::StatusOr<std::shared_ptr<grpc::Channel>> Dial(const Settings& settings,
                                                    const std::string& address);

}  // namespace beaconwatch
