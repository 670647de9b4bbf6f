// Makes the HTTP request for a notification, in its recipient's format, and signs it.
#pragma once

#include <string>

#include "services/common/settings/settings.h"
#include "services/notifier/http_poster.h"
#include "services/notifier/subscription.h"

namespace beaconwatch::notifier {

// A new message, whose identifier is random, so that not even a restored database repeats one.
v1::CapMessage NewMessage(const Settings& settings, absl::Time now);

// What the recipient may be shown of the event, given the incident as it is now.
StreamEvent AsShownTo(const v1::Recipient& recipient, const v1::QueuedNotification& notification,
                      StreamEvent news, v1::Incident current, absl::Time now);

// `shown` is from AsShownTo.
HttpRequest RequestFor(const v1::Recipient& recipient, const v1::QueuedNotification& notification,
                       const StreamEvent& shown, const Settings& settings, absl::Time now);

HttpRequest TestRequestFor(const v1::Recipient& recipient, const Settings& settings,
                           absl::Time now);

}  // namespace beaconwatch::notifier
