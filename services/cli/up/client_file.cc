#include "services/cli/up/client_file.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <system_error>

#include "absl/strings/str_replace.h"
#include "decoder/status_macros.h"
#include "services/common/auth/sha256.h"
#include "services/common/auth/tokens.h"
#include "services/common/database/database.h"

namespace beaconwatch {
namespace {

absl::StatusOr<std::string> AdministratorSecret(const Settings& settings, std::string secret) {
  RETURN_IF_ERROR(
      Database(settings.database, 1).Transact([&](sql::Transaction& transaction) -> absl::Status {
        if (tokens::InForce(transaction)[Sha256Hex(secret)].role() == v1::ROLE_ADMINISTRATOR)
          return absl::OkStatus();
        v1::Token wanted;
        wanted.set_name("administrator");
        wanted.set_role(v1::ROLE_ADMINISTRATOR);
        ASSIGN_OR_RETURN(const v1::CreateTokenResponse made,
                         tokens::Create(transaction, wanted, "up"));
        secret = made.secret();
        return absl::OkStatus();
      }));
  return secret;
}

}  // namespace

absl::StatusOr<std::string> WriteClientFile(const std::filesystem::path& path, Settings settings) {
  const std::string earlier =
      LoadSettings(path, {}, /*from_environment=*/false).value_or(Settings()).token;
  ASSIGN_OR_RETURN(settings.token, AdministratorSecret(settings, earlier));
  for (std::string* file : {&settings.tls_cert, &settings.tls_key, &settings.tls_ca}) {
    if (!file->empty()) *file = std::filesystem::absolute(*file);
  }
  std::string text =
      "# Where the client commands find this stack: --config FILE\n"
      "# The token can do everything. Give others their own: beaconwatch tokens create\n";
  for (const Setting& setting : SettingsOf(settings)) {
    if (setting.Get().empty() || setting.key == "allow_plaintext" ||
        (setting.group != Setting::kApi && setting.group != Setting::kTls &&
         setting.key != "token")) {
      continue;
    }
    text += fmt::format(
        "{} = \"{}\"\n", setting.key,
        absl::StrReplaceAll(setting.Get(), {{"\\", "\\\\"}, {"\"", "\\\""}, {"\n", "\\n"}}));
  }
  RETURN_IF_ERROR(WriteWhole(path, text, 0600));
  return settings.token;
}

absl::Status WriteWhole(const std::filesystem::path& path, const std::string& text,
                        mode_t permissions) {
  const std::string draft = path.string() + ".new";
  unlink(draft.c_str());
  // Made with its permissions, so that nobody can open it before it has them.
  const int file = open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, permissions);
  const bool written = file >= 0 && write(file, text.data(), text.size()) == std::ssize(text) &&
                       rename(draft.c_str(), path.c_str()) == 0;
  const int error = errno;
  if (file >= 0) close(file);
  if (written) return absl::OkStatus();
  return absl::UnavailableError(
      fmt::format("cannot write {}: {}", path.string(), std::generic_category().message(error)));
}

}  // namespace beaconwatch
