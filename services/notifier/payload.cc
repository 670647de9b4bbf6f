#include "services/notifier/payload.h"

#include <fmt/core.h>
#include <openssl/hmac.h>

#include <array>
#include <nlohmann/json.hpp>

#include "absl/strings/escaping.h"
#include "proto/support/timestamps.h"
#include "services/common/api/json.h"
#include "services/common/api/messages.h"
#include "services/common/auth/random_hex.h"
#include "services/common/formats/cap_export.h"
#include "services/common/formats/incident_summary.h"
#include "services/common/formats/sit185_export.h"
#include "services/common/formats/text.h"
#include "services/common/incidents/personal_data.h"
#include "services/common/incidents/position_age.h"

namespace beaconwatch::notifier {
namespace {

static_assert(static_cast<int>(v1::QueuedNotification::REASON_UPDATE) ==
              v1::Notification::REASON_UPDATE);

// Long, so that a notifier that has died is not taken for an acknowledgement.
constexpr absl::Duration kFiresWithoutRefresh = absl::Hours(24);

// As the Standard Webhooks specification has it, so that its libraries can verify it.
std::string SignatureOf(const std::string& secret, const std::string& content) {
  constexpr std::string_view kEncodedKey = "whsec_";
  std::string key;
  if (!secret.starts_with(kEncodedKey) ||
      !absl::Base64Unescape(secret.substr(kEncodedKey.size()), &key))
    key = secret;
  std::array<unsigned char, 32> digest{};
  if (HMAC(EVP_sha256(), key.data(), static_cast<int>(key.size()),
           reinterpret_cast<const unsigned char*>(content.data()), content.size(), digest.data(),
           nullptr) == nullptr)
    throw std::runtime_error("OpenSSL gives no HMAC");
  return "v1," + absl::Base64Escape(std::string(digest.begin(), digest.end()));
}

HttpRequest Signed(const v1::Recipient& recipient, const std::string& id, std::string body,
                   absl::Time now) {
  const v1::Recipient::Format format = recipient.format();
  const std::string time = std::to_string(absl::ToUnixSeconds(now));
  return {format == v1::Recipient::FORMAT_ALERTMANAGER ? WithPath(recipient.url(), "/api/v2/alerts")
                                                       : recipient.url(),
          {format == v1::Recipient::FORMAT_CAP      ? "Content-Type: application/cap+xml"
           : format == v1::Recipient::FORMAT_SIT185 ? "Content-Type: text/plain; charset=us-ascii"
                                                    : "Content-Type: application/json",
           "Webhook-Id: " + id, "Webhook-Timestamp: " + time,
           "Webhook-Signature: " +
               SignatureOf(recipient.secret(), fmt::format("{}.{}.{}", id, time, body))},
          std::move(body)};
}

// An officer's own words may name anyone.
void DropOfficersWords(StreamEvent& news) {
  if (news.incident.has_false_alert_report())
    news.incident.mutable_false_alert_report()->clear_cause();
  for (v1::Correction& correction : *news.incident.mutable_corrections()) correction.clear_origin();
  if (news.event.actor().empty() || news.event.type() == v1::Event::TYPE_ACKNOWLEDGED) return;
  news.event.set_text(news.event.type() == v1::Event::TYPE_HANDED_OVER
                          ? "Handed over to " + news.incident.centre() + '.'
                      : news.event.type() == v1::Event::TYPE_CLOSED ? "Closed."
                                                                    : "See the timeline.");
}

std::string Rfc3339Of(absl::Time time) {
  return absl::FormatTime("%Y-%m-%dT%H:%M:%E3SZ", time, absl::UTCTimeZone());
}

// Each alarm has labels of its own, so that Alertmanager tells of a new one at once.
std::string AlertsFor(const v1::Recipient& recipient, const v1::QueuedNotification& notification,
                      const v1::Incident& incident, const std::string& link, absl::Time now) {
  const bool may_be_told = MayBeTold(recipient, incident);
  nlohmann::json alerts = nlohmann::json::array();
  const auto add = [&](const v1::Alarm& alarm, bool fires) {
    const absl::Time since = std::min(TimeOf(alarm.since_time()), now);
    nlohmann::json& alert = alerts.emplace_back();
    alert["labels"] = {{"alertname", "BeaconwatchDistress"},
                       {"severity", "distress"},
                       {"incident", incident.id()},
                       {"alarm", std::to_string(alarm.event())},
                       {"recipient", recipient.name()}};
    if (!alarm.centre().empty()) alert["labels"]["centre"] = alarm.centre();
    alert["startsAt"] = Rfc3339Of(since);
    alert["endsAt"] = Rfc3339Of(fires ? now + kFiresWithoutRefresh : now);
    if (!may_be_told) return;
    alert["annotations"] = {{"summary", formats::Headline(incident)},
                            {"description", formats::Brief(incident, {})}};
    if (!link.empty()) alert["generatorURL"] = link;
  };
  if (notification.has_ended()) add(notification.ended(), false);
  if (notification.has_alarm())
    add(notification.alarm(), may_be_told && AwaitsAcknowledgement(incident));
  return alerts.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

std::string BodyFor(const v1::Recipient& recipient, const v1::QueuedNotification& queued,
                    const StreamEvent& shown, const std::string& link, absl::Time now) {
  switch (recipient.format()) {
    case v1::Recipient::FORMAT_CAP:
      return formats::ToCap(shown.incident, queued.message(), queued.references(), link);
    case v1::Recipient::FORMAT_SIT185:
      return formats::ToSit185(shown.incident, queued.sequence(), queued.references().empty());
    case v1::Recipient::FORMAT_ALERTMANAGER:
      return AlertsFor(recipient, queued, shown.incident, link, now);
    default:
      v1::Notification notification;
      notification.set_id(queued.message().identifier());
      notification.set_reason(static_cast<v1::Notification::Reason>(queued.reason()));
      notification.set_summary(formats::Headline(shown.incident));
      *notification.mutable_incident() = shown.incident;
      *notification.mutable_event() = shown.event;
      notification.set_link(link);
      return ToJson(notification);
  }
}

}  // namespace

v1::CapMessage NewMessage(const Settings& settings, absl::Time now) {
  v1::CapMessage message;
  message.set_identifier(RandomHex(16));
  message.set_sender(settings.cap_sender);
  *message.mutable_sent_time() = StampOf(now);
  return message;
}

StreamEvent AsShownTo(const v1::Recipient& recipient, const v1::QueuedNotification& notification,
                      StreamEvent news, v1::Incident current, absl::Time now) {
  if (recipient.format() == v1::Recipient::FORMAT_ALERTMANAGER ||
      notification.reason() == v1::QueuedNotification::REASON_ESCALATION) {
    news.incident = std::move(current);
  } else {
    RestorePersonalData(std::move(current), news.incident);
  }
  if (!recipient.personal_data() || !MayBeTold(recipient, news.incident)) {
    ClearPersonalData(news.incident);
    DropOfficersWords(news);
  }
  AgePosition(now, news.incident);
  return news;
}

HttpRequest RequestFor(const v1::Recipient& recipient, const v1::QueuedNotification& notification,
                       const StreamEvent& shown, const Settings& settings, absl::Time now) {
  return Signed(recipient, notification.message().identifier(),
                BodyFor(recipient, notification, shown, settings.LinkTo(shown.incident.id()), now),
                now);
}

HttpRequest TestRequestFor(const v1::Recipient& recipient, const Settings& settings,
                           absl::Time now) {
  constexpr const char* kSummary = "TEST of notifications from Beaconwatch. This is not an alert.";
  const v1::CapMessage message = NewMessage(settings, now);
  const auto sign = [&](std::string body) {
    return Signed(recipient, message.identifier(), std::move(body), now);
  };
  if (recipient.format() == v1::Recipient::FORMAT_CAP) return sign(formats::CapTest(message));
  if (recipient.format() == v1::Recipient::FORMAT_SIT185) return sign(formats::Sit185Test());
  if (recipient.format() == v1::Recipient::FORMAT_ALERTMANAGER) {
    const nlohmann::json alert = {{"labels",
                                   {{"alertname", "BeaconwatchTest"},
                                    {"severity", "distress"},
                                    {"alarm", message.identifier()},
                                    {"recipient", recipient.name()}}},
                                  {"annotations", {{"summary", kSummary}}},
                                  {"endsAt", Rfc3339Of(now + absl::Minutes(2))}};
    return sign(nlohmann::json::array({alert}).dump());
  }
  v1::Notification notification;
  notification.set_id(message.identifier());
  notification.set_reason(v1::Notification::REASON_TEST);
  notification.set_summary(kSummary);
  return sign(ToJson(notification));
}

}  // namespace beaconwatch::notifier
