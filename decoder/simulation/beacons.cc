// 406 MHz transmitters.
#include <algorithm>
#include <limits>
#include <span>

#include "decoder/simulation/transmitter.h"

namespace beaconwatch::simulation {
namespace {

// Up to and including burst `last`, counted from 1, each follows the one before by this much.
struct Stage {
  int last;
  double least_s;
  double most_s;
};
constexpr int kAll = std::numeric_limits<int>::max();
using Schedule = std::span<const Stage>;

constexpr std::array<Stage, 1> kFirstGeneration = {{{kAll, 47.5, 52.5}}};
constexpr std::array<Stage, 3> kTracking = {{{24, 4.8, 5}, {42, 9.8, 10}, {kAll, 27, 30}}};
constexpr std::array<Stage, 3> kSecondGeneration = {{{6, 4.8, 5}, {65, 25, 35}, {kAll, 115, 125}}};
constexpr std::array<Stage, 3> kTwoWay = {{{6, 4.8, 5}, {125, 25, 35}, {kAll, 115, 125}}};
constexpr int kCancellations = 10;

struct Burst {
  int number = 0;
  absl::Time time;
  bool cancels = false;
};
using Encoder = std::function<absl::StatusOr<std::string>(const Burst&)>;

absl::StatusOr<Transmitter> Scheduled(Schedule schedule, const Plan& plan, Encoder encode) {
  for (const bool cancels : {false, plan.cancel}) {
    if (const auto hex = encode({1, plan.start, cancels}); !hex.ok()) return hex.status();
  }
  return [schedule, plan, encode = std::move(encode), random = std::mt19937_64(plan.seed),
          burst = Burst{0, plan.start},
          cancellations = 0]() mutable -> std::optional<Transmission> {
    if (++burst.number > 1) {
      if (plan.self_test) return std::nullopt;
      const auto stage = std::find_if(schedule.begin(), schedule.end(),
                                      [&](const Stage& s) { return burst.number <= s.last; });
      burst.time += absl::Seconds(burst.cancels ? Uniform(random, 9.5, 10.5)
                                                : Uniform(random, stage->least_s, stage->most_s));
    }
    if (const absl::Time end = plan.start + plan.duration; burst.time > end) {
      if (!plan.cancel || ++cancellations > kCancellations) return std::nullopt;
      if (!std::exchange(burst.cancels, true)) burst.time = end + absl::Seconds(4);
    }
    return Transmission{burst.time, {*encode(burst)}};
  };
}

template <typename Frame>
absl::StatusOr<std::string> HexOf(const absl::StatusOr<Frame>& frame) {
  if (!frame.ok()) return frame.status();
  return frame->ToHex();
}

// Table 3.10.
sgb::RotatingField RotatingFieldFor(const sgb::Content& content, const Plan& plan,
                                    const Burst& burst) {
  if (burst.cancels) return sgb::CancellationField();
  const sgb::GnssStatus status = plan.position ? sgb::GnssStatus::k2d : sgb::GnssStatus::kNoFix;
  if (content.beacon.type == BeaconType::kEltDt) {
    sgb::InFlightField field;
    if (plan.position) field.fix_second_of_day = absl::ToUnixSeconds(burst.time) % 86'400;
    field.gnss_status = status;
    return field;
  }
  if (burst.number % 2 == 1) {
    if (!std::holds_alternative<sgb::ObjectiveField>(content.rotating)) return content.rotating;
    if (content.return_link) return sgb::ReturnLinkField();
  }
  sgb::ObjectiveField field;
  field.hours_since_activation =
      static_cast<int>(std::min<int64_t>(63, absl::ToInt64Hours(burst.time - plan.start)));
  if (plan.position) field.minutes_since_fix = 0;
  field.gnss_status = status;
  return field;
}

}  // namespace

absl::StatusOr<Transmitter> FirstGenerationBeacon(const fgb::Content& content, const Plan& plan) {
  const bool tracking =
      content.protocol != nullptr && content.protocol->family == fgb::Family::kTracking;
  return Scheduled(tracking ? Schedule(kTracking) : Schedule(kFirstGeneration), plan,
                   [content, plan, tracking, fixed = plan.start](const Burst& burst) mutable {
                     // T.001 4.5.5.4: only an ELT(DT) takes a new fix for every burst.
                     if (tracking || burst.time - fixed >= absl::Minutes(5)) fixed = burst.time;
                     fgb::Content sent = content;
                     sent.self_test = plan.self_test;
                     sent.cancellation = burst.cancels;
                     sent.position = plan.PositionAt(fixed);
                     return HexOf(fgb::Encode(std::move(sent)));
                   });
}

absl::StatusOr<Transmitter> SecondGenerationBeacon(const sgb::Content& content, const Plan& plan) {
  Schedule schedule = kSecondGeneration;
  if (std::holds_alternative<sgb::TwoWayField>(content.rotating)) schedule = kTwoWay;
  if (content.beacon.type == BeaconType::kEltDt) schedule = kTracking;
  return Scheduled(schedule, plan, [content, plan](const Burst& burst) {
    sgb::Content sent = content;
    sent.position = plan.PositionAt(burst.time);
    sent.rotating = RotatingFieldFor(content, plan, burst);
    absl::StatusOr<std::string> hex = HexOf(sgb::Encode(std::move(sent)));
    // On the air it differs only in its spreading code. In a log it begins with the bits 10.
    if (hex.ok() && plan.self_test) hex->front() = HexDigit(0b1000 | HexValue(hex->front()));
    return hex;
  });
}

}  // namespace beaconwatch::simulation
