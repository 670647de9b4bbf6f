// `centres`: sets up rescue centres and their areas.
#include <fmt/core.h>

#include "absl/strings/str_join.h"
#include "beaconwatch/v1/alerts.grpc.pb.h"
#include "registry/text.h"
#include "services/cli/commands/commands.h"
#include "services/cli/input/input.h"
#include "services/common/formats/page.h"
#include "services/common/grpc/client.h"

namespace beaconwatch::cli {
namespace {

using Centres = Client<v1::AlertsService>;

void PrintCentre(const Invocation& call, const v1::Centre& centre) {
  call.Print(centre, [&] {
    const std::string takes =
        formats::Join({centre.area_geojson().empty() ? "" : "its area",
                       formats::IfAny("countries ", absl::StrJoin(centre.country_codes(), " ")),
                       centre.is_default() ? "whatever no other takes" : ""});
    return fmt::format("{}: {}\n", centre.name(),
                       takes.empty() ? "only what is handed over" : takes);
  });
}

absl::Status ReadArea(const std::string& path, std::string& text) {
  constexpr size_t kMostBytes = size_t{3} << 20;
  RETURN_IF_ERROR(ReadPieces(
      path, [&](std::string_view piece) { return (text += piece).size() <= kMostBytes; }));
  if (text.size() > kMostBytes)
    return absl::InvalidArgumentError(path + " is over the limit of 3 MiB; simplify the area");
  if (text.empty() || !IsUtf8(text))
    return absl::InvalidArgumentError(path + " is empty or not UTF-8, which GeoJSON must be");
  return absl::OkStatus();
}

absl::Status PutCentre(const Invocation& call) {
  v1::PutCentreRequest request;
  v1::Centre& centre = *request.mutable_centre();
  centre.set_name(call.Text("NAME"));
  centre.set_is_default(call.Has("--default"));
  for (const double code : call.Numbers("--countries", 1, 900)) {
    if (code < 100 || code > 999 || code != static_cast<int>(code))
      throw UsageError("--countries: a country code has three digits");
    centre.add_country_codes(static_cast<uint32_t>(code));
  }
  if (call.Has("--area"))
    RETURN_IF_ERROR(ReadArea(call.Text("--area"), *centre.mutable_area_geojson()));
  ASSIGN_OR_RETURN(
      const auto response,
      Centres(call.settings, &Settings::alerts_address).Call(&Centres::Stub::PutCentre, request));
  PrintCentre(call, response.centre());
  return absl::OkStatus();
}

absl::Status ListCentres(const Invocation& call) {
  ASSIGN_OR_RETURN(
      const auto response,
      Centres(call.settings, &Settings::alerts_address).Call(&Centres::Stub::ListCentres, {}));
  for (const v1::Centre& centre : response.centres()) PrintCentre(call, centre);
  if (response.centres().empty() && !call.Has("--json"))
    Out("No centres: every subscriber is told of every incident.\n");
  return absl::OkStatus();
}

absl::Status DeleteCentre(const Invocation& call) {
  v1::DeleteCentreRequest request;
  request.set_name(call.Text("NAME"));
  RETURN_IF_ERROR(Centres(call.settings, &Settings::alerts_address)
                      .Call(&Centres::Stub::DeleteCentre, request)
                      .status());
  Out("Deleted; its incidents are being routed afresh.\n");
  return absl::OkStatus();
}

}  // namespace

Commands CentreCommands() {
  const Option name = {"NAME", "The centre's name"};
  return {
      {"centres", "Set up rescue centres, and what is routed to each", {"centres list"}},
      {"centres put",
       "Add a centre, or replace it",
       {"centres put west --area west.geojson --countries 232,233,234,235",
        "centres put national --default"},
       kClientSettings,
       {name,
        {"--area FILE", "Its service area, as GeoJSON polygons"},
        {"--countries CODES", "For beacons without a position, separated by commas"},
        {"--default", "It takes whatever no other does"},
        kJson},
       PutCentre},
      {"centres list", "List the centres", {"centres list"}, kClientSettings, {kJson}, ListCentres},
      {"centres delete",
       "Remove a centre",
       {"centres delete west"},
       kClientSettings,
       {name},
       DeleteCentre},
  };
}

}  // namespace beaconwatch::cli
