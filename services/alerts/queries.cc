#include "services/alerts/queries.h"

#include <fmt/core.h>

#include <algorithm>

#include "absl/strings/numbers.h"
#include "decoder/status_macros.h"
#include "proto/support/timestamps.h"
#include "registry/text.h"
#include "services/alerts/centre_authorization.h"
#include "services/common/api/messages.h"
#include "services/common/grpc/rpc.h"
#include "services/common/incidents/keys.h"
#include "services/common/registrations/registry_store.h"

namespace beaconwatch::alerts {
namespace {

// A WHERE clause and its parameters.
class Conditions {
 public:
  // Each "{}" in `text` stands for the next value.
  template <typename... Values>
  void Add(std::string_view text, Values... values) {
    size_t number = parameters_.size();
    const std::array<std::string, sizeof...(Values)> marks = {
        (static_cast<void>(values), "$" + std::to_string(++number))...};
    (parameters_.push_back(std::move(values)), ...);
    clause_ +=
        " AND " +
        std::apply([&](const auto&... mark) { return fmt::format(fmt::runtime(text), mark...); },
                   marks);
  }
  const std::string& clause() const { return clause_; }
  const std::vector<std::string>& parameters() const { return parameters_; }

 private:
  std::string clause_ = "merged_into IS NULL";
  std::vector<std::string> parameters_;
};

absl::Status AddArea(const v1::Area& area, Conditions& where) {
  if (!IsOnEarth({area.south_deg(), area.west_deg()}) ||
      !IsOnEarth({area.north_deg(), area.east_deg()}) || area.south_deg() > area.north_deg()) {
    return absl::InvalidArgumentError(
        "the area is out of range, or its south is north of its north");
  }
  where.Add("latitude_deg BETWEEN {} AND {}", sql::Value(area.south_deg()),
            sql::Value(area.north_deg()));
  where.Add(area.west_deg() <= area.east_deg() ? "(longitude_deg >= {} AND longitude_deg <= {})"
                                               : "(longitude_deg >= {} OR longitude_deg <= {})",
            sql::Value(area.west_deg()), sql::Value(area.east_deg()));
  return absl::OkStatus();
}

absl::StatusOr<Conditions> ConditionsOf(const v1::ListIncidentsRequest& request) {
  Conditions where;
  ASSIGN_OR_RETURN(const int64_t after, NumberInToken(request.page_token(), 0));
  where.Add("id > {}", sql::Value(after));
  // A delivered incident is under review for just as long as it is not closed.
  if (!request.all())
    where.Add(request.states().empty() ? "delivered AND under_review" : "delivered");
  if (!request.states().empty()) where.Add("state = ANY({})", sql::Array::Of(request.states()));
  if (!request.identity().empty()) {
    where.Add("id IN (SELECT incident_id FROM incident_keys WHERE key = ANY({}))",
              sql::Array::Of(keys::ForSearch(request.identity())));
  }
  if (!IsUsable(request.since_time()) || !IsUsable(request.until_time()))
    return absl::InvalidArgumentError("a time is out of range");
  if (request.has_since_time())
    where.Add("last_heard_at >= {}", sql::Value(TimeOf(request.since_time())));
  if (request.has_until_time())
    where.Add("first_heard_at <= {}", sql::Value(TimeOf(request.until_time())));
  if (request.has_area()) RETURN_IF_ERROR(AddArea(request.area(), where));
  if (!request.centre().empty())
    where.Add("(cardinality(centres) = 0 OR {} = ANY(centres))", request.centre());
  return where;
}

}  // namespace

absl::StatusOr<v1::IncidentRecord> LoadIncident(sql::Transaction& transaction,
                                                const v1::Token& token, const std::string& id) {
  IncidentId number = 0;
  std::vector<v1::IncidentRecord> found;
  if (absl::SimpleAtoi(id, &number)) found = IncidentTable(transaction).Load({number});
  if (found.empty())
    return absl::NotFoundError(fmt::format("there is no incident \"{}\"", Printable(id, 40)));
  RETURN_IF_ERROR(CheckMayRead(token, found.front().incident()));
  return std::move(found.front());
}

std::vector<v1::Event> TimelineOf(sql::Transaction& transaction, IncidentId id) {
  // Newest first, so that it is the oldest that a very long timeline leaves out.
  const auto read = [&](const char* table, const char* order, int most_bytes) {
    std::vector<v1::Event> events =
        sql::Bodies<v1::Event>(transaction.Query(fmt::format(R"(
            WITH RECURSIVE family(id) AS (
              SELECT $1::bigint UNION SELECT i.id FROM incidents i JOIN family f ON i.merged_into = f.id)
            SELECT event FROM (
              SELECT {1} AS place, event, sum(length(event)) OVER (ORDER BY {1} DESC) AS bytes
              FROM {0} WHERE incident_id = ANY(ARRAY(SELECT family.id FROM family))) e
            WHERE bytes < $2 ORDER BY place DESC)",
                                                             table, order),
                                                 {sql::Value(id), sql::Value(most_bytes)}));
    std::reverse(events.begin(), events.end());
    return events;
  };
  std::vector<v1::Event> notifications = read("notification_log", "id", 200'000);
  auto next = notifications.begin();
  std::vector<v1::Event> timeline;
  for (v1::Event& event : read("events", "number", 1'800'000)) {
    for (; !timeline.empty() && next != notifications.end() &&
           TimeOf(next->time()) < TimeOf(event.time());
         ++next)
      timeline.push_back(std::move(*next));
    timeline.push_back(std::move(event));
  }
  std::move(next, notifications.end(), std::back_inserter(timeline));
  return timeline;
}

absl::Status ListIncidents(sql::Transaction& transaction, const v1::Token& token,
                           const v1::ListIncidentsRequest& request,
                           v1::ListIncidentsResponse& response) {
  ASSIGN_OR_RETURN(const Conditions where, ConditionsOf(request));
  std::vector<v1::Incident> incidents;
  for (v1::IncidentRecord& record : sql::Bodies<v1::IncidentRecord>(
           transaction.Query(fmt::format("SELECT body FROM incidents WHERE {} ORDER BY id LIMIT {}",
                                         where.clause(), FetchSize(request.page_size())),
                             where.parameters()))) {
    incidents.push_back(ShownTo(token, std::move(record)));
  }
  response.set_next_page_token(FillPage(std::move(incidents), request.page_size(),
                                        *response.mutable_incidents(),
                                        [&](int last) { return response.incidents(last).id(); }));
  return absl::OkStatus();
}

absl::Status ListObservations(sql::Transaction& transaction, const v1::Token& token,
                              const v1::ListObservationsRequest& request,
                              v1::ListObservationsResponse& response) {
  ASSIGN_OR_RETURN(const v1::IncidentRecord record, LoadIncident(transaction, token, request.id()));
  ASSIGN_OR_RETURN(const int64_t after, NumberInToken(request.page_token(), 0));
  const sql::Rows rows = transaction.Query(
      R"(
      SELECT body, id FROM observations
      WHERE incident_id = $1
        AND (heard_at, id) > (coalesce((SELECT heard_at FROM observations WHERE id = $2), '-infinity'), $2)
      ORDER BY heard_at, id LIMIT $3)",
      {record.incident().id(), sql::Value(after), sql::Value(FetchSize(request.page_size()))});
  response.set_next_page_token(FillPage(sql::Bodies<v1::Observation>(rows), request.page_size(),
                                        *response.mutable_observations(),
                                        [&](int last) { return rows[last][1]; }));
  return absl::OkStatus();
}

void LogPersonalData(sql::Transaction& transaction, const std::string& actor,
                     const std::string& method, const std::vector<const v1::Incident*>& incidents) {
  std::vector<std::string> hex_ids;
  for (const v1::Incident* incident : incidents) {
    if (incident->has_registration()) hex_ids.push_back(incident->registration().hex_id());
    for (const v1::Registration& near : incident->near_matches()) hex_ids.push_back(near.hex_id());
  }
  registry::Store(transaction, actor).LogReads(hex_ids, method);
}

}  // namespace beaconwatch::alerts
