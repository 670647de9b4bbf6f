#include "services/ingest/intake.h"

#include <algorithm>
#include <limits>

#include "services/common/server/message_numbers.h"

namespace beaconwatch::ingest {
namespace {

constexpr size_t kMostRefusalsHeld = 5000;
// Each sender may have this much distress held beyond the bound, so that another's flood cannot
// cost it an alert.
constexpr size_t kHeldForEach = 50;

bool IsObservation(const Received& item) {
  return std::holds_alternative<v1::Observation>(item.arrival.content);
}

// No receiver's name has a line end in it.
std::string DistressLane(const std::string& sender) { return sender + "\ndistress"; }
std::string OtherLane(const std::string& sender) { return sender + "\nother"; }

// Once the items are stored, adds a warning for each gap that one of them follows.
std::function<void(sql::Transaction&)> GapWarner(
    const std::vector<Received>& items, const std::shared_ptr<std::vector<std::string>>& warnings) {
  std::vector<sit185::Numbering> numbered;
  for (const Received& item : items) {
    if (item.numbering) numbered.push_back(*item.numbering);
  }
  if (numbered.empty()) return nullptr;
  return [numbered, warnings](sql::Transaction& transaction) {
    for (const auto& [sender, gap] : message_numbers::RecentGaps(transaction)) {
      const auto follows = [&, &sender = sender, &gap = gap](const sit185::Numbering& each) {
        return each.sender == sender && each.number == gap.last % sit185::kLastNumber + 1;
      };
      if (std::ranges::any_of(numbered, follows)) warnings->push_back(Describe(sender, gap));
    }
  };
}

}  // namespace

Intake::Intake(const ServiceHost& host)
    : line_buffer_(host.settings.line_buffer),
      metrics_(host.metrics),
      beacon_writer_(host.settings.database, "storing observations"),
      other_writer_(host.settings.database, "storing traffic and refusals"),
      vessel_writer_(host.settings.database) {
  host.readings.emplace_back(
      [this, &held = AddGauge(host.metrics, "lines_held",
                              "Beacon messages from line ports and feeds, not yet stored.")] {
        held.Set(static_cast<double>(beacon_writer_.load("").kept));
      });
}

Intake::Answer Intake::Submit(Reading reading) {
  metrics_.CountUnreadableTimes(reading.items);
  const auto answer = std::make_shared<std::promise<absl::StatusOr<v1::Acknowledgement>>>();
  Answer future = answer->get_future();
  BatchWriter& writer = std::any_of(reading.items.begin(), reading.items.end(), IsObservation)
                            ? beacon_writer_
                            : other_writer_;
  std::string lane = reading.items.front().arrival.receiver;
  const auto warnings = std::make_shared<std::vector<std::string>>(std::move(reading.warnings));
  auto warn_of_gaps = GapWarner(reading.items, warnings);
  writer.Add({.lane = std::move(lane),
              .items = std::move(reading.items),
              .done =
                  [this, answer, warnings](const absl::Status& status, const auto& items,
                                           const auto& duplicate) {
                    if (!status.ok()) return answer->set_value(status);
                    metrics_.Stored(items, duplicate);
                    if (const Received& last = items.back();
                        last.clock_offset.value_or(absl::ZeroDuration()) != absl::ZeroDuration()) {
                      clocks_.NoteAcknowledged(last.arrival.receiver, last.at + *last.clock_offset,
                                               last.at);
                    }
                    answer->set_value(Acknowledge(items, duplicate, *warnings));
                  },
              .write = std::move(warn_of_gaps)});
  return future;
}

void Intake::TakeLines(const std::string& sender, std::vector<Received> lines, bool can_wait) {
  metrics_.CountUnreadableTimes(lines);
  std::vector<Received> distress, tests, refusals;
  const auto traffic_end = std::remove_if(lines.begin(), lines.end(), [&](Received& line) {
    if (std::holds_alternative<Traffic>(line.arrival.content)) return false;
    (IsDistress(line.arrival) ? distress
     : IsObservation(line)    ? tests
                              : refusals)
        .push_back(std::move(line));
    return true;
  });
  constexpr size_t kUnbounded = std::numeric_limits<size_t>::max();
  if (!distress.empty()) {
    const BatchWriter::Load load = beacon_writer_.load(DistressLane(sender));
    const size_t own_share = kHeldForEach - std::min(kHeldForEach, load.in_lane);
    // Anyone can make up senders' addresses, so even the shares have an end.
    const size_t bound = std::min(std::max(line_buffer_, load.kept + own_share),
                                  2 * line_buffer_ + 2 * kHeldForEach);
    Keep(beacon_writer_, DistressLane(sender), can_wait ? kUnbounded : bound, distress);
  }
  Keep(beacon_writer_, OtherLane(sender), can_wait ? kUnbounded : line_buffer_ / 2, tests);
  Keep(other_writer_, OtherLane(sender), kMostRefusalsHeld, refusals);
  if (const std::span<const Received> traffic(lines.begin(), traffic_end); !traffic.empty()) {
    const size_t lost = vessel_writer_.Add(traffic);
    metrics_.TrafficTaken(traffic.size() - lost);
    if (lost > 0) metrics_.TrafficLost(lost);
  }
}

bool Intake::ShouldWait(const std::string& sender) const {
  const BatchWriter::Load load = beacon_writer_.load(DistressLane(sender));
  return load.kept > line_buffer_ / 2 &&
         load.in_lane + beacon_writer_.load(OtherLane(sender)).in_lane >= kHeldForEach;
}

void Intake::Keep(BatchWriter& writer, const std::string& lane, size_t bound,
                  std::span<Received> lines) {
  if (lines.empty()) return;
  const size_t room = std::min(lines.size(), bound - std::min(bound, writer.load(lane).kept));
  metrics_.Lost(lines.subspan(room),
                absl::ResourceExhaustedError("too many are waiting for the database"));
  if (room == 0) return;
  writer.Add(
      {lane,
       {std::make_move_iterator(lines.begin()), std::make_move_iterator(lines.begin() + room)},
       [this](const absl::Status& status, const std::vector<Received>& items,
              const std::vector<bool>& duplicate) {
         status.ok() ? metrics_.Stored(items, duplicate) : metrics_.Lost(items, status);
       },
       /*keep_trying=*/true});
}

}  // namespace beaconwatch::ingest
