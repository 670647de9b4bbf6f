#include "services/common/formats/beacon_status_text.h"

#include <fmt/core.h>

#include "services/common/api/quantity_format.h"

namespace beaconwatch::formats {
namespace {

using Status = v1::BeaconStatus;

std::string SetOff(const Status& status) {
  const char* how = status.activation() == Status::ACTIVATION_MANUAL      ? "by hand"
                    : status.activation() == Status::ACTIVATION_AUTOMATIC ? "automatically"
                    : status.activation() == Status::ACTIVATION_EXTERNAL
                        ? "automatically, by other equipment"
                    : !status.has_automatic_activation_possible() ? ""
                    : status.automatic_activation_possible()      ? "by hand or automatically"
                                                             : "by hand, which is its only way";
  const char* trigger = status.trigger() == Status::TRIGGER_CREW       ? "the crew"
                        : status.trigger() == Status::TRIGGER_G_SWITCH ? "g-switch or deformation"
                        : status.trigger() == Status::TRIGGER_AVIONICS ? "the avionics"
                                                                       : "";
  constexpr uint32_t kMostHours = 63;
  const uint32_t hours = status.hours_since_activation();
  return Join({how, IfAny("trigger: ", trigger),
               !status.has_hours_since_activation() ? ""
               : hours == 0                         ? "on for less than an hour"
                                                    : "on for " + FormatCount(hours, "hour") +
                                  (hours == kMostHours ? " or more" : "")},
              "; ");
}

const char* Homer(const Status& status) {
  switch (status.homing()) {
    case Status::HOMING_NONE:
      return "none";
    case Status::HOMING_121_5_MHZ:
      return "121.5 MHz";
    case Status::HOMING_SART:
      return "9 GHz radar transponder";
    case Status::HOMING_OTHER:
      return "fitted, not 121.5 MHz";
    case Status::HOMING_FITTED:
      return "fitted";
    default:
      return "";
  }
}

std::string ReturnLink(const Status& status) {
  if (!status.has_return_link()) return "";
  if (!status.return_link()) return "none";
  const char* received =
      status.manual_acknowledgement_received() ? "it has received a rescue centre's acknowledgement"
      : status.automatic_acknowledgement_received()
          ? "it has received the automatic acknowledgement"
      : status.has_automatic_acknowledgement_received() ? "it has received no acknowledgement"
                                                        : "";
  return Join({Join({"fitted", status.return_link_provider()}), received}, "; ");
}

}  // namespace

void AddBeaconStatus(const Status& status, Page& page) {
  page.Line("Set off", SetOff(status));
  page.Line("Homer", Homer(status));
  page.Line("Return link", ReturnLink(status));
  if (status.has_battery_max_percent()) {
    page.Line("Battery",
              fmt::format("{} to {}%", status.battery_min_percent(), status.battery_max_percent()));
  }
}

}  // namespace beaconwatch::formats
