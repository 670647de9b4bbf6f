#include "services/common/api/observations.h"

#include <fmt/core.h>

#include "proto/support/timestamps.h"
#include "services/common/api/decoded_message.h"
#include "services/common/api/locations.h"
#include "services/common/api/messages.h"

namespace beaconwatch {

bool IsDistress(const Arrival& arrival) {
  const auto* observation = std::get_if<v1::Observation>(&arrival.content);
  return observation != nullptr && (observation->message().mode() == v1::MODE_DISTRESS ||
                                    observation->message().mode() == v1::MODE_CANCELLATION);
}

Arrival Classify(Entry&& entry, absl::Time now) {
  if (entry.sit185 && entry.reception.receiver.empty())
    entry.reception.receiver =
        entry.sit185->centre.empty() ? "control centre" : entry.sit185->centre;
  Arrival arrival = {ReceiverName(entry.reception.receiver),
                     TimeOf(StampOf(entry.reception.heard.value_or(now)))};
  if (const auto* ais = std::get_if<ais::Message>(&entry.content); ais != nullptr && !ais->mode) {
    arrival.content = Traffic{ais->sender, VesselNews::From(*ais, arrival.heard)};
    return arrival;
  }
  entry.reception.heard = arrival.heard;
  entry.line = 0;
  v1::DecodedMessage message = ToProto(entry);
  message.set_receiver(arrival.receiver);
  if (message.kind() == v1::KIND_HEX_ID) {
    message.set_kind(v1::KIND_REJECTED);
    message.set_cause(v1::CAUSE_NOT_A_TRANSMISSION);
    message.set_reason("a Hex ID by itself is not a transmission; send the whole frame");
  }
  if (message.kind() == v1::KIND_REJECTED) {
    if (entry.sit185) message.set_cause(v1::CAUSE_NOT_A_TRANSMISSION);
    arrival.content = Refusal{std::move(message)};
    return arrival;
  }
  v1::Observation& observation = arrival.content.emplace<v1::Observation>();
  if (message.has_frequency_hz()) observation.set_frequency_hz(message.frequency_hz());
  if (message.has_cn0_dbhz()) observation.set_cn0_dbhz(message.cn0_dbhz());
  *observation.mutable_message() = std::move(message);
  return arrival;
}

void AddSignal(const Entry& entry, v1::Submission& submission) {
  if (const auto& measurement = entry.reception.measurement)
    *submission.add_measurements() = ToProto(*measurement);
  submission.set_from_control_centre(entry.sit185 != nullptr);
  if (!entry.signal) return;
  const v1::DecodedMessage message = ToProto(entry);
  if (message.has_frequency_hz()) submission.set_frequency_hz(message.frequency_hz());
  if (message.has_cn0_dbhz()) submission.set_cn0_dbhz(message.cn0_dbhz());
  submission.set_combined_bursts(message.combined_bursts());
  submission.set_sgb_self_test(message.kind() == v1::KIND_SGB &&
                               message.mode() == v1::MODE_SELF_TEST);
}

}  // namespace beaconwatch
