#include "services/ingest/database_metrics.h"

#include <set>

#include "services/common/monitoring/metrics.h"
#include "services/ingest/receivers.h"

namespace beaconwatch::ingest {
namespace {

class ReceiverGauges {
 public:
  explicit ReceiverGauges(const ServiceHost& host)
      : clock_tolerance_(host.settings.rules.clock_tolerance),
        silence_(AddGauges(host.sampled_metrics, "receiver_silence_seconds",
                           "Since the receiver was last heard, or else since its token was made.")),
        offset_(AddGauges(host.sampled_metrics, "receiver_clock_offset_seconds",
                          "How far ahead of its arrival the latest message was dated.")),
        wrong_(AddGauges(host.sampled_metrics, "receiver_clock_wrong",
                         "1 while that is beyond the tolerance.")) {}

  void operator()(sql::Transaction& transaction) {
    // Tags can bring any number of names.
    constexpr size_t kMostReceivers = 2000;
    const std::vector<v1::Receiver> receivers =
        ReceiversAfter(transaction, "", kMostReceivers, clock_tolerance_);
    std::set<std::string> gone = std::exchange(shown_, {});
    for (const v1::Receiver& receiver : receivers) {
      gone.erase(receiver.name());
      shown_.insert(receiver.name());
      silence_.Add({{"receiver", receiver.name()}}).Set(receiver.silence_s());
      offset_.Add({{"receiver", receiver.name()}}).Set(receiver.clock_offset_s());
      wrong_.Add({{"receiver", receiver.name()}}).Set(receiver.clock_wrong() ? 1 : 0);
    }
    for (const std::string& name : gone) {
      for (Gauges* family : {&silence_, &offset_, &wrong_})
        family->Remove(&family->Add({{"receiver", name}}));
    }
  }

 private:
  absl::Duration clock_tolerance_;
  Gauges& silence_;
  Gauges& offset_;
  Gauges& wrong_;
  std::set<std::string> shown_;
};

}  // namespace

void AddSamplers(const ServiceHost& host) {
  host.samplers.emplace_back(ReceiverGauges(host));
  host.samplers.emplace_back(
      [&backlog =
           AddGauge(host.sampled_metrics, "backlog_observations", "Stored and not yet correlated."),
       &age = AddGauge(host.sampled_metrics, "backlog_age_seconds", "Of the oldest of those."),
       &set_aside = AddGauge(host.sampled_metrics, "set_aside_observations",
                             "Those that could not be correlated. Each may be a missed alert.")](
          sql::Transaction& transaction) {
        const sql::Row row = transaction.Run(R"(
            SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off;
            SELECT count(*), coalesce(extract(epoch FROM clock_timestamp() - min(received_at)), 0),
                   (SELECT count(*) FROM observations WHERE state = 'set aside')
            FROM observations WHERE state = 'pending')")[0];
        backlog.Set(sql::Real(row[0]));
        age.Set(sql::Real(row[1]));
        set_aside.Set(sql::Real(row[2]));
      });
}

}  // namespace beaconwatch::ingest
