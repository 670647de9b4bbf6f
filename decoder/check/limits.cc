#include "decoder/check/limits.h"

#include <fmt/core.h>

#include <cmath>
#include <unordered_map>

namespace beaconwatch::check {
namespace {

using enum Case;
constexpr auto kValue = Limit::kValue;
constexpr auto kRule = Limit::kRule;
constexpr auto kTime = Limit::kTime;
constexpr double kNo = kUnlimited;

// Clauses: the default profile, ETS 300 066, TCN 68-198, CCS I-04, EN 302 961.
// clang-format off
constexpr std::array kLimits = std::to_array<Limit>({
  {"fgb.carrier", kValue, "Hz", -2000, 2000, {"T.001 2.3.1", "9.1.1.3", "6.2.3"}, kChannelB},
  {"fgb.carrier", kValue, "Hz", -1000, 1000, {"T.001 2.3.1", "", "", "5.2.8"}},
  {"fgb.preamble", kValue, "ms", 158.4, 161.6, {"T.001 2.2.3", "10.3.3", "7.4.3", "5.2.6, 5.2.7"}},
  {"fgb.burst_length", kValue, "ms", 435.6, 444.4, {"T.001 2.2.2", "10.2.3", "7.3.3", "5.2.6"}, kShort},
  {"fgb.burst_length", kValue, "ms", 514.8, 525.2, {"T.001 2.2.2", "10.2.3", "7.3.3", "5.2.6"}},
  {"fgb.power_rise", kValue, "ms", -kNo, 2, {"T.001 2.3.2"}, kTracking},
  {"fgb.power_rise", kValue, "ms", -kNo, 5, {"T.001 2.3.2", "", "", "5.2.10"}},
  {"fgb.bit_rate", kValue, "bit/s", 399.6, 400.4, {"T.001 2.2.4"}, kTracking},
  {"fgb.bit_rate", kValue, "bit/s", 399.6, 400.4, {"T.001 2.2.4"}, kReturnLink},
  {"fgb.bit_rate", kValue, "bit/s", 396, 404, {"T.001 2.2.4", "10.4.1.3", "7.5.3", "5.2.7"}},
  {"fgb.phase_deviation", kValue, "rad", 1.0, 1.2, {"T.001 2.3.6", "9.3.2", "6.7.3", "5.2.14"}},
  {"fgb.rise_time", kValue, "us", 50, 150, {"T.001 2.3.6"}, kTracking},
  {"fgb.rise_time", kValue, "us", 50, 250, {"T.001 2.3.6", "9.4.2", "6.8.3", "5.2.14"}},
  {"fgb.fall_time", kValue, "us", 50, 150, {"T.001 2.3.6"}, kTracking},
  {"fgb.fall_time", kValue, "us", 50, 250, {"T.001 2.3.6", "9.4.2", "6.8.3", "5.2.14"}},
  {"fgb.symmetry", kValue, "", -kNo, 0.05, {"T.001 2.3.6", "9.5.2", "6.9.3", "5.2.14"}},
  {"fgb.repetition_period", kTime, "s", 47.5, 52.5, {"T.001 2.2.1", "10.1.3", "7.2.3", "5.2.5"}},
  {"fgb.repetition_spread", kValue, "s", 1, kNo, {"T.001 2.2.1, as TCN 68-198 7.2.2 measures it", "", "7.2.2"}},
  {"fgb.repetition_bunching", kValue, "periods", -kNo, 3, {"", "10.1.3"}},
  {"fgb.repetition_mean", kValue, "s", 48.5, 51.5, {"", "", "", "table 7"}},
  {"fgb.repetition_shortest", kTime, "s", 47.5, 48, {"", "", "", "table 7"}},
  {"fgb.repetition_longest", kTime, "s", 52, 52.5, {"", "", "", "table 7"}},
  {"fgb.repetition_deviation", kValue, "s", 0.5, 2, {"", "", "", "table 7"}},
  {"fgb.schedule", kTime, "s", -kNo, 0, {"T.001 2.2.1, 4.5.10.3, 4.5.11.3"}, kAny, 0.5},
  {"fgb.short_term_stability", kValue, "ppb", -kNo, 2, {"T.001 2.3.1", "9.1.2.3", "6.3.3", "5.2.9.1"}},
  {"fgb.mean_slope", kValue, "ppb/min", -1, 1, {"T.001 2.3.1", "9.1.3.3", "6.4.3", "5.2.9.2"}},
  {"fgb.residual", kValue, "ppb", -kNo, 3, {"T.001 2.3.1", "9.1.3.3", "6.4.3", "5.2.9.2"}},
  {"fgb.continuous_transmission", kValue, "s", -kNo, 45, {"T.001 2.3.8", "4.1", "", "5.2.16"}},

  {"sgb.carrier", kValue, "Hz", -1200, 1200, {"T.018 2.3.1.1"}},
  {"sgb.carrier_variation", kValue, "ppb", -kNo, 7.4, {"T.018 2.3.1.1"}},
  {"sgb.burst_length", kValue, "ms", 999, 1001, {"T.018 2.2.2"}},
  {"sgb.chip_rate", kValue, "chip/s", 38'399.4, 38'400.6, {"T.018 2.3.1.2"}},
  {"sgb.schedule", kTime, "s", -kNo, 0, {"T.018 2.2.1, 4.5.15.3, 4.5.16.3"}, kTracking, 0.5},
  {"sgb.schedule", kTime, "s", -kNo, 0, {"T.018 2.2.1"}, kAny, 0.5},
  {"sgb.schedule_spread", kValue, "s", 2.5, kNo, {"T.018 2.2.1"}},
  {"sgb.continuous_transmission", kValue, "s", -kNo, 45, {"T.018 2.3.5"}},

  {"message.bch", kRule, "faults", -kNo, 0, {"T.001 3.2, 4.5.5.2; T.018 2.2.6", "12.2", "8.4", "5.2.37"}},
  {"message.fixed_bits", kRule, "faults", -kNo, 0, {"T.001 2.2.4, annex A; T.018 3", "10.4.2, 10.4.3, 12", "8.2, 8.3", "5.2.7"}},
  {"message.default_position", kRule, "faults", -kNo, 0, {"T.001 4.5.5.2; T.018 3", "", "", "5.2.37 1)"}},
  {"message.self_test_bursts", kValue, "bursts", -kNo, 1, {"T.001 4.5.4; T.018 4.5.4.1", "10.4.4"}},
  {"message.position_update", kValue, "s", 265, kNo, {"T.001 4.5.5.4"}, kAny, 300},
  {"message.position_update", kValue, "s", 300, kNo, {"", "", "", "5.2.37 3)"}},
  {"message.cancellation_interval", kTime, "s", 9.5, 10.5, {"T.001 3.4; T.018 4.5.7"}},

  {"gnss.location_error", kValue, "m", -kNo, 5250, {"T.001 4.5.5.3", "", "", "5.2.37 2)"}, kUserLocation},
  {"gnss.location_error", kValue, "m", -kNo, 500, {"T.001 4.5.5.3"}, kFirstGeneration},
  {"gnss.location_error", kValue, "m", -kNo, 200, {"T.001 4.5.5.6"}, kTracking},
  {"gnss.location_error", kValue, "m", -kNo, 30, {"T.018 4.5.5.2"}, kSecondGeneration},
  {"gnss.location_error", kValue, "m", -kNo, 30, {"T.018 4.5.5.3"}, kSecondGenerationTracking},
  {"gnss.location_error", kValue, "m", -kNo, 650, {"ETSI draft 12.3.3"}},
  {"gnss.location_error", kValue, "m", -kNo, 500, {"", "", "", "5.2.37 2)"}},
  {"gnss.time_to_first_fix", kValue, "s", -kNo, 600, {"T.001 4.5.5.3"}, kFirstGeneration},
  {"gnss.time_to_first_fix", kValue, "s", -kNo, 5, {"T.001 4.5.5.6"}, kTracking},
  {"gnss.time_to_first_fix", kValue, "s", -kNo, 120, {"T.018 4.5.5.2"}, kSecondGeneration},
  {"gnss.time_to_first_fix", kValue, "s", -kNo, 5, {"T.018 4.5.5.3"}, kSecondGenerationTracking},
  {"gnss.time_to_first_fix", kValue, "s", -kNo, 780, {"ETSI draft 12.3.3"}},
  {"gnss.time_to_first_fix", kValue, "s", -kNo, 600, {"", "", "", "5.2.37 2)"}},
  {"gnss.scenarios_in_time", kValue, "in ten", 9, kNo, {"ETSI draft 12.3.3"}},
  {"gnss.scenarios_in_place", kValue, "in ten", 9, kNo, {"ETSI draft 12.3.3"}},

  {"ais.first_message", kValue, "s", -kNo, 60, {"ETSI draft 11.1.2"}},
  {"ais.first_position", kValue, "s", -kNo, 300, {"ETSI draft 11.1.2"}},
  {"ais.burst_size", kValue, "messages", 8, 8, {"ETSI draft 11.1.6 d"}},
  {"ais.channels", kRule, "faults", -kNo, 0, {"ETSI draft 11.1.6 e"}},
  {"ais.spacing", kTime, "s", 2, 2, {"ETSI draft 11.1.6 f"}, kAny, 0.1},
  {"ais.burst_interval", kTime, "s", 54, 66, {"ETSI draft 11.1.6 b, i"}},
  {"ais.slot_reuse", kTime, "s", 0, 0, {"ETSI draft 11.1.6 g, 11.1.7 i"}, kAny, 0.5},
  {"ais.status", kRule, "faults", -kNo, 0, {"ETSI draft 11.1.3 d"}},
  {"ais.default_fields", kRule, "faults", -kNo, 0, {"ETSI draft 11.1.3, C.3"}},
  {"ais.countdown", kRule, "faults", -kNo, 0, {"ETSI draft 11.1.7 c-e"}},
  {"ais.sub_messages", kRule, "faults", -kNo, 0, {"ETSI draft 11.1.7 b, f-i"}},
  {"ais.texts", kRule, "faults", -kNo, 0, {"ETSI draft 11.1.4, 11.1.5, 11.2.2, 11.3.2"}},
  {"ais.text_places", kRule, "faults", -kNo, 0, {"ETSI draft 11.1.8, C.1"}},
  {"ais.lost_fix", kRule, "faults", -kNo, 0, {"ETSI draft 11.1.9, C.3"}},
  {"ais.self_test", kRule, "faults", -kNo, 0, {"ETSI draft 11.2.2, 11.3.2, C.2"}},
  {"ais.hex_id", kRule, "faults", -kNo, 0, {"ETSI draft 11.1.5"}},

  {"homing.frequency_error", kValue, "ppm", -50, 50, {"ETSI draft 8.1.3", "", "9.3.2.3", "5.2.36"}},
  {"homing.frequency_error", kValue, "ppm", -10, 10, {"", "", "", "", "8.1.3"}},
  {"homing.sweep_direction", kRule, "faults", -kNo, 0, {"ETSI draft 5.4", "", "9.3.1.2", "", "8.2.6.4"}},
  {"homing.sweep_rate", kValue, "Hz", 2, 4, {"ETSI draft 8.3.3", "", "9.3.1.4", "", "8.2.6.4"}},
  {"homing.sweep_high", kValue, "Hz", -kNo, 1600, {"ETSI draft 8.2.3", "", "9.3.1.2", "", "8.2.6.4"}, kAny, 150},
  {"homing.sweep_low", kValue, "Hz", 300, kNo, {"ETSI draft 8.2.3", "", "9.3.1.2", "", "8.2.6.4"}, kAny, 150},
  {"homing.sweep_range", kValue, "Hz", 700, kNo, {"ETSI draft 8.2.3", "", "9.3.1.2", "", "8.2.6.4"}, kAny, 150},
  {"homing.depth", kValue, "%", 85, kNo, {"ETSI draft 8.2.3", "", "9.3.4.3", "", "8.2.5"}, kAny, 15},
  {"homing.modulation_duty", kValue, "%", 33, 55, {"ETSI draft 8.2.3", "", "9.3.3.3", "5.2.36", "8.2.5"}},
  {"homing.on_time", kValue, "s", 0.75, kNo, {"ETSI draft 8.3.3"}},
  {"homing.off_time", kValue, "s", -kNo, 1.5, {"ETSI draft 8.3.3"}},
  {"homing.off_time", kValue, "s", -kNo, 2, {"", "", "9.3.1.3", "5.2.36"}},
  {"homing.duty_cycle", kValue, "%", 33, kNo, {"ETSI draft 8.3.3"}},
  {"homing.duty_cycle", kValue, "%", 100, kNo, {"", "", "9.3.1.3", "5.2.36"}},
  {"homing.duty_cycle", kValue, "%", 25, kNo, {"", "", "", "", "5.1, 8.9.3"}},
  {"homing.tone_share", kValue, "%", 80, kNo, {"", "", "", "", "8.2.5"}, kAny, 20},
});
// clang-format on

}  // namespace

double Limit::Tolerance() const {
  if (tolerance > 0) return tolerance;
  if (std::isinf(least) || std::isinf(most)) return std::abs(std::isinf(least) ? most : least);
  return (most - least) / 2;
}

std::string Limit::Text() const {
  if (kind == kRule) return "none";
  if (least == most) return fmt::format("{}", most);
  if (std::isinf(least)) return fmt::format("at most {}", most);
  return std::isinf(most) ? fmt::format("at least {}", least)
                          : fmt::format("{} to {}", least, most);
}

std::string Limit::Source(Profile profile) const {
  static constexpr std::array kStandards = {"", "ETS 300 066 ", "TCN 68-198 ", "CCS I-04 ",
                                            "EN 302 961 "};
  return kStandards[static_cast<int>(profile)] + std::string(clauses[static_cast<int>(profile)]);
}

std::span<const Limit> Limits() { return kLimits; }

const Limit* FindLimit(std::string_view id, Profile profile, Case applies) {
  static const auto kFirstOfId = [] {
    std::unordered_map<std::string_view, size_t> first;
    for (size_t i = 0; i < kLimits.size(); ++i) first.try_emplace(kLimits[i].id, i);
    return first;
  }();
  // The same few are asked for again and again, each by the same literal.
  thread_local std::array<size_t, 251> recent{};
  size_t& first = recent[reinterpret_cast<uintptr_t>(id.data()) % recent.size()];
  if (kLimits[first].id != id) first = kFirstOfId.at(id);
  for (size_t i = first; i < kLimits.size() && kLimits[i].id == id; ++i) {
    const Limit& limit = kLimits[i];
    if ((limit.applies == applies || limit.applies == kAny) &&
        !limit.clauses[static_cast<int>(profile)].empty())
      return &limit;
  }
  return nullptr;
}

}  // namespace beaconwatch::check
