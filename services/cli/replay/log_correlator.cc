#include "services/cli/replay/log_correlator.h"

#include <algorithm>

#include "absl/container/flat_hash_set.h"
#include "decoder/ais/safety_text.h"
#include "decoder/status_macros.h"
#include "proto/support/timestamps.h"
#include "services/common/api/deduplication.h"
#include "services/common/api/observations.h"
#include "services/common/incidents/keys.h"
#include "services/correlator/engine/evidence/enrichment.h"

namespace beaconwatch::cli {
namespace {

// Small enough to stay in the processor's cache.
constexpr size_t kLinesAtOnce = 2000;
constexpr size_t kObservationsAtOnce = 4000;
constexpr size_t kIncidentsAtOnce = 500;

}  // namespace

struct LogCorrelator::Classified {
  struct Heard {
    uint32_t size;  // Of its bytes.
    Families::Identity identity;
    bool homing;
    bool overboard;
  };
  std::string bytes;  // The observations, one after another.
  std::vector<std::variant<Heard, Traffic>> items;
};

struct LogCorrelator::Summary {
  engine::OpeningOrder order;
  std::string record;  // Serialised, and without an id.
  engine::IncidentIndex::Entry entry;
};

void LogCorrelator::Add(Entry entry, absl::Time heard, absl::Time arrived) {
  if (lines_.empty()) lines_.reserve(kLinesAtOnce);
  lines_.push_back({std::move(entry), heard, arrived});
  if (lines_.size() == kLinesAtOnce) BeginClassifying();
}

void LogCorrelator::BeginClassifying() {
  classifying_.Begin([lines = std::exchange(lines_, {})]() mutable {
    auto classified = std::make_shared<Classified>();
    for (auto& [entry, heard, arrived] : lines) {
      Arrival arrival = Classify(std::move(entry), heard);
      if (auto* traffic = std::get_if<Traffic>(&arrival.content))
        classified->items.emplace_back(std::move(*traffic));
      auto* observation = std::get_if<v1::Observation>(&arrival.content);
      if (observation == nullptr) continue;
      *observation->mutable_received_time() = StampOf(arrived);
      const v1::DecodedMessage& message = observation->message();
      observation->AppendToString(&classified->bytes);
      classified->items.emplace_back(Classified::Heard{
          static_cast<uint32_t>(observation->GetCachedSize()), Families::Identity::Of(message),
          message.kind() == v1::KIND_HOMING,
          !message.text().empty() && ais::SafetyText::Read(message.text()).overboard});
    }
    return classified;
  });
}

void LogCorrelator::Keep(const Classified& classified) {
  uint64_t offset = spill_.size();
  if (spilling_.ok()) spilling_ = spill_.Append(classified.bytes);
  for (const auto& item : classified.items) {
    if (const auto* traffic = std::get_if<Traffic>(&item)) {
      environment_.Receive(*traffic);
      continue;
    }
    const auto& [size, identity, homing, overboard] = std::get<Classified::Heard>(item);
    spilled_.push_back({{std::exchange(offset, offset + size), size}, families_.Add(identity)});
    any_homing_ |= homing;
    if (!overboard || identity.number.empty()) continue;
    for (auto& [mmsi, report] : environment_.Survey({.mmsis = {identity.number}}).vessels)
      overboard_.emplace(mmsi, std::move(report));
  }
}

absl::StatusOr<std::vector<LogCorrelator::Summary>> LogCorrelator::Summarise(size_t first,
                                                                             size_t end,
                                                                             absl::Time now) {
  std::vector<engine::Observation> observations;
  observations.reserve(end - first);
  absl::flat_hash_set<std::string> fingerprints;
  fingerprints.reserve(end - first);
  std::string bytes;
  google::protobuf::Arena arena;
  for (size_t i = first; i < end; ++i) {
    const Spill::Place place = spilled_[i].place;
    if (i % 64 == 0) arena.Reset();
    auto& stored = *google::protobuf::Arena::CreateMessage<v1::Observation>(&arena);
    RETURN_IF_ERROR(spill_.Read(place, bytes));
    if (!stored.ParseFromString(bytes)) return absl::DataLossError("a temporary file is damaged");
    if (fingerprints.insert(FingerprintOf(stored)).second)
      observations.push_back(
          engine::Observation::Of(static_cast<int64_t>(place.offset) + 1, stored));
  }
  std::vector<Summary> summaries;
  engine::SummariseWholeLog(observations, overboard_, orbits_, now, rules_, environment_,
                            [&](engine::OpeningOrder order, const v1::IncidentRecord& record) {
                              summaries.push_back({std::move(order), record.SerializeAsString(),
                                                   engine::IncidentIndex::Entry::Of(record)});
                            });
  return summaries;
}

absl::StatusOr<std::vector<std::string>> LogCorrelator::SummariseAndIndex(absl::Time now) {
  families_.LinkByRegistration(registrations());
  // A homing signal may be any beacon's.
  if (any_homing_) families_.JoinAll();
  for (Spilled& spilled : spilled_) spilled.family = families_.HeadOf(spilled.family);
  std::sort(spilled_.begin(), spilled_.end(), [](const Spilled& a, const Spilled& b) {
    return std::tie(a.family, a.place.offset) < std::tie(b.family, b.place.offset);
  });
  std::deque<Summary> summaries;
  absl::Status status;
  OrderedTasks<absl::StatusOr<std::vector<Summary>>> tasks([&](auto more) {
    status.Update(more.status());
    if (more.ok()) std::move(more->begin(), more->end(), std::back_inserter(summaries));
  });
  for (size_t first = 0, end = 0; first < spilled_.size(); first = end) {
    end = std::min(first + kObservationsAtOnce, spilled_.size());
    while (end < spilled_.size() && spilled_[end].family == spilled_[end - 1].family) ++end;
    tasks.Begin([=, this] { return Summarise(first, end, now); });
  }
  tasks.Finish();
  RETURN_IF_ERROR(status);
  spilled_ = {};
  families_ = {};

  std::vector<Summary*> ordered;
  ordered.reserve(summaries.size());
  for (Summary& summary : summaries) ordered.push_back(&summary);
  std::stable_sort(ordered.begin(), ordered.end(),
                   [](const Summary* a, const Summary* b) { return a->order < b->order; });
  std::vector<std::string> records;
  records.reserve(ordered.size());
  for (Summary* summary : ordered) {
    records.push_back(std::move(summary->record));
    environment_.index().Put(std::ssize(records), std::move(summary->entry));
  }
  return records;
}

absl::StatusOr<size_t> LogCorrelator::Finish(absl::Time now, const Describe& describe,
                                             const std::function<void(std::string_view)>& write) {
  BeginClassifying();
  classifying_.Finish();
  RETURN_IF_ERROR(spilling_);
  environment_.set_now(now);
  ASSIGN_OR_RETURN(const std::vector<std::string> stored, SummariseAndIndex(now));
  OrderedTasks<std::string> tasks(write);
  for (size_t first = 0; first < stored.size(); first += kIncidentsAtOnce) {
    tasks.Begin([&, first] {
      google::protobuf::Arena arena;
      std::vector<v1::IncidentRecord*> records;
      for (size_t i = first; i < std::min(first + kIncidentsAtOnce, stored.size()); ++i) {
        v1::IncidentRecord& record = *records.emplace_back(
            google::protobuf::Arena::CreateMessage<v1::IncidentRecord>(&arena));
        record.ParseFromString(stored[i]);
        record.mutable_incident()->set_id(std::to_string(i + 1));
      }
      engine::Enrich(records, {}, rules_, environment_);
      std::string text;
      for (v1::IncidentRecord* record : records) text += describe(*record->mutable_incident());
      return text;
    });
  }
  tasks.Finish();
  return stored.size();
}

}  // namespace beaconwatch::cli
