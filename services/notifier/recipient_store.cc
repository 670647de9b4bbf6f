#include "services/notifier/recipient_store.h"

#include <fmt/core.h>

#include <cmath>

#include "decoder/status_macros.h"
#include "proto/support/timestamps.h"
#include "registry/text.h"
#include "services/common/auth/random_hex.h"
#include "services/notifier/http_poster.h"

namespace beaconwatch::notifier {
namespace {

constexpr size_t kLongestRecipientName = 64;
constexpr int64_t kMostRecipients = 100;
constexpr uint32_t kLongestAfterS = 7 * 86'400;

std::string StoredName(const std::string& given) {
  return TidyText(given, kLongestRecipientName).value_or(Printable(given, kLongestRecipientName));
}

absl::Status NoSuchRecipient(const std::string& name) {
  return absl::NotFoundError(fmt::format("there is no recipient named \"{}\"", StoredName(name)));
}

// The leader holds this row through each of its steps, so it never sees half a change.
void WaitForLeader(sql::Transaction& transaction) {
  transaction.Run("SELECT FROM notifier FOR UPDATE");
}

absl::StatusOr<v1::Recipient> Validated(sql::Transaction& transaction, const v1::Recipient& wanted,
                                        bool allow_plaintext) {
  v1::Recipient recipient;
  recipient.set_name(TidyText(wanted.name(), kLongestRecipientName).value_or(""));
  if (recipient.name().empty() || recipient.name().find('\n') != std::string::npos)
    return absl::InvalidArgumentError("a recipient's name is one line of 1 to 64 bytes");
  ASSIGN_OR_RETURN(const Origin origin, OriginOf(wanted.url()));
  if (wanted.personal_data() && !origin.encrypted && !origin.loopback && !allow_plaintext)
    return absl::InvalidArgumentError("personal data goes to another machine only over https");
  if (!wanted.secret().empty() && (wanted.secret().size() < 16 || wanted.secret().size() > 256))
    return absl::InvalidArgumentError("a secret has 16 to 256 bytes");
  if (!v1::Recipient::Format_IsValid(wanted.format()))
    return absl::InvalidArgumentError("that format is not known");
  if (wanted.after_s() > kLongestAfterS)
    return absl::InvalidArgumentError("an escalation comes after seven days at most");
  recipient.set_centre(StoredName(wanted.centre()));
  if (!wanted.centre().empty() &&
      transaction.Query("SELECT FROM centres WHERE name = $1", {recipient.centre()}).empty())
    return absl::NotFoundError(fmt::format("there is no centre named \"{}\"", recipient.centre()));
  recipient.set_url(wanted.url());
  recipient.set_origin(origin.text);
  recipient.set_secret(wanted.secret());
  recipient.set_format(std::max(wanted.format(), v1::Recipient::FORMAT_JSON));
  recipient.set_after_s(wanted.after_s());
  recipient.set_personal_data(wanted.personal_data());
  recipient.set_ship_security(wanted.ship_security());
  return recipient;
}

}  // namespace

absl::StatusOr<v1::Recipient> PutRecipient(sql::Transaction& transaction,
                                           const v1::Recipient& wanted, bool allow_plaintext) {
  ASSIGN_OR_RETURN(v1::Recipient recipient, Validated(transaction, wanted, allow_plaintext));
  WaitForLeader(transaction);
  const absl::StatusOr<v1::Recipient> before = LoadRecipient(transaction, recipient.name());
  if (!before.ok() &&
      sql::Integer(transaction.Run("SELECT count(*) FROM recipients")[0][0]) >= kMostRecipients)
    return absl::ResourceExhaustedError(
        "there may be 100 recipients at most; Alertmanager can tell more");
  if (recipient.secret().empty())
    recipient.set_secret(before.ok() ? before->secret() : RandomHex(32));
  // What waits was chosen by rules that no longer apply. The alarms that stand are told afresh.
  if (before.ok() &&
      (before->format() != recipient.format() || before->after_s() != recipient.after_s())) {
    transaction.Query(R"(
        WITH forgotten AS (DELETE FROM subscriptions WHERE recipient = $1)
        DELETE FROM notifications WHERE recipient = $1)",
                      {recipient.name()});
  }
  transaction.Query(R"(
      WITH retried AS (UPDATE notifications SET due_at = now() WHERE recipient = $1 AND due_at IS NOT NULL)
      INSERT INTO recipients (name, body, joined_after) SELECT $1, $2, last_event FROM stream
      ON CONFLICT (name) DO UPDATE SET body = excluded.body, caught_up = false)",
                    {recipient.name(), sql::Value(recipient)});
  recipient.clear_url();
  recipient.clear_secret();
  return recipient;
}

absl::Status DeleteRecipient(sql::Transaction& transaction, const std::string& name) {
  WaitForLeader(transaction);
  return transaction.Query("DELETE FROM recipients WHERE name = $1 RETURNING 1", {StoredName(name)})
                 .empty()
             ? NoSuchRecipient(name)
             : absl::OkStatus();
}

std::vector<v1::Recipient> RecipientsAsShown(sql::Transaction& transaction) {
  std::vector<v1::Recipient> recipients;
  for (const sql::Row& row : transaction.Run(R"(
           SELECT body, delivered_at, failure, coalesce(count, 0),
                  coalesce(extract(epoch FROM clock_timestamp() - oldest), 0)
           FROM recipients LEFT JOIN (
             SELECT recipient AS name, count(*), min(queued_at) AS oldest FROM notifications GROUP BY recipient) waiting
             USING (name) ORDER BY name)")) {
    v1::Recipient& recipient = recipients.emplace_back(sql::Body<v1::Recipient>(row[0]));
    recipient.clear_url();
    recipient.clear_secret();
    if (!row[1].empty()) *recipient.mutable_last_delivery_time() = StampOf(sql::Time(row[1]));
    recipient.set_failure(row[2]);
    recipient.set_waiting_count(sql::Integer(row[3]));
    recipient.set_oldest_waiting_s(std::max(0.0, std::round(sql::Real(row[4]))));
  }
  return recipients;
}

absl::StatusOr<v1::Recipient> LoadRecipient(sql::Transaction& transaction,
                                            const std::string& name) {
  const sql::Rows rows =
      transaction.Query("SELECT body FROM recipients WHERE name = $1", {StoredName(name)});
  if (rows.empty()) return NoSuchRecipient(name);
  return sql::Body<v1::Recipient>(rows[0][0]);
}

}  // namespace beaconwatch::notifier
