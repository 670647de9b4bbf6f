#include "services/registry/read_calls.h"

#include <fmt/core.h>

#include <limits>

#include "absl/time/clock.h"
#include "decoder/status_macros.h"
#include "proto/support/timestamps.h"
#include "registry/cell_normalization.h"
#include "registry/matching.h"
#include "registry/text.h"
#include "services/common/grpc/rpc.h"
#include "services/registry/incident_links.h"

namespace beaconwatch::registry {
namespace {

absl::Status CheckIdToken(const std::string& token) {
  if (token.empty() || HexId::Parse(token).ok()) return absl::OkStatus();
  return absl::InvalidArgumentError("the page token is not one that this method gave");
}

void AddIfDue(const char* what, const std::string& day, const std::string& today,
              const std::string& horizon, v1::Upkeep& upkeep) {
  if (!day.empty() && day <= horizon)
    upkeep.add_due(fmt::format("{} {} {}", what, day < today ? "expired" : "expires", day));
}

}  // namespace

absl::StatusOr<v1::Registration> Fetch(Store& store, const std::string& hex_id) {
  ASSIGN_OR_RETURN(const HexId id, ParseRecordId(hex_id));
  std::vector<v1::Registration> found = store.WithShortIds({id.ShortForm()});
  if (found.empty()) return absl::NotFoundError(id.ToString() + " is not registered");
  return std::move(found.front());
}

absl::Status Answer(sql::Transaction& transaction, Store& store,
                    const v1::GetRegistrationRequest& request,
                    v1::GetRegistrationResponse& response) {
  ASSIGN_OR_RETURN(v1::Registration record, Fetch(store, request.hex_id()));
  if (request.has_as_of_time()) {
    if (!IsUsable(request.as_of_time()))
      return absl::InvalidArgumentError("the time is out of range");
    const absl::Time time = TimeOf(request.as_of_time());
    std::optional<v1::Registration> then = store.AsOf(ShortIdOf(record.hex_id()), time);
    if (!then)
      return absl::NotFoundError(
          fmt::format("{} was not yet registered at {}", record.hex_id(), FormatUtc(time)));
    record = *std::move(then);
  } else {
    for (auto& [short_id, test] : LastSelfTests(transaction, {ShortIdOf(record.hex_id())}))
      *record.mutable_last_self_test() = std::move(test);
  }
  store.LogReads({record.hex_id()}, "GetRegistration");
  *response.mutable_registration() = std::move(record);
  return absl::OkStatus();
}

absl::Status Answer(sql::Transaction& /*transaction*/, Store& store,
                    const v1::ListRegistrationsRequest& request,
                    v1::ListRegistrationsResponse& response) {
  RETURN_IF_ERROR(CheckIdToken(request.page_token()));
  ASSIGN_OR_RETURN(const std::string query, TidyText(request.query(), 200));
  response.set_next_page_token(
      FillPage(store.Search(query, request.page_token(), FetchSize(request.page_size())),
               request.page_size(), *response.mutable_registrations(),
               [&](int last) { return ShortIdOf(response.registrations(last).hex_id()); }));
  std::vector<std::string> shown;
  for (const v1::Registration& record : response.registrations()) shown.push_back(record.hex_id());
  store.LogReads(shown, "ListRegistrations");
  return absl::OkStatus();
}

absl::Status Answer(sql::Transaction& /*transaction*/, Store& store,
                    const v1::ListVersionsRequest& request, v1::ListVersionsResponse& response) {
  ASSIGN_OR_RETURN(const v1::Registration record, Fetch(store, request.hex_id()));
  ASSIGN_OR_RETURN(const int64_t after, NumberInToken(request.page_token(), 0));
  response.set_next_page_token(FillPage(
      store.VersionsAfter(ShortIdOf(record.hex_id()), after, FetchSize(request.page_size())),
      request.page_size(), *response.mutable_versions(),
      [&](int last) { return response.versions(last).etag(); }));
  store.LogReads({record.hex_id()}, "ListVersions");
  return absl::OkStatus();
}

absl::Status Answer(sql::Transaction& /*transaction*/, Store& store,
                    const v1::ListReadsRequest& request, v1::ListReadsResponse& response) {
  ASSIGN_OR_RETURN(const v1::Registration record, Fetch(store, request.hex_id()));
  ASSIGN_OR_RETURN(const int64_t before,
                   NumberInToken(request.page_token(), std::numeric_limits<int64_t>::max()));
  const auto numbered =
      store.ReadsBefore(ShortIdOf(record.hex_id()), before, FetchSize(request.page_size()));
  std::vector<v1::Read> reads;
  reads.reserve(numbered.size());
  for (const auto& [number, read] : numbered) reads.push_back(read);
  response.set_next_page_token(
      FillPage(std::move(reads), request.page_size(), *response.mutable_reads(),
               [&](int last) { return std::to_string(numbered[last].first); }));
  return absl::OkStatus();
}

absl::Status Answer(sql::Transaction& transaction, Store& store,
                    const v1::ReportUpkeepRequest& request, v1::ReportUpkeepResponse& response) {
  RETURN_IF_ERROR(CheckIdToken(request.page_token()));
  const std::string today = FormatDay(absl::Now());
  const std::string horizon =
      FormatDay(absl::Now() + absl::Hours(24) * std::min(request.within_days(), 36'500U));
  std::vector<v1::Upkeep> beacons;
  for (v1::Registration& record :
       store.ExpiringBy(request.all() ? "infinity" : horizon, request.page_token(),
                        FetchSize(request.page_size()))) {
    v1::Upkeep& upkeep = beacons.emplace_back();
    AddIfDue("registration", record.registration_expiry(), today, horizon, upkeep);
    AddIfDue("battery", record.battery_expiry(), today, horizon, upkeep);
    *upkeep.mutable_registration() = std::move(record);
  }
  const auto short_id_at = [&](int index) {
    return ShortIdOf(response.beacons(index).registration().hex_id());
  };
  response.set_next_page_token(
      FillPage(std::move(beacons), request.page_size(), *response.mutable_beacons(), short_id_at));
  std::vector<std::string> shown(response.beacons_size());
  for (int index = 0; index < response.beacons_size(); ++index) shown[index] = short_id_at(index);
  const auto self_tests = LastSelfTests(transaction, shown);
  for (int index = 0; index < response.beacons_size(); ++index) {
    if (const auto test = self_tests.find(shown[index]); test != self_tests.end()) {
      v1::Upkeep& upkeep = *response.mutable_beacons(index);
      *upkeep.mutable_last_self_test_time() = test->second.time();
      *upkeep.mutable_registration()->mutable_last_self_test() = test->second;
    }
  }
  store.LogReads(shown, "ReportUpkeep");
  return absl::OkStatus();
}

absl::Status Answer(sql::Transaction& /*transaction*/, Store& store,
                    const v1::MatchBeaconsRequest& request, v1::MatchBeaconsResponse& response) {
  if (request.queries_size() > 1000)
    return absl::InvalidArgumentError("at most 1000 queries can be made at once");
  // First, so that a change made meanwhile leaves the answer looking old, and it is asked for
  // again.
  store.QueueRevision([&](uint64_t revision) { response.set_revision(revision); });
  std::vector<std::string> shown;
  for (v1::Match& match : MatchBeacons(store, request)) {
    if (match.has_registration()) shown.push_back(match.registration().hex_id());
    for (const v1::Registration& near : match.near_matches()) shown.push_back(near.hex_id());
    *response.add_matches() = std::move(match);
  }
  store.LogReads(shown, "MatchBeacons");
  return absl::OkStatus();
}

}  // namespace beaconwatch::registry
