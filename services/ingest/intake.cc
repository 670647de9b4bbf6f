#include "services/ingest/intake.h"

#include <algorithm>

#include "absl/time/clock.h"
#include "services/api/messages.h"
#include "services/ingest/submission.h"
#include "services/runtime/log.h"

namespace beaconwatch::ingest {
namespace {

// About 50 MB each.
constexpr size_t kMostObservationsHeld = 50'000;
constexpr size_t kMostTrafficHeld = 100'000;

bool IsObservation(const Received& item) {
  return std::holds_alternative<v1::Observation>(item.arrival.content);
}

}  // namespace

Intake::Intake(const Host& host)
    : messages_(
          AddCounters(host.metrics, "observations", "Distress, test and system messages stored.")),
      refusals_(AddCounters(host.metrics, "refusals", "Input refused, by reason.")),
      lost_(AddCounters(host.metrics, "lines_lost",
                        "Messages from the line ports that could not be stored or held.")),
      traffic_(
          AddCounters(host.metrics, "traffic_messages", "Ordinary AIS messages taken.").Add({})),
      duplicates_(
          AddCounters(host.metrics, "duplicates", "Observations that had been stored before.")
              .Add({})),
      repaired_bits_(
          AddCounters(host.metrics, "bits_repaired", "Bits repaired in the observations stored.")
              .Add({})),
      beacon_writer_(host.settings.database, "storing observations"),
      traffic_writer_(host.settings.database, "storing traffic") {
  // Present from the start, so that a first increase can be seen.
  for (int cause = 1; cause <= v1::Cause_MAX; ++cause)
    refusals_.Add({{"reason", WordFor(static_cast<v1::Cause>(cause))}});
  for (const char* kind : {"observation", "traffic"}) lost_.Add({{"kind", kind}});
}

std::future<absl::StatusOr<v1::Acknowledgement>> Intake::Submit(const v1::Submission& submission) {
  const auto answer = std::make_shared<std::promise<absl::StatusOr<v1::Acknowledgement>>>();
  auto future = answer->get_future();
  Reading reading = ReadSubmission(submission, absl::Now());
  BatchWriter& writer = std::any_of(reading.items.begin(), reading.items.end(), IsObservation)
                            ? beacon_writer_
                            : traffic_writer_;
  writer.Add({std::move(reading.items),
              [this, answer, warnings = std::move(reading.warnings)](
                  const absl::Status& status, const auto& items, const auto& duplicate) {
                if (!status.ok()) return answer->set_value(status);
                Count(items, duplicate);
                answer->set_value(Acknowledge(items, duplicate, warnings));
              }});
  return future;
}

void Intake::TakeLines(std::vector<Received> lines) {
  const auto others = std::stable_partition(lines.begin(), lines.end(), IsObservation);
  Keep(beacon_writer_, kMostObservationsHeld, "observation",
       {std::make_move_iterator(lines.begin()), std::make_move_iterator(others)});
  Keep(traffic_writer_, kMostTrafficHeld, "traffic",
       {std::make_move_iterator(others), std::make_move_iterator(lines.end())});
}

bool Intake::crowded() const { return beacon_writer_.backlog() > kMostObservationsHeld / 2; }

void Intake::Keep(BatchWriter& writer, size_t limit, const char* kind,
                  std::vector<Received> lines) {
  if (lines.empty()) return;
  const auto done = [this, kind](const absl::Status& status, const std::vector<Received>& items,
                                 const std::vector<bool>& duplicate) {
    if (status.ok()) return Count(items, duplicate);
    lost_.Add({{"kind", kind}}).Increment(static_cast<double>(items.size()));
    // The log is the last place where a beacon's message can be kept.
    for (const Received& item : items) {
      const auto* observation = std::get_if<v1::Observation>(&item.arrival.content);
      if (observation == nullptr) continue;
      Log(Level::kError, "an observation was lost",
          {{"raw", observation->message().raw()},
           {"receiver", item.arrival.receiver},
           {"heard", absl::FormatTime(item.arrival.heard, absl::UTCTimeZone())},
           {"cause", std::string(status.message())}});
    }
  };
  if (writer.backlog() < limit) {
    writer.Add({std::move(lines), done, /*keep_trying=*/true});
  } else {
    done(absl::ResourceExhaustedError("too many are waiting for the database"), lines, {});
  }
}

void Intake::Count(const std::vector<Received>& items, const std::vector<bool>& duplicate) {
  for (size_t i = 0; i < items.size(); ++i) {
    const auto& content = items[i].arrival.content;
    if (const auto* refusal = std::get_if<Refusal>(&content)) {
      refusals_.Add({{"reason", WordFor(refusal->message.cause())}}).Increment();
    } else if (const auto* observation = std::get_if<v1::Observation>(&content);
               observation == nullptr) {
      traffic_.Increment();
    } else if (duplicate[i]) {
      duplicates_.Increment();
    } else {
      const v1::DecodedMessage& message = observation->message();
      messages_.Add({{"kind", WordFor(message.kind())}, {"mode", WordFor(message.mode())}})
          .Increment();
      repaired_bits_.Increment(message.corrected_bits());
    }
  }
}

}  // namespace beaconwatch::ingest
