// `orbits`: gives the service the orbital elements that it locates by.
#include <fmt/core.h>

#include "beaconwatch/v1/correlator.grpc.pb.h"
#include "decoder/status_macros.h"
#include "proto/support/timestamps.h"
#include "services/cli/commands/commands.h"
#include "services/cli/input/measurement_table.h"
#include "services/common/api/quantity_format.h"
#include "services/common/formats/page.h"
#include "services/common/grpc/client.h"

namespace beaconwatch::cli {
namespace {

using OrbitKeeper = Client<v1::CorrelatorService>;

OrbitKeeper KeeperOf(const Invocation& call) {
  return {call.settings, &Settings::correlator_address};
}

absl::Status LoadOrbits(const Invocation& call) {
  constexpr size_t kMostBytes = size_t{3} << 20;
  v1::PutOrbitsRequest request;
  ASSIGN_OR_RETURN(*request.mutable_elements(), ReadElementsText(call.Text("FILE")));
  if (request.elements().size() > kMostBytes) {
    return absl::InvalidArgumentError(
        call.Text("FILE") +
        " is over the limit of 3 MiB; load only the satellites that receivers use");
  }
  ASSIGN_OR_RETURN(const auto stored, KeeperOf(call).Call(&OrbitKeeper::Stub::PutOrbits, request));
  call.Print(stored, [&] {
    return fmt::format("Loaded {} of elements for {}.{}\n", FormatCount(stored.set_count(), "set"),
                       FormatCount(stored.satellite_count(), "satellite"),
                       stored.dropped_count() == 0 ? ""
                                                   : fmt::format(" The {} oldest had to make room.",
                                                                 stored.dropped_count()));
  });
  return absl::OkStatus();
}

absl::Status ListOrbits(const Invocation& call) {
  ASSIGN_OR_RETURN(const auto list, KeeperOf(call).Call(&OrbitKeeper::Stub::ListOrbits, {}));
  for (const v1::Orbit& orbit : list.orbits()) {
    call.Print(orbit, [&] {
      return fmt::format("{}{}: elements of {}{}\n", orbit.satellite(),
                         formats::IfAny(" ", orbit.name()), FormatUtc(TimeOf(orbit.epoch_time())),
                         orbit.stale() ? "; STALE" : "");
    });
  }
  if (list.orbits().empty() && !call.Has("--json")) Out("No orbits have been loaded.\n");
  return absl::OkStatus();
}

absl::Status DeleteOrbits(const Invocation& call) {
  v1::DeleteOrbitsRequest request;
  request.set_satellite(call.Integer("SATELLITE", 1, 999'999'999).value());
  RETURN_IF_ERROR(KeeperOf(call).Call(&OrbitKeeper::Stub::DeleteOrbits, request).status());
  Out("Deleted.\n");
  return absl::OkStatus();
}

}  // namespace

Commands OrbitCommands() {
  return {{"orbits", "Keep the satellites' orbits that beacons are located by", {"orbits list"}},
          {"orbits load",
           "Add orbital elements",
           {"orbits load satellites.tle"},
           kClientSettings,
           {{"FILE", "Two-line elements or OMM, or - for standard input"}, kJson},
           LoadOrbits},
          {"orbits list",
           "List each satellite's latest elements",
           {"orbits list"},
           kClientSettings,
           {kJson},
           ListOrbits},
          {"orbits delete",
           "Remove a satellite that is no longer used",
           {"orbits delete 90001"},
           kClientSettings,
           {{"SATELLITE", "Its catalogue number"}},
           DeleteOrbits}};
}

}  // namespace beaconwatch::cli
