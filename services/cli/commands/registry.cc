// `registry`: reads and changes single registrations.
#include <fmt/core.h>

#include <set>

#include "absl/strings/str_join.h"
#include "beaconwatch/v1/registry.grpc.pb.h"
#include "proto/support/timestamps.h"
#include "registry/changes.h"
#include "registry/columns.h"
#include "services/cli/commands/commands.h"
#include "services/common/formats/page.h"
#include "services/common/formats/text.h"
#include "services/common/grpc/client.h"

namespace beaconwatch::cli {
namespace {

using RegistryStub = v1::RegistryService::Stub;

Client<v1::RegistryService> Registry(const Invocation& call) {
  return {call.settings, &Settings::registry_address};
}

template <typename Request>
Request Naming(const Invocation& call) {
  Request request;
  request.set_hex_id(call.Text("ID"));
  return request;
}

template <typename Response>
absl::Status PrintRecord(const Invocation& call, const absl::StatusOr<Response>& response) {
  if (response.ok())
    call.Print(response->registration(),
               [&] { return formats::Describe(response->registration()); });
  return response.status();
}

// Applies each FIELD=VALUE, and returns the top-level fields that they touch.
absl::StatusOr<std::set<std::string>> SetFields(const Invocation& call, v1::Registration& record) {
  std::set<std::string> touched;
  for (const std::string& assignment : call.All("ASSIGNMENT")) {
    const size_t equals = assignment.find('=');
    const registry::Column* column = registry::ColumnHeaded(assignment.substr(0, equals));
    if (equals == std::string::npos || column == nullptr ||
        column->kind == registry::CellKind::kHexId) {
      throw UsageError(fmt::format(
          "\"{}\" is not FIELD=VALUE; the fields are the headings that \"registry export\" prints",
          assignment));
    }
    const absl::Status set = registry::SetCell(record, *column, assignment.substr(equals + 1));
    if (!set.ok())
      return absl::InvalidArgumentError(column->name + ": " + std::string(set.message()));
    touched.insert((column->list != nullptr ? column->list : column->field)->name());
  }
  return touched;
}

template <typename Request>
absl::StatusOr<Request> WithGivenRecord(const Invocation& call) {
  Request request;
  request.mutable_registration()->set_hex_id(call.Text("ID"));
  request.mutable_registration()->set_etag(call.Text("--etag"));
  RETURN_IF_ERROR(SetFields(call, *request.mutable_registration()).status());
  return request;
}

absl::Status GetRecord(const Invocation& call) {
  auto request = Naming<v1::GetRegistrationRequest>(call);
  if (const auto time = call.Time("--as-of")) *request.mutable_as_of_time() = StampOf(*time);
  return PrintRecord(call, Registry(call).Call(&RegistryStub::GetRegistration, request));
}

absl::Status CreateRecord(const Invocation& call) {
  ASSIGN_OR_RETURN(const auto request, WithGivenRecord<v1::CreateRegistrationRequest>(call));
  return PrintRecord(call, Registry(call).Call(&RegistryStub::CreateRegistration, request));
}

// Read first, as one contact's field is changed by replacing the list.
absl::Status UpdateRecord(const Invocation& call) {
  const auto service = Registry(call);
  ASSIGN_OR_RETURN(const auto current, service.Call(&RegistryStub::GetRegistration,
                                                    Naming<v1::GetRegistrationRequest>(call)));
  v1::UpdateRegistrationRequest request;
  v1::Registration& record = *request.mutable_registration() = current.registration();
  record.set_etag(call.Text("--etag", record.etag()));
  ASSIGN_OR_RETURN(const auto touched, SetFields(call, record));
  for (const std::string& field : touched) request.mutable_update_mask()->add_paths(field);
  return PrintRecord(call, service.Call(&RegistryStub::UpdateRegistration, request));
}

absl::Status TransferRecord(const Invocation& call) {
  ASSIGN_OR_RETURN(const auto request, WithGivenRecord<v1::TransferRegistrationRequest>(call));
  return PrintRecord(call, Registry(call).Call(&RegistryStub::TransferRegistration, request));
}

absl::Status RetireRecord(const Invocation& call) {
  auto request = Naming<v1::RetireRegistrationRequest>(call);
  request.set_etag(call.Text("--etag"));
  request.set_status(static_cast<v1::Registration::Status>(
      v1::Registration::STATUS_SOLD +
      call.Choice("--status", {"sold", "stolen", "disposed"}).value_or(2)));
  return PrintRecord(call, Registry(call).Call(&RegistryStub::RetireRegistration, request));
}

absl::Status EraseRecord(const Invocation& call) {
  auto request = Naming<v1::ErasePersonalDataRequest>(call);
  request.set_etag(call.Text("--etag"));
  return PrintRecord(call, Registry(call).Call(&RegistryStub::ErasePersonalData, request));
}

absl::Status ListRecords(const Invocation& call) {
  v1::ListRegistrationsRequest request;
  request.set_query(absl::StrJoin(call.All("WORDS"), " "));
  bool any = false;
  RETURN_IF_ERROR(
      Registry(call).ForEachPage(&RegistryStub::ListRegistrations, request, [&](const auto& page) {
        for (const v1::Registration& record : page.registrations())
          call.Print(record, [&] { return formats::Summary(record); });
        any |= !page.registrations().empty();
      }));
  if (!any && !call.Has("--json")) Out("No registrations.\n");
  return absl::OkStatus();
}

absl::Status ShowHistory(const Invocation& call) {
  v1::Registration previous;
  return Registry(call).ForEachPage(
      &RegistryStub::ListVersions, Naming<v1::ListVersionsRequest>(call), [&](const auto& page) {
        for (const v1::Registration& version : page.versions()) {
          call.Print(version, [&] {
            std::string text =
                fmt::format("{}  {} by {}\n", FormatUtc(TimeOf(version.update_time())),
                            version.change(), version.updated_by());
            for (const std::string& name : registry::Differences(previous, version)) {
              const std::string value =
                  formats::OnOneLine(registry::CellOf(version, *registry::ColumnHeaded(name)));
              text += fmt::format("  {:<24}{}\n", name, value.empty() ? "(removed)" : value);
            }
            return text;
          });
          previous = version;
        }
      });
}

absl::Status ShowReads(const Invocation& call) {
  return Registry(call).ForEachPage(
      &RegistryStub::ListReads, Naming<v1::ListReadsRequest>(call), [&](const auto& page) {
        for (const v1::Read& read : page.reads())
          call.Print(read, [&] {
            return fmt::format("{}  {}  {}\n", FormatUtc(TimeOf(read.time())), read.actor(),
                               read.method());
          });
      });
}

absl::Status ReportUpkeep(const Invocation& call) {
  v1::ReportUpkeepRequest request;
  request.set_within_days(call.Integer("--days", 0, 36'500).value_or(90));
  request.set_all(call.Has("--all"));
  bool any = false;
  RETURN_IF_ERROR(
      Registry(call).ForEachPage(&RegistryStub::ReportUpkeep, request, [&](const auto& page) {
        for (const v1::Upkeep& beacon : page.beacons()) {
          const std::string test =
              beacon.has_last_self_test_time()
                  ? "last self-test heard " + FormatUtc(TimeOf(beacon.last_self_test_time()))
                  : "no self-test heard";
          call.Print(beacon, [&] {
            return formats::Summary(beacon.registration()) + "    " +
                   formats::Join({absl::StrJoin(beacon.due(), "; "), test}, "; ") + '\n';
          });
          any = true;
        }
      }));
  if (!any && !call.Has("--json")) Out("Nothing is due.\n");
  return absl::OkStatus();
}

}  // namespace

Commands RegistryCommands() {
  const Option id = {"ID", "The beacon's Hex ID"};
  const Option etag = {"--etag ETAG", "Refuse if the record has changed since it had this etag"};
  const Option fields = {"ASSIGNMENT...",
                         "FIELD=VALUE. Named as in a file, such as owner_name or contact_1_phone"};
  return {
      {"registry",
       "Keep the register of beacons",
       {"registry import beacons.csv", "registry get 1D65E7DA60FFBFF"}},
      {"registry get",
       "Print a registration",
       {"registry get 1D65E7DA60FFBFF", "registry get 1D65E7DA60FFBFF --as-of 2026-01-31T12:00Z"},
       kClientSettings,
       {id, {"--as-of TIME", "As it stood then"}, kJson},
       GetRecord},
      {"registry list",
       "List or search registrations",
       {"registry list", "registry list example trader", "registry list E7DA60"},
       kClientSettings,
       {{"[WORDS...]",
         "Part of a Hex ID; or the start of a number, call sign, or vessel's or owner's name"},
        kJson},
       ListRecords},
      {"registry create",
       "Register a beacon",
       {"registry create 1D65E7DA60FFBFF owner_name='Example Owner' mmsi=235999123"},
       kClientSettings,
       {id, {"[ASSIGNMENT...]", fields.help}, kJson},
       CreateRecord},
      {"registry update",
       "Change fields; an empty value clears one",
       {"registry update 1D65E7DA60FFBFF battery_expiry=2031-05-31 trip_note="},
       kClientSettings,
       {id, fields, etag, kJson},
       UpdateRecord},
      {"registry transfer",
       "Give a beacon a new owner; the old one's contacts and uses go",
       {"registry transfer 1D65E7DA60FFBFF owner_name='Example Buyer'"},
       kClientSettings,
       {id, fields, etag, kJson},
       TransferRecord},
      {"registry retire",
       "Mark a beacon as scrapped, sold or stolen",
       {"registry retire 1D65E7DA60FFBFF --status stolen"},
       kClientSettings,
       {id, {"--status STATUS", "disposed, the default, sold or stolen"}, etag, kJson},
       RetireRecord},
      {"registry erase",
       "Erase personal data for good, from the history and incidents too",
       {"registry erase 1D65E7DA60FFBFF"},
       kClientSettings,
       {id, etag, kJson},
       EraseRecord},
      {"registry history",
       "Show each change, with who made it",
       {"registry history 1D65E7DA60FFBFF"},
       kClientSettings,
       {id, kJson},
       ShowHistory},
      {"registry reads",
       "Show who has read a record",
       {"registry reads 1D65E7DA60FFBFF"},
       kClientSettings,
       {id, kJson},
       ShowReads},
      {"registry report",
       "List what has expired or soon will, with the last self-test heard",
       {"registry report --days 30"},
       kClientSettings,
       {{"--days COUNT", "How far ahead is soon; by default 90"},
        {"--all", "Every active beacon"},
        kJson},
       ReportUpkeep},
  };
}

}  // namespace beaconwatch::cli
