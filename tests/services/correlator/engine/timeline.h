// Plays messages to the correlator on a clock that the test sets. Times are seconds from the start.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <string>
#include <vector>

#include "decoder/log/log_reader.h"
#include "proto/support/timestamps.h"
#include "registry/columns.h"
#include "registry/validation.h"
#include "services/common/api/messages.h"
#include "services/common/incidents/corrections.h"
#include "services/common/incidents/keys.h"
#include "services/correlator/engine/engine.h"
#include "services/correlator/engine/memory_environment.h"

namespace beaconwatch::engine {

inline const absl::Time kStart = absl::FromUnixSeconds(1'760'000'000);  // 2025-10-09 08:53:20
inline const std::string kHexId = "1D65E7DA60FFBFF";                    // MMSI 235999123
inline const std::string kOtherHexId = "1D65E7DA40FFBFF";               // MMSI 235999122
inline constexpr int kMmsi = 235'999'123;
inline constexpr int kSelfId = 974'019'123;
// On the equator a thousandth of a degree is 111.32 m east, or 110.57 m north.
inline constexpr Position kHere = {0, 10};

inline fgb::Content ContentOf(const std::string& hex_id, std::optional<Position> place) {
  fgb::Content content = fgb::DecodeHexId(HexId::Parse(hex_id).value());
  content.position = place;
  return content;
}

inline std::string Burst(std::optional<Position> place = kHere, const std::string& hex_id = kHexId,
                         std::initializer_list<int> flips = {}) {
  fgb::Frame frame = fgb::Encode(ContentOf(hex_id, place)).value();
  for (const int bit : flips) frame.bits.Flip(bit);
  return frame.ToHex();
}
inline std::string SelfTest() { return "FFFED0" + Burst(std::nullopt).substr(6); }
inline std::string Coarse(Position place) { return Burst(place).substr(0, 28) + "FFFFFFFF"; }

// What a second-generation beacon says of a fix that it took so many minutes ago.
inline sgb::ObjectiveField FixOfAge(int minutes) {
  return {.minutes_since_fix = minutes, .gnss_status = sgb::GnssStatus::k3d};
}
inline std::string SecondGeneration(std::optional<Position> place,
                                    sgb::RotatingField rotating = FixOfAge(0),
                                    BeaconType type = BeaconType::kEpirb) {
  return sgb::Encode({.beacon = {.type = type,
                                 .country_code = 235,
                                 .certificate = 60'000,
                                 .serial_number = 1,
                                 .identity = Vessel{kMmsi, 0, 9123}},
                      .position = place,
                      .rotating = rotating})
      ->ToHex();
}
inline std::string Cancellation(std::optional<Position> place = kHere) {
  return SecondGeneration(place, sgb::CancellationField());
}
inline const std::string kSecondGenerationId = "9D77A980001138443E4E3A3";

// So many metres north and east of kHere.
inline Position Offset(double north_m, double east_m = 0) {
  return {kHere.latitude_deg + north_m / 110'574, kHere.longitude_deg + east_m / 111'320};
}

inline std::string Sentences(const ais::Content& content) {
  std::string text;
  for (const std::string& sentence : ais::FormatSentences(ais::Encode(content).value(), 'A'))
    text += sentence + ' ';
  return text;
}
inline std::string Report(std::optional<Position> place = kHere, int self_id = kSelfId,
                          int time_stamp = 0) {
  return Sentences(
      {.sender = self_id,
       .report = ais::PositionReport{
           .status = 14, .position = place, .high_accuracy = true, .time_stamp = time_stamp}});
}
inline std::string Text(const std::string& text, int sender = kSelfId) {
  return Sentences({.type = 14, .sender = sender, .text = text});
}
inline std::string Ship(Position place, int status, double speed_kn, int mmsi = kMmsi) {
  return Sentences(
      {.sender = mmsi,
       .report = ais::PositionReport{
           .status = status, .position = place, .high_accuracy = true, .speed_kn = speed_kn}});
}

inline std::string Detail(const v1::Incident& incident, v1::Flag code) {
  for (const v1::Flagged& flag : incident.flags()) {
    if (flag.code() == code) return flag.detail();
  }
  return "(not flagged)";
}

// An environment whose registry can be taken down.
class Timeline : public MemoryEnvironment {
 public:
  Timeline() {
    set_now(now_);
    set_subscriber([this](const IncidentChange& change) {
      if (change.record.delivered()) told.push_back(change);
    });
  }

  // Stores it without correlating.
  void Arrive(double second, const std::string& line, const std::string& receiver = "rx1",
              std::optional<Position> station = {}, std::optional<double> arrived = {}) {
    const absl::Time heard = kStart + absl::Seconds(second);
    LogReader reader({}, [&](Entry&& entry) {
      entry.reception.receiver = receiver;
      Arrival arrival = Classify(std::move(entry), heard);
      ASSERT_FALSE(std::holds_alternative<Refusal>(arrival.content)) << line;
      if (station)
        *std::get<v1::Observation>(arrival.content).mutable_station_position() =
            ToProto(*station, v1::SOURCE_STATION, heard);
      if (arrived)
        *std::get<v1::Observation>(arrival.content).mutable_received_time() =
            StampOf(kStart + absl::Seconds(*arrived));
      Receive(arrival);
    });
    reader.Feed(line + '\n');
    set_now(now_ = std::max(now_, heard));
  }

  void Hear(double second, const std::string& line, const std::string& receiver = "rx1",
            std::optional<Position> station = {}) {
    Arrive(second, line, receiver, station);
    CorrelateReceived(rules);
    ReviewAll();
  }

  // As ingest would take it at one time, from a receiver that dates it at another.
  void Deliver(double arrived, double dated, const std::string& line,
               const std::string& receiver = "rx1") {
    Arrive(dated, line, receiver, {}, arrived);
    set_now(now_ = kStart + absl::Seconds(arrived));
    CorrelateReceived(rules);
    ReviewAll();
  }

  // The three cancellations that stand a beacon down, 10 s apart. They may arrive later than that.
  void Cancel(double second, Position place = kHere, std::optional<double> delay = {}) {
    for (const double dated : {second, second + 10, second + 20}) {
      delay ? Deliver(dated + *delay, dated, Cancellation(place))
            : Hear(dated, Cancellation(place));
    }
  }

  // Every incident that can still change.
  void ReviewAll() {
    std::vector<IncidentId> ids;
    for (const auto& [id, record] : incidents()) {
      if (IsUnderReview(record) || record.lookup_owed()) ids.push_back(id);
    }
    Review(ids, rules, *this);
  }

  void WaitUntil(double second) {
    set_now(now_ = kStart + absl::Seconds(second));
    ReviewAll();
  }

  void Register(const std::string& hex_id,
                const std::vector<std::pair<std::string, std::string>>& fields = {}) {
    std::vector<v1::Registration> one(1);
    one[0].set_hex_id(hex_id);
    for (const auto& [name, value] : fields)
      ASSERT_TRUE(registry::SetCell(one[0], *registry::ColumnHeaded(name), value).ok());
    ASSERT_TRUE(registry::Validate(one[0]).ok());
    registrations().Put(one, "created");
    ReviewAll();
  }

  // As the alerts service does it.
  template <typename Request>
  absl::Status Do(const Request& request, IncidentId id = 1) {
    v1::IncidentRecord record = incidents().at(id);
    v1::Signature by;
    by.set_actor("officer");
    *by.mutable_time() = StampOf(now_);
    const absl::StatusOr<v1::Event> event = Act(request, by, record);
    if (event.ok()) Save({{record, keys::Of(record), *event}});
    return event.status();
  }
  void Acknowledge(IncidentId id = 1) {
    ASSERT_TRUE(Do(v1::AcknowledgeIncidentRequest(), id).ok());
  }
  void Close(v1::Outcome outcome, IncidentId id = 1) {
    v1::CloseIncidentRequest request;
    request.set_outcome(outcome);
    if (outcome == v1::OUTCOME_FALSE_ALERT) request.set_cause("mishandled");
    ASSERT_TRUE(Do(request, id).ok());
  }

  // Those that have not merged.
  std::vector<v1::Incident> All() const {
    std::vector<v1::Incident> all;
    for (const auto& [id, record] : incidents()) {
      if (record.incident().merged_into().empty()) all.push_back(record.incident());
    }
    return all;
  }
  const v1::Incident& At(IncidentId id) const { return incidents().at(id).incident(); }
  v1::Incident Only() const {
    EXPECT_EQ(All().size(), 1U);
    return All().at(0);
  }
  v1::Event::Type LastEvent() const { return told.back().event->type(); }

  // How often an incident has called for attention anew.
  ptrdiff_t Reopenings(IncidentId id = 1) const {
    return std::count_if(told.begin(), told.end(), [&](const IncidentChange& change) {
      return IdOf(change.record) == id && change.event->type() == v1::Event::TYPE_REOPENED;
    });
  }

  std::optional<v1::MatchBeaconsResponse> Match(const v1::MatchBeaconsRequest& request) override {
    return registry_down ? std::nullopt : MemoryEnvironment::Match(request);
  }
  size_t thorough_batch() const override { return thorough; }

  Rules rules;
  bool registry_down = false;
  size_t thorough = SIZE_MAX;
  std::vector<IncidentChange> told;  // The distress stream.

 private:
  absl::Time now_ = kStart;
};

}  // namespace beaconwatch::engine
