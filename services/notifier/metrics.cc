#include "services/notifier/metrics.h"

#include <set>

#include "services/notifier/recipient_store.h"

namespace beaconwatch::notifier {
namespace {

Sampler RecipientGauges(prometheus::Registry& metrics, Counters& attempts) {
  return
      [&attempts,
       &count = AddGauge(metrics, "recipients", "Those that notifications are posted to."),
       &waiting = AddGauges(metrics, "notifications_waiting", "Not yet delivered, by recipient."),
       &oldest = AddGauges(metrics, "oldest_notification_seconds",
                           "How long the first of them has waited."),
       shown = std::set<std::string>()](sql::Transaction& transaction) mutable {
        const std::vector<v1::Recipient> recipients = RecipientsAsShown(transaction);
        std::set<std::string> gone = std::exchange(shown, {});
        count.Set(static_cast<double>(recipients.size()));
        for (const v1::Recipient& recipient : recipients) {
          gone.erase(*shown.insert(recipient.name()).first);
          waiting.Add({{"recipient", recipient.name()}}).Set(recipient.waiting_count());
          oldest.Add({{"recipient", recipient.name()}}).Set(recipient.oldest_waiting_s());
          // Present from the start, so that a first increase can be seen.
          for (const char* outcome : {"delivered", "failed"})
            attempts.Add({{"recipient", recipient.name()}, {"outcome", outcome}});
        }
        for (const std::string& name : gone) {
          for (Gauges* family : {&waiting, &oldest})
            family->Remove(&family->Add({{"recipient", name}}));
        }
      };
}

}  // namespace

NotifierMetrics::NotifierMetrics(const ServiceHost& host)
    : attempts_(AddCounters(host.metrics, "notifications",
                            "Attempts to deliver, by recipient and outcome.")),
      delay_(AddSecondsHistogram(host.metrics, "notification_delay",
                                 "From a notification's being queued to its delivery.")) {
  host.samplers.push_back(RecipientGauges(host.sampled_metrics, attempts_));
}

void NotifierMetrics::Count(const Attempt& attempt, absl::Time now) {
  attempts_
      .Add({{"recipient", attempt.recipient},
            {"outcome", attempt.outcome.ok() ? "delivered" : "failed"}})
      .Increment();
  if (attempt.outcome.ok()) delay_.Observe(absl::ToDoubleSeconds(now - attempt.queued));
}

}  // namespace beaconwatch::notifier
