// Writes client.toml, which gives the client commands a stack's addresses and a token.
#pragma once

#include <filesystem>
#include <string>

#include "absl/status/statusor.h"
#include "services/common/settings/settings.h"

namespace beaconwatch {

// Writes the addresses, the TLS settings and an administrator's token, for the owner alone to read.
// The token that the file had is kept if it is still in force. Returns its secret.
absl::StatusOr<std::string> WriteClientFile(const std::filesystem::path& path, Settings settings);

// Under another name first, so that no reader finds it half written.
absl::Status WriteWhole(const std::filesystem::path& path, const std::string& text,
                        mode_t permissions);

}  // namespace beaconwatch
