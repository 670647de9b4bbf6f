#include "services/ingest/metrics.h"

#include <algorithm>

#include "services/common/api/control_centre_alert.h"
#include "services/common/api/messages.h"
#include "services/common/monitoring/log.h"

namespace beaconwatch::ingest {
namespace {

// What a refused line was most likely meant to be.
const char* KindMeant(const v1::DecodedMessage& refusal) {
  const std::string& raw = refusal.raw();
  if (refusal.cause() != v1::CAUSE_BEYOND_REPAIR) return raw.starts_with('!') ? "ais" : "other";
  constexpr int kLongestFgbDigits = 37;  // With the 0 of "0x".
  const auto digits =
      std::count_if(raw.begin(), raw.end(), [](char c) { return std::isxdigit(c); });
  return digits > kLongestFgbDigits ? "sgb" : "fgb";
}

const char* OutcomeOf(const v1::DecodedMessage& message) {
  if (HasFlag(message, v1::FLAG_UNREADABLE_ALERT)) return "unreadable";
  if (HasFlag(message, v1::FLAG_UNCHECKED)) return "unchecked";
  return message.corrected_bits() > 0 ? "repaired" : "clean";
}

}  // namespace

IngestMetrics::IngestMetrics(prometheus::Registry& metrics)
    : frames_(AddCounters(metrics, "frames", "Everything heard but resends, by kind and outcome.")),
      messages_(AddCounters(metrics, "observations", "Distress, test and system messages stored.")),
      refusals_(AddCounters(metrics, "refusals", "Input refused, by reason.")),
      lost_(AddCounters(metrics, "lines_lost",
                        "Messages from line ports and feeds that could not be stored or held.")),
      traffic_(AddCounters(metrics, "traffic_messages", "Ordinary AIS messages taken.").Add({})),
      duplicates_(
          AddCounters(metrics, "duplicates", "Observations that had been stored before.").Add({})),
      repaired_bits_(
          AddCounters(metrics, "bits_repaired", "Bits repaired in the observations stored.")
              .Add({})),
      unreadable_times_(
          AddCounters(metrics, "unreadable_times", "Messages with a time that could not be read.")
              .Add({})) {
  // Present from the start, so that a first increase can be seen.
  for (int cause = 1; cause <= v1::Cause_MAX; ++cause)
    refusals_.Add({{"reason", WordFor(static_cast<v1::Cause>(cause))}});
  for (const char* kind : {"observation", "traffic"}) lost_.Add({{"kind", kind}});
  for (const char* kind : {"fgb", "sgb", "ais"}) {
    for (const char* outcome : {"clean", "repaired", "refused"}) CountFrame(kind, outcome, 0);
  }
}

void IngestMetrics::CountFrame(const char* kind, const char* outcome, size_t count) {
  frames_.Add({{"kind", kind}, {"outcome", outcome}}).Increment(static_cast<double>(count));
}

void IngestMetrics::Stored(const std::vector<Received>& items, const std::vector<bool>& duplicate) {
  for (size_t i = 0; i < items.size(); ++i) {
    const auto& content = items[i].arrival.content;
    if (const auto* refusal = std::get_if<Refusal>(&content)) {
      refusals_.Add({{"reason", WordFor(refusal->message.cause())}}).Increment();
      CountFrame(KindMeant(refusal->message), "refused");
    } else if (const auto* observation = std::get_if<v1::Observation>(&content);
               observation == nullptr) {
      if (!items[i].heartbeat) TrafficTaken(1);
    } else if (duplicate[i]) {
      duplicates_.Increment();
    } else {
      const v1::DecodedMessage& message = observation->message();
      const std::string kind = WordFor(message.kind());
      messages_.Add({{"kind", kind}, {"mode", WordFor(message.mode())}}).Increment();
      CountFrame(kind.c_str(), OutcomeOf(message));
      repaired_bits_.Increment(message.corrected_bits());
    }
  }
}

void IngestMetrics::CountUnreadableTimes(std::span<const Received> items) {
  if (const auto count = std::ranges::count_if(items, &Received::unreadable_time); count > 0)
    unreadable_times_.Increment(static_cast<double>(count));
}

void IngestMetrics::TrafficTaken(size_t count) {
  traffic_.Increment(static_cast<double>(count));
  CountFrame("ais", "clean", count);
}

void IngestMetrics::TrafficLost(size_t count) {
  lost_.Add({{"kind", "traffic"}}).Increment(static_cast<double>(count));
}

void IngestMetrics::Lost(std::span<const Received> items, const absl::Status& cause) {
  for (const Received& item : items) {
    const auto* observation = std::get_if<v1::Observation>(&item.arrival.content);
    if (observation == nullptr) {
      TrafficLost(1);
      continue;
    }
    lost_.Add({{"kind", "observation"}}).Increment();
    // A control centre's text may hold personal data, and the centre can send it again.
    const v1::DecodedMessage& message = observation->message();
    Log(Level::kError, "an observation was lost",
        {{"raw", message.has_control_centre_alert() ? Summary(message.control_centre_alert())
                                                    : message.raw()},
         {"receiver", item.arrival.receiver},
         {"heard", absl::FormatTime(item.arrival.heard, absl::UTCTimeZone())},
         {"cause", std::string(cause.message())}});
  }
}

}  // namespace beaconwatch::ingest
