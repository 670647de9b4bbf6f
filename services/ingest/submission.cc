#include "services/ingest/submission.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "decoder/log/control_centre_text.h"
#include "decoder/log/log_reader.h"
#include "proto/support/timestamps.h"
#include "services/common/api/decoded_message.h"
#include "services/common/api/locations.h"
#include "services/common/api/messages.h"

namespace beaconwatch::ingest {
namespace {

// A cautious figure for a position found from Doppler shift or time differences.
constexpr double kAssumedStationUncertaintyM = 5000;

// The optional values that are usable.
v1::Observation MeasurementsIn(const v1::Submission& submission,
                               std::vector<std::string>& warnings) {
  v1::Observation measured;
  if (UsableOrWarn(submission.has_frequency_hz(),
                   submission.frequency_hz() >= 1e6 && submission.frequency_hz() < 1e11,
                   "frequency_hz", warnings)) {
    measured.set_frequency_hz(submission.frequency_hz());
  }
  if (UsableOrWarn(submission.has_cn0_dbhz(), std::abs(submission.cn0_dbhz()) < 200, "cn0_dbhz",
                   warnings))
    measured.set_cn0_dbhz(submission.cn0_dbhz());
  if (UsableOrWarn(submission.has_station_position(), IsUsable(submission.station_position()),
                   "station_position", warnings)) {
    Position place = PlaceOf(submission.station_position());
    if (place.uncertainty_m == 0) place.uncertainty_m = kAssumedStationUncertaintyM;
    *measured.mutable_station_position() = ToProto(place, v1::SOURCE_STATION, std::nullopt);
  }
  const uint32_t bursts = submission.combined_bursts();
  if (UsableOrWarn(bursts > 0, bursts >= 2 && bursts <= 1000, "combined_bursts", warnings))
    SetCombinedBursts(bursts, *measured.mutable_message());
  UsableOrWarn(submission.has_heard_time(), IsUsable(submission.heard_time()), "heard_time",
               warnings);
  return measured;
}

// Each without a time is given that at which the message was heard.
void AddMeasurements(const v1::Submission& submission, std::optional<absl::Time> dated,
                     v1::DecodedMessage& message, std::vector<std::string>& warnings) {
  constexpr int kMostMeasurements = 32;
  constexpr size_t kMostWarnings = 40;
  for (int i = 0; i < std::min(submission.measurements_size(), kMostMeasurements + 1); ++i) {
    v1::Measurement given = submission.measurements(i);
    if (!given.has_time() && dated)
      *given.mutable_time() = ToProto(location::Measurement{*dated}).time();
    const absl::StatusOr<location::Measurement> measurement =
        i < kMostMeasurements ? MeasurementOf(given)
                              : absl::InvalidArgumentError("there may be 32 at most");
    if (measurement.ok()) {
      *message.add_measurements() = ToProto(*measurement);
    } else if (warnings.size() < kMostWarnings) {
      warnings.push_back(fmt::format("measurement {} was left out: {}", i + 1,
                                     std::string(measurement.status().message())));
    }
  }
}

// The message's own time holds, whatever its sender says. That may be a few minutes ahead, as a
// Doppler position is dated by the satellite's closest approach.
Received ReceiveControlCentreText(Entry&& entry, absl::Time now) {
  const std::shared_ptr<const sit185::Message> message = entry.sit185;
  entry.reception.heard =
      std::min(now, message->last_detected.value_or(entry.reception.heard.value_or(now)));
  Received received = {.arrival = Classify(std::move(entry), now),
                       .at = now,
                       .from_control_centre = true,
                       .numbering = sit185::NumberingOf(*message)};
  if (auto* observation = std::get_if<v1::Observation>(&received.arrival.content))
    *observation->mutable_received_time() = StampOf(now);
  return received;
}

}  // namespace

bool UsableOrWarn(bool given, bool good, const char* name, std::vector<std::string>& warnings) {
  if (given && !good) warnings.push_back(std::string(name) + " is out of range and was left out");
  return given && good;
}

Received Receive(Entry&& entry, absl::Time now, const Rules& rules) {
  if (entry.sit185) return ReceiveControlCentreText(std::move(entry), now);
  const absl::Time dated = entry.reception.heard.value_or(now);
  const bool in_future = dated - now > rules.clock_tolerance;
  if (in_future) entry.reception.heard = now;
  const bool unreadable_time = entry.reception.unreadable_time;
  Received received = {Classify(std::move(entry), now), now, dated - now};
  received.unreadable_time = unreadable_time;
  if (auto* observation = std::get_if<v1::Observation>(&received.arrival.content)) {
    *observation->mutable_received_time() = StampOf(now);
    if (in_future) *observation->mutable_claimed_time() = StampOf(dated);
  }
  return received;
}

Reading ReadSubmission(const v1::Submission& submission, const std::string& bound, absl::Time now,
                       const StoppedClocks& clocks, const Rules& rules) {
  Reading reading;
  const v1::Observation measured = MeasurementsIn(submission, reading.warnings);
  bool warned = false;
  const auto complete = [&](Reception& reception) {
    if (!submission.receiver().empty()) reception.receiver = submission.receiver();
    if (submission.has_heard_time() && IsUsable(submission.heard_time()))
      reception.heard = TimeOf(submission.heard_time());
    if (bound.empty()) return;
    // Refusing it could lose an alert.
    if (!reception.receiver.empty() && ReceiverName(reception.receiver) != bound &&
        !std::exchange(warned, true))
      reading.warnings.push_back("the token is " + bound +
                                 "'s, so it was taken as heard by that receiver");
    reception.receiver = bound;
  };
  if (submission.heartbeat() && submission.message().empty()) {
    Reception reception;
    complete(reception);
    Received& item = reading.items.emplace_back(
        Received{{ReceiverName(reception.receiver), reception.heard.value_or(now)},
                 now,
                 {},
                 /*heartbeat=*/true});
    if (reception.heard) item.clock_offset = *reception.heard - now;
    return reading;
  }
  const auto take = [&](Entry&& entry) {
    complete(entry.reception);
    if (entry.sit185) {
      reading.items.push_back(Receive(std::move(entry), now, rules));
      return;
    }
    const std::optional<absl::Time> dated = entry.reception.heard;
    if (dated && clocks.HasProvedStopped(ReceiverName(entry.reception.receiver), *dated))
      entry.reception.heard.reset();
    Received& item = reading.items.emplace_back(Receive(std::move(entry), now, rules));
    if (dated) item.clock_offset = *dated - now;
    auto* observation = std::get_if<v1::Observation>(&item.arrival.content);
    if (observation == nullptr) return;
    observation->MergeFrom(measured);
    AddMeasurements(submission, dated, *observation->mutable_message(), reading.warnings);
    if (measured.has_station_position())
      *observation->mutable_station_position()->mutable_time() = StampOf(item.arrival.heard);
  };
  if (submission.message().size() > LineSplitter::kMaxLineBytes) {
    take({.raw = submission.message().substr(0, 80),
          .content =
              Rejection{Rejection::Cause::kLineTooLong, "the message is longer than 64 KiB"}});
    return reading;
  }
  if (submission.from_control_centre() && !submission.message().empty()) {
    take(ReadControlCentreText(submission.message()));
    return reading;
  }
  LogReader reader({.sgb_self_test = submission.sgb_self_test()}, take);
  reader.Feed(submission.message());
  reader.Finish();
  if (std::ranges::any_of(reading.items, &Received::unreadable_time))
    reading.warnings.emplace_back("a time in the message cannot be read and was left out");
  if (reading.items.empty()) {
    take({.raw = submission.message(),
          .content = Rejection{.reason = "there is no 406 MHz frame or AIS sentence in it"}});
    std::get<Refusal>(reading.items.back().arrival.content)
        .message.set_cause(v1::CAUSE_NOT_A_TRANSMISSION);
  }
  return reading;
}

absl::StatusOr<std::vector<Reading>> ReadPastedText(const std::string& text,
                                                    const std::string& actor, absl::Time now) {
  if (text.size() > LineSplitter::kMaxLineBytes)
    return absl::InvalidArgumentError("the text is longer than 64 KiB");
  if (absl::StripAsciiWhitespace(text).empty())
    return absl::InvalidArgumentError("there is no text");
  std::vector<Entry> entries;
  LogReader reader({.may_be_utf16 = false}, [&](Entry&& entry) {
    if (entry.sit185) entries.push_back(std::move(entry));
  });
  reader.Feed(text);
  reader.Finish();
  if (entries.empty()) entries.push_back(ReadControlCentreText(text));
  std::vector<Reading> readings;
  for (Entry& entry : entries) {
    entry.reception.receiver = "pasted by " + actor;
    readings.emplace_back()
        .items.emplace_back(ReceiveControlCentreText(std::move(entry), now))
        .pasted = true;
  }
  return readings;
}

v1::Acknowledgement Acknowledge(const std::vector<Received>& items,
                                const std::vector<bool>& duplicate,
                                const std::vector<std::string>& warnings) {
  constexpr int kMostEchoed = 100;
  v1::Acknowledgement answer;
  answer.mutable_warnings()->Add(warnings.begin(), warnings.end());
  if (items.front().heartbeat) {
    answer.set_disposition(v1::Acknowledgement::DISPOSITION_HEARTBEAT);
    return answer;
  }
  bool any_stored = false;
  for (size_t i = 0; i < items.size(); ++i) {
    if (const auto* observation = std::get_if<v1::Observation>(&items[i].arrival.content)) {
      any_stored |= !duplicate[i];
      if (answer.messages_size() < kMostEchoed) *answer.add_messages() = observation->message();
    } else if (const auto* refusal = std::get_if<Refusal>(&items[i].arrival.content);
               refusal != nullptr && answer.reason().empty()) {
      answer.set_cause(refusal->message.cause());
      answer.set_reason(refusal->message.reason());
    }
  }
  answer.set_disposition(!answer.reason().empty()    ? v1::Acknowledgement::DISPOSITION_REFUSED
                         : any_stored                ? v1::Acknowledgement::DISPOSITION_STORED
                         : answer.messages().empty() ? v1::Acknowledgement::DISPOSITION_TRAFFIC
                                                     : v1::Acknowledgement::DISPOSITION_DUPLICATE);
  return answer;
}

}  // namespace beaconwatch::ingest
