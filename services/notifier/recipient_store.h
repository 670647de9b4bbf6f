// The table of recipients.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "beaconwatch/v1/notifier.pb.h"
#include "services/common/database/sql.h"

namespace beaconwatch::notifier {

// Validates it, and returns it as it may be shown. With `allow_plaintext`, personal data may go
// over HTTP to another machine.
absl::StatusOr<v1::Recipient> PutRecipient(sql::Transaction& transaction,
                                           const v1::Recipient& wanted, bool allow_plaintext);
absl::Status DeleteRecipient(sql::Transaction& transaction, const std::string& name);

// By name, with how their deliveries stand, and without their URLs and secrets.
std::vector<v1::Recipient> RecipientsAsShown(sql::Transaction& transaction);
// With its URL and secret.
absl::StatusOr<v1::Recipient> LoadRecipient(sql::Transaction& transaction, const std::string& name);

}  // namespace beaconwatch::notifier
