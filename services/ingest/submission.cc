#include "services/ingest/submission.h"

#include <cmath>

#include "decoder/log/log_reader.h"
#include "registry/base/timestamps.h"
#include "services/api/messages.h"

namespace beaconwatch::ingest {
namespace {

// A cautious figure for a position found from Doppler shift or time differences.
constexpr double kAssumedStationUncertaintyM = 5000;

// The optional values that are usable.
v1::Observation MeasurementsIn(const v1::Submission& submission,
                               std::vector<std::string>& warnings) {
  v1::Observation measured;
  const auto usable = [&](bool given, bool good, const char* name) {
    if (given && !good) warnings.push_back(std::string(name) + " is out of range and was left out");
    return given && good;
  };
  if (usable(submission.has_frequency_hz(),
             submission.frequency_hz() >= 1e6 && submission.frequency_hz() < 1e11,
             "frequency_hz")) {
    measured.set_frequency_hz(submission.frequency_hz());
  }
  if (usable(submission.has_cn0_dbhz(), std::abs(submission.cn0_dbhz()) < 200, "cn0_dbhz"))
    measured.set_cn0_dbhz(submission.cn0_dbhz());
  if (usable(submission.has_station_position(), IsUsable(submission.station_position()),
             "station_position")) {
    Position place = PlaceOf(submission.station_position());
    if (place.uncertainty_m == 0) place.uncertainty_m = kAssumedStationUncertaintyM;
    *measured.mutable_station_position() = ToProto(place, v1::SOURCE_STATION, std::nullopt);
  }
  usable(submission.has_heard_time(), IsUsable(submission.heard_time()), "heard_time");
  return measured;
}

}  // namespace

Received Receive(Entry&& entry, absl::Time now) {
  Received received = {Classify(std::move(entry), now), now};
  if (auto* observation = std::get_if<v1::Observation>(&received.arrival.content))
    *observation->mutable_received_time() = StampOf(now);
  return received;
}

Reading ReadSubmission(const v1::Submission& submission, absl::Time now) {
  Reading reading;
  const v1::Observation measured = MeasurementsIn(submission, reading.warnings);
  const auto take = [&](Entry&& entry) {
    if (!submission.receiver().empty()) entry.reception.receiver = submission.receiver();
    if (submission.has_heard_time() && IsUsable(submission.heard_time()))
      entry.reception.heard = TimeOf(submission.heard_time());
    Received& item = reading.items.emplace_back(Receive(std::move(entry), now));
    auto* observation = std::get_if<v1::Observation>(&item.arrival.content);
    if (observation == nullptr) return;
    observation->MergeFrom(measured);
    if (measured.has_station_position())
      *observation->mutable_station_position()->mutable_time() = StampOf(item.arrival.heard);
  };
  if (submission.message().size() > LineSplitter::kMaxLineBytes) {
    take({.raw = submission.message().substr(0, 80),
          .content =
              Rejection{Rejection::Cause::kLineTooLong, "the message is longer than 64 KiB"}});
    return reading;
  }
  LogReader reader({.sgb_self_test = submission.sgb_self_test()}, take);
  reader.Feed(submission.message());
  reader.Finish();
  if (reading.items.empty()) {
    take({.raw = submission.message(),
          .content = Rejection{.reason = "there is no 406 MHz frame or AIS sentence in it"}});
    std::get<Refusal>(reading.items.back().arrival.content)
        .message.set_cause(v1::CAUSE_NOT_A_TRANSMISSION);
  }
  return reading;
}

v1::Acknowledgement Acknowledge(const std::vector<Received>& items,
                                const std::vector<bool>& duplicate,
                                const std::vector<std::string>& warnings) {
  constexpr int kMostEchoed = 100;
  v1::Acknowledgement answer;
  answer.mutable_warnings()->Add(warnings.begin(), warnings.end());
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
