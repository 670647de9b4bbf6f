#include "decoder/check/heard.h"

#include <cmath>

#include "decoder/bch.h"
#include "decoder/log/hex_message.h"

namespace beaconwatch::check {
namespace {

using Locating = Burst::Locating;

// How the parity bits differ from those of the data, which depends on the wrong bits alone.
template <int kSize>
uint32_t DamageUnder(const BchCode& code, const Bits<kSize>& bits, int first, int last) {
  Bits<kSize> recoded = bits;
  code.Protect(recoded.words());
  const uint64_t difference = bits.Get(first, last) ^ recoded.Get(first, last);
  return difference == 0 ? 0 : static_cast<uint32_t>(difference % 0xFFFF'FFFB) | 1U << 31;
}

bool HasSecondCode(const fgb::Message& message, const fgb::Frame& sent) {
  const uint64_t tail = sent.bits.Get(113, 144);
  return message.long_format && sent.has_tail && tail != 0 && tail != Ones(32) &&
         message.protocol->purpose != fgb::Purpose::kSystem &&
         message.protocol->family != fgb::Family::kSpare &&
         !message.caveats.Has(Caveat::kOldLongMessage);
}

// T.001 A3.2: degrees of all ones, minutes of zeros, seconds of ones, and signs of north, east and
// plus.
bool HasDefaultOffset(const fgb::FrameBits& bits, fgb::Family family) {
  switch (family) {
    case fgb::Family::kStandard:
      return bits.Get(113, 132) == 0b1'00000'1111'1'00000'1111;
    case fgb::Family::kNational:
      return !bits.Get(110) || bits.Get(113, 126) == 0b1'00'1111'1'00'1111;
    case fgb::Family::kUser:
      return bits.Get(108, 132) == 0b0'1111111'0000'0'11111111'0000;
    default:
      return (family == fgb::Family::kTracking && bits.Get(113, 114) == 0) ||
             bits.Get(115, 132) == 0b1'0000'1111'1'0000'1111;
  }
}

Locating LocatingOf(const fgb::Message& message, bool second_field_sound) {
  const fgb::Family family = message.protocol->family;
  if (family == fgb::Family::kOpaqueUser || family == fgb::Family::kSpare || message.cancellation ||
      (family == fgb::Family::kUser && !message.long_format)) {
    return Locating::kNever;
  }
  if (message.caveats.Has(Caveat::kUnconfirmedRepair)) return Locating::kUnread;
  if (message.caveats.Has(Caveat::kPositionOutOfRange)) return Locating::kWrongDefault;
  if (message.position)
    return message.caveats.Has(Caveat::kSecondFieldUnusable) ? Locating::kUnread
                                                             : Locating::kPosition;
  if (!second_field_sound && family == fgb::Family::kUser) return Locating::kUnread;
  const bool right = message.frame.bits.Get(26, 85) == message.beacon.hex_id.bits().Get(1, 60) &&
                     (!second_field_sound || HasDefaultOffset(message.frame.bits, family));
  return right ? Locating::kDefault : Locating::kWrongDefault;
}

template <typename Message>
void TakeMiscoding(const Message& message, Burst& burst) {
  if (message.caveats.Has(Caveat::kUnconfirmedRepair)) return;
  (message.breach.checked ? burst.miscoding : burst.unchecked_miscoding) = message.breach.rule;
}

std::optional<Activation> ActivationIn(const sgb::RotatingField& rotating) {
  const auto* field = std::get_if<sgb::InFlightField>(&rotating);
  if (field == nullptr) return std::nullopt;
  return field->trigger == 1   ? Activation::kManual
         : field->trigger == 4 ? Activation::kAutomatic
         : field->trigger == 8 ? Activation::kExternal
                               : Activation::kSpare;
}

Burst BurstOf(const fgb::Message& message, const fgb::Frame& sent) {
  const fgb::Family family = message.protocol->family;
  const auto* tracking = std::get_if<fgb::TrackingField>(&message.supplement);
  Burst burst = {.is_short = !message.long_format || !sent.has_tail,
                 .extra = tracking != nullptr &&
                          tracking->freshness == fgb::TrackingField::Freshness::kRotatingField,
                 .protocol = family == fgb::Family::kTracking     ? Case::kTracking
                             : family == fgb::Family::kReturnLink ? Case::kReturnLink
                             : family == fgb::Family::kUser       ? Case::kUserLocation
                                                                  : Case::kAny};
  if (tracking != nullptr) burst.activation = tracking->activation;
  const bool coded = HasSecondCode(message, sent);
  const uint32_t second = coded ? DamageUnder(BchCode::SecondField(), sent.bits, 133, 144) : 0;
  burst.damage = DamageUnder(BchCode::FirstField(), sent.bits, 86, 106) | second * 0x20'0001;
  if (sent.has_sync)
    burst.sync_damage =
        sent.bits.Get(1, 24) ^ (message.self_test ? fgb::kSelfTestSync : fgb::kNormalSync);
  const bool sound = coded && second == 0;
  burst.locating = LocatingOf(message, sound);
  if (burst.extra && burst.locating == Locating::kPosition) burst.locating = Locating::kUnread;
  return burst;
}

Burst BurstOf(const sgb::Message& message, const sgb::Frame& sent) {
  const bool trusted =
      !message.caveats.Has(Caveat::kUnconfirmedRepair) && !message.caveats.Has(Caveat::kUnchecked);
  Burst burst = {
      .second_generation = true,
      .two_way = std::holds_alternative<sgb::TwoWayField>(message.rotating),
      .protocol = message.beacon.type == BeaconType::kEltDt ? Case::kTracking : Case::kAny,
      .locating = message.position                                   ? Locating::kPosition
                  : !trusted                                         ? Locating::kUnread
                  : message.caveats.Has(Caveat::kPositionOutOfRange) ? Locating::kWrongDefault
                  : message.can_locate                               ? Locating::kDefault
                                                                     : Locating::kNever,
      .activation = ActivationIn(message.rotating)};
  if (sent.has_bch) burst.damage = DamageUnder(BchCode::SecondGeneration(), sent.bits, 203, 250);
  return burst;
}

template <typename Message, typename Frame>
Heard HeardOf(const Message& message, const std::optional<Frame>& sent) {
  Burst burst = BurstOf(message, sent.value_or(message.frame));
  burst.type = message.beacon.type;
  TakeMiscoding(message, burst);
  // A receiver has repaired it, so it may not have been sent so.
  if (burst.damage == 0U && message.corrected_bits > 0) burst.damage.reset();
  return {burst, message.mode,
          burst.locating == Locating::kPosition ? message.position : std::nullopt,
          message.beacon.hex_id.bits().Get(1, 60)};
}

const char* WrongDefaultIn(const ais::Message& message, uint64_t rate_of_turn) {
  const ais::PositionReport& report = *message.report;
  if (message.type != 1) return "a position report is not message 1";
  if (rate_of_turn != 0x80) return "the rate of turn is not the default";
  if (report.heading_deg) return "the heading is not the default";
  if (message.caveats.Has(Caveat::kPositionOutOfRange))
    return "the position is neither a place nor 91 N 181 E";
  if (report.position)
    return report.time_stamp < 60 || report.time_stamp == ais::kTimeStampLostFix
               ? nullptr
               : "the time stamp is not a UTC second";
  if (report.speed_kn || report.course_deg) return "it gives a speed or course without a position";
  return report.time_stamp == ais::kTimeStampLostFix
             ? nullptr
             : "the time stamp is not 63 without a position";
}

AisPart::Text TextOf(const ais::Message& message) {
  const bool test = message.mode == Mode::kSelfTest;
  const std::string state = test ? " TEST" : " ACTIVE";
  const char* name = message.device == BeaconType::kSart  ? "SART"
                     : message.device == BeaconType::kMob ? "MOB"
                                                          : "EPIRB";
  if (*message.text == name + state) return AisPart::Text::kState;
  return message.hex_id && *message.text == (test ? "T" : "O") + message.hex_id->ShortForm()
             ? AisPart::Text::kHexId
             : AisPart::Text::kOther;
}

std::optional<Heard> HeardOf(const ais::Message& message, std::string_view raw) {
  ais::Sentence sentence;
  if (!message.device || !message.mode || message.caveats.Has(Caveat::kIncomplete) ||
      ais::ParseSentence(raw, sentence) != ais::SentenceFault::kNone) {
    return std::nullopt;
  }
  const std::string_view channel = sentence.channel;
  AisPart part = {
      .channel = channel == "A" || channel == "1"   ? 'A'
                 : channel == "B" || channel == "2" ? 'B'
                                                    : '\0',
      .is_epirb = message.device == BeaconType::kEpirb,
      .repeated = message.repeat != 0,
      .payload = static_cast<uint32_t>(std::hash<std::string_view>()(sentence.payload))};
  Heard heard = {.mode = *message.mode,
                 .hex_id = message.hex_id ? message.hex_id->bits().Get(1, 60) : 0};
  if (message.text) {
    part.text = TextOf(message);
  } else if (const auto& report = message.report; report && sentence.payload.size() >= 28) {
    Bits<168> bits;
    for (int i = 0; i < 28; ++i) bits.Set(6 * i + 1, 6 * i + 6, ais::SixBits(sentence.payload[i]));
    part.high_accuracy = report->high_accuracy;
    part.raim = bits.Get(149);
    part.status = static_cast<int8_t>(report->status.value_or(0));
    part.time_stamp = static_cast<int8_t>(report->time_stamp);
    part.motion = bits.Get(51, 60) << 12 | bits.Get(117, 128);
    part.wrong_default = WrongDefaultIn(message, bits.Get(43, 50));
    if (const auto& state = report->slot_state) {
      part.sync_state = static_cast<int8_t>(state->sync_state);
      part.timeout = static_cast<int8_t>(state->slot_timeout);
      part.sub_message = static_cast<int16_t>(state->sub_message);
    }
    heard.position = report->position;
  } else {
    return std::nullopt;
  }
  heard.what = part;
  return heard;
}

std::optional<Heard> ContentOf(const Entry& entry) {
  if (entry.homing) return Heard{Tone()};
  if (const auto* first = std::get_if<fgb::Message>(&entry.content))
    return HeardOf(*first, fgb::Frame::FromHex(entry.raw));
  if (const auto* second = std::get_if<sgb::Message>(&entry.content))
    return HeardOf(*second, sgb::Frame::FromHex(entry.raw));
  if (const auto* message = std::get_if<ais::Message>(&entry.content))
    return HeardOf(*message, entry.raw);
  const auto* rejection = std::get_if<Rejection>(&entry.content);
  if (rejection == nullptr) return std::nullopt;
  if (rejection->cause == Rejection::Cause::kBeyondRepair) {
    return Heard{Burst{.second_generation = entry.raw.size() > 36,
                       .readable = false,
                       .damage = static_cast<uint32_t>(std::hash<std::string>()(entry.raw)) | 1}};
  }
  return entry.signal && entry.raw.empty() ? std::optional(Heard{Carrier()}) : std::nullopt;
}

// As far as a line of a log gives it.
radio::Signal SignalOf(const Sweep& sweep) {
  using radio::Quantity;
  return {.measured = {{Quantity::kSweepHigh, {std::max(sweep.from_hz, sweep.to_hz), 15}},
                       {Quantity::kSweepLow, {std::min(sweep.from_hz, sweep.to_hz), 15}},
                       {Quantity::kSweepRate,
                        {std::copysign(sweep.rate_hz, sweep.from_hz - sweep.to_hz), 0.05}}}};
}

}  // namespace

std::optional<Heard> Heard::Of(const Entry& entry, std::string_view source) {
  std::optional<Heard> heard = ContentOf(entry);
  if (!heard) return heard;
  heard->clock = std::hash<std::string_view>()(
      entry.reception.receiver.empty() ? source : entry.reception.receiver);
  heard->time = entry.reception.heard;
  heard->dated = heard->time.has_value();
  if (entry.signal) {
    heard->signal = std::make_shared<const radio::Signal>(*entry.signal);
    if (!heard->dated) heard->time = absl::UnixEpoch() + absl::Seconds(entry.signal->offset_s);
  } else if (entry.homing && entry.homing->sweep) {
    heard->signal = std::make_shared<const radio::Signal>(SignalOf(*entry.homing->sweep));
  }
  return heard;
}

std::optional<Heard> Heard::OfText(std::string_view raw, bool sgb_self_test) {
  if (!ais::StartsAisSentence(raw)) {
    Entry entry;
    DecodeHex(raw, sgb_self_test, false, entry);
    return ContentOf(entry);
  }
  ais::Sentence sentence;
  if (ais::ParseSentence(raw, sentence) != ais::SentenceFault::kNone || sentence.part_count != 1)
    return std::nullopt;
  const absl::StatusOr<ais::Message> message = ais::Decode(sentence.payload, sentence.fill_bits);
  return message.ok() ? HeardOf(*message, raw) : std::nullopt;
}

}  // namespace beaconwatch::check
