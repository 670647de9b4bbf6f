#include "services/common/api/beacon_status.h"

#include <array>
#include <span>

namespace beaconwatch {
namespace {

using BeaconStatus = v1::BeaconStatus;

void SetActivation(Activation how, BeaconStatus& status) {
  static constexpr std::array kActivations = {
      BeaconStatus::ACTIVATION_MANUAL, BeaconStatus::ACTIVATION_AUTOMATIC,
      BeaconStatus::ACTIVATION_EXTERNAL, BeaconStatus::ACTIVATION_UNSPECIFIED};
  status.set_activation(kActivations[static_cast<int>(how)]);
}

// T.018 table 3.4.
void SetTrigger(int code, BeaconStatus& status) {
  const auto set = [&](BeaconStatus::Trigger trigger, Activation how) {
    status.set_trigger(trigger);
    SetActivation(how, status);
  };
  if (code == 0b0001) set(BeaconStatus::TRIGGER_CREW, Activation::kManual);
  if (code == 0b0100) set(BeaconStatus::TRIGGER_G_SWITCH, Activation::kAutomatic);
  if (code == 0b1000) set(BeaconStatus::TRIGGER_AVIONICS, Activation::kExternal);
}

// Band n lies between bounds n and n + 1. Any other is reserved.
void SetBattery(std::optional<int> band, std::span<const int> bounds, BeaconStatus& status) {
  if (!band || *band + 1 >= std::ssize(bounds)) return;
  status.set_battery_min_percent(bounds[*band]);
  status.set_battery_max_percent(bounds[*band + 1]);
}

void SetProvider(int code, BeaconStatus& status) {
  static constexpr std::array kProviders = {"", "Galileo", "GLONASS", "BDS"};
  status.set_return_link(true);
  if (code < std::ssize(kProviders)) status.set_return_link_provider(kProviders[code]);
}

// Either generation's ReturnLinkField.
template <typename ReturnLink>
void SetReturnLink(const ReturnLink& link, BeaconStatus& status) {
  SetProvider(link.provider, status);
  status.set_automatic_acknowledgement_received(link.received_automatic);
  status.set_manual_acknowledgement_received(link.received_manual);
}

}  // namespace

v1::BeaconStatus StatusOf(const fgb::Message& message) {
  static constexpr std::array kHoming = {BeaconStatus::HOMING_NONE, BeaconStatus::HOMING_121_5_MHZ,
                                         BeaconStatus::HOMING_SART, BeaconStatus::HOMING_OTHER};
  BeaconStatus status;
  if (message.homing) status.set_homing(kHoming[static_cast<int>(*message.homing)]);
  if (message.protocol->family == fgb::Family::kReturnLink) status.set_return_link(true);
  if (const auto* link = std::get_if<fgb::ReturnLinkField>(&message.supplement))
    SetReturnLink(*link, status);
  if (const auto* tracking = std::get_if<fgb::TrackingField>(&message.supplement))
    SetActivation(tracking->activation, status);
  if (const auto* emergency = std::get_if<fgb::EmergencyField>(&message.supplement))
    status.set_automatic_activation_possible(emergency->automatic_activation);
  return status;
}

v1::BeaconStatus StatusOf(const sgb::Message& message) {
  static constexpr std::array kObjectiveBattery = {0, 5, 10, 25, 50, 75, 100};  // Table 3.3.
  static constexpr std::array kInFlightBattery = {0, 33, 66, 100};              // Table 3.4.
  BeaconStatus status;
  status.set_homing(message.homing ? BeaconStatus::HOMING_FITTED : BeaconStatus::HOMING_NONE);
  status.set_return_link(message.return_link);
  if (const auto* field = std::get_if<sgb::ObjectiveField>(&message.rotating)) {
    SetActivation(field->activation, status);
    SetBattery(field->battery_band, kObjectiveBattery, status);
    status.set_hours_since_activation(field->hours_since_activation);
  } else if (const auto* flight = std::get_if<sgb::InFlightField>(&message.rotating)) {
    SetTrigger(flight->trigger, status);
    SetBattery(flight->battery_band, kInFlightBattery, status);
  } else if (const auto* link = std::get_if<sgb::ReturnLinkField>(&message.rotating)) {
    SetReturnLink(*link, status);
  } else if (const auto* two_way = std::get_if<sgb::TwoWayField>(&message.rotating)) {
    SetProvider(two_way->provider, status);
    status.set_automatic_acknowledgement_received(two_way->acknowledgement_received);
  }
  return status;
}

}  // namespace beaconwatch
