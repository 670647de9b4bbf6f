// AIS transmitters.
#include <cmath>

#include "decoder/ais/alarm.h"
#include "decoder/ais/message.h"
#include "decoder/simulation/transmitter.h"

namespace beaconwatch::simulation {
namespace {

constexpr int64_t kSlotsPerMinute = 2250;
constexpr int kBurstSize = 8;
constexpr int kSlotsApart = 75;

// Slots are counted from the Unix epoch.
absl::Time TimeOf(int64_t slot) {
  return absl::UnixEpoch() + absl::Minutes(slot) / kSlotsPerMinute;
}
int64_t FirstSlotFrom(absl::Time time) {
  return (absl::ToUnixMillis(time) * kSlotsPerMinute + 59'999) / 60'000;
}

ais::Content Report(int type, int sender, int status, const Plan& plan, absl::Time time) {
  ais::Content content;
  content.type = type;
  content.sender = sender;
  ais::PositionReport& report = content.report.emplace();
  report.status = status;
  report.position = plan.PositionAt(time);
  report.time_stamp = ais::kTimeStampLostFix;
  if (report.position) {
    report.speed_kn = plan.speed_kn;
    report.course_deg = std::fmod(std::round(plan.course_deg * 10) / 10, 360);
    report.time_stamp = static_cast<int>(absl::ToUnixSeconds(time) % 60);
  }
  return content;
}

Transmission Transmit(const ais::Content& content, absl::Time time, int count) {
  return {time, ais::FormatSentences(*ais::Encode(content), "AB"[count % 2], count % 10)};
}

// The bursts of the ETSI EPIRB standard's annex C, which SARTs and MOB devices share.
class Device {
 public:
  Device(int self_id, BeaconType type, const std::optional<HexId>& hex_id, const Plan& plan)
      : self_id_(self_id), plan_(plan), random_(plan.seed), burst_slot_(FirstSlotFrom(plan.start)) {
    text_ = type == BeaconType::kSart ? "SART" : type == BeaconType::kMob ? "MOB" : "EPIRB";
    text_ += plan.self_test ? " TEST" : " ACTIVE";
    second_text_ = hex_id ? (plan.self_test ? "T" : "O") + hex_id->ShortForm() : text_;
  }

  std::optional<Transmission> operator()() {
    // Without a fix, a self-test is its two texts alone.
    const int size = plan_.self_test && !plan_.position ? 2 : kBurstSize;
    if (index_ == size) {
      index_ = 0;
      burst_slot_ += timeout_ == 0 ? increment_ : kSlotsPerMinute;
      timeout_ = (timeout_ + 7) % 8;
      if (plan_.self_test || TimeOf(burst_slot_) > plan_.start + plan_.duration)
        return std::nullopt;
    }
    if (index_ == 0 && timeout_ == 0) increment_ = static_cast<int>(Uniform(random_, 2025, 2476));
    const int index = index_++;
    const int64_t slot = burst_slot_ + int64_t{index} * kSlotsApart;
    const bool has_texts = plan_.self_test || timeout_ % 4 == 3;
    const bool first_text = has_texts && index == (plan_.self_test ? 0 : 4);
    const bool second_text = has_texts && index == (plan_.self_test ? size - 1 : 5);
    if (first_text || second_text) {
      return Transmit({14, 0, self_id_, {}, {}, first_text ? text_ : second_text_}, TimeOf(slot),
                      index);
    }
    ais::Content content =
        Report(1, self_id_, plan_.self_test ? ais::kStatusUndefined : ais::kStatusActive, plan_,
               TimeOf(burst_slot_));
    content.report->slot_state = plan_.self_test ? ais::SlotState() : SlotStateAt(slot);
    return Transmit(content, TimeOf(slot), index);
  }

 private:
  ais::SlotState SlotStateAt(int64_t slot) const {
    const int minute_of_day = static_cast<int>(slot / kSlotsPerMinute % 1440);
    ais::SlotState state = {.sync_state = plan_.position ? 0 : 3, .slot_timeout = timeout_};
    if (timeout_ % 2 == 0) state.sub_message = static_cast<int>(slot % kSlotsPerMinute);
    if (timeout_ == 1) state.sub_message = minute_of_day / 60 << 9 | minute_of_day % 60 << 2;
    if (timeout_ == 0) state.sub_message = increment_;
    return state;
  }

  int self_id_;
  Plan plan_;
  std::mt19937_64 random_;
  std::string text_;
  std::string second_text_;
  int64_t burst_slot_;
  int index_ = 0;
  int timeout_ = 7;
  int increment_ = 0;
};

}  // namespace

absl::StatusOr<Transmitter> AisDevice(int self_id, const std::optional<HexId>& hex_id,
                                      const Plan& plan) {
  const std::optional<BeaconType> type = ais::DeviceOf(1, self_id);
  if (!type) return absl::InvalidArgumentError("a self-ID is nine digits from 970, 972 or 974");
  if (auto trial = ais::Encode(Report(1, self_id, 0, plan, plan.start)); !trial.ok()) {
    return trial.status();
  }
  return Device(self_id, *type, hex_id, plan);
}

absl::StatusOr<Transmitter> AisVessel(int mmsi, const std::string& name, bool small_craft,
                                      const Plan& plan) {
  const bool moored = plan.speed_kn == 0;
  const auto report = [=](absl::Time time) {
    return Report(small_craft ? 18 : 1, mmsi, moored ? 5 : 0, plan, time);
  };
  ais::Content details = {small_craft ? 24 : 5, 0, mmsi, {}, ais::StaticData(), {}};
  details.static_data->name = name;
  for (const ais::Content& content : {report(plan.start), details}) {
    if (const auto trial = ais::Encode(content); !trial.ok()) return trial.status();
  }
  // Static data follow a report every six minutes.
  const int interval_s = moored ? 180 : small_craft ? 30 : 10;
  const int cycle = 360 / interval_s + 1;
  return [=, count = static_cast<int>(plan.seed % cycle),
          time = plan.start]() mutable -> std::optional<Transmission> {
    if (time > plan.start + plan.duration) return std::nullopt;
    if (++count % cycle == 0) return Transmit(details, time, count / cycle + mmsi % 10);
    const absl::Time now = std::exchange(time, time + absl::Seconds(interval_s));
    return Transmit(report(now), now, count);
  };
}

}  // namespace beaconwatch::simulation
