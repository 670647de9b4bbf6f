#include <fmt/core.h>

#include <algorithm>
#include <tuple>

#include "decoder/fgb/message.h"
#include "decoder/sgb/message.h"
#include "decoder/sit185/paragraphs.h"

namespace beaconwatch::sit185 {
namespace {

// A Hex ID may be written in groups. A second-generation one begins with a valid short one.
std::optional<HexId> HexIdAt(const Words& words, size_t at) {
  std::optional<HexId> longest;
  std::string digits;
  for (const std::string_view group : words.GroupsFrom(at, HexId::kLongDigits)) {
    digits += group;
    if (digits.size() > HexId::kLongDigits || !HexDigitsOf(digits).ok()) break;
    if (digits.size() != HexId::kShortDigits && digits.size() != HexId::kLongDigits) continue;
    if (const absl::StatusOr<HexId> id = HexId::Parse(digits); id.ok()) longest = *id;
  }
  return longest;
}

// In the order that they are believed: its own field, SIT 925's line, and the centre's reference.
std::vector<HexId> HexIdsIn(const Words& words, const Message& message) {
  std::vector<HexId> ids;
  const auto add = [&](size_t at) {
    if (const std::optional<HexId> id = HexIdAt(words, at)) ids.push_back(*id);
  };
  const std::initializer_list<std::string_view> labels = {
      "HEX ID", "HEXID", "HEXADECIMAL ID", "HEX IDENTITY", "HEX IDENTIFICATION", "BEACON ID"};
  for (size_t at = words.Past(labels); at != Words::kNone && ids.empty();
       at = words.Past(labels, at))
    add(at);
  const size_t body = std::min(words.Find({"COSPAS", "MSG NO"}), words.size());
  for (size_t at = 0; message.header && message.header->sit == 925 && at < body; ++at) {
    const std::string_view group = words.GroupsFrom(at, 1).front();
    if (at > 0 && group.size() >= HexId::kShortDigits && *(group.data() - 1) == '/') add(at);
  }
  if (message.reference.size() >= HexId::kShortDigits) add(words.Skip(words.Past({"REF"}), {"NO"}));
  return ids;
}

// The words that describe the beacon, as a range.
std::pair<size_t, size_t> DescriptionIn(const Words& words) {
  const size_t from = words.Past({"BEACON TYPE", "USER CLASS"});
  if (from == Words::kNone) return {0, 0};
  return {from, std::min({words.Find({"HEX ID", "EMERGENCY CODE", "COUNTRY", "POSITIONS"}, from),
                          from + 40, words.size()})};
}

BeaconType StatedType(const Words& words) {
  const auto [from, to] = DescriptionIn(words);
  const auto says = [&, from = from, to = to](std::initializer_list<std::string_view> phrases) {
    return words.Find(phrases, from) < to;
  };
  if (says({"SHIP SECURITY", "SSAS"}) || words.Has({"SHIP SECURITY COSPAS", "SHIP SECURITY ALERT"}))
    return BeaconType::kShipSecurity;
  if (says({"ELT DT", "ELTDT", "DISTRESS TRACKING"}) ||
      words.Has({"DISTRESS TRACKING COSPAS", "DISTRESS TRACKING ELT"}))
    return BeaconType::kEltDt;
  if (says({"EPIRB"})) return BeaconType::kEpirb;
  if (says({"PLB"})) return BeaconType::kPlb;
  return says({"ELT"}) ? BeaconType::kElt : BeaconType::kUnknown;
}

class CrossCheck {
 public:
  CrossCheck(const Words& words, const Message& message, const Beacon& beacon) : words_(words) {
    std::tie(from_, to_) = DescriptionIn(words);
    if (message.stated_country_code && *message.stated_country_code != beacon.country_code)
      Differs("country", beacon.country_code, *message.stated_country_code);
    if (message.stated_type != BeaconType::kUnknown && beacon.type != BeaconType::kUnknown &&
        message.stated_type != beacon.type)
      Differs("beacon type", NameOf(beacon.type), NameOf(message.stated_type));
    if (beacon.serial_number) CheckNumber("serial number", "SERIAL", *beacon.serial_number);
    // A return-link beacon's certificate has a leading digit that not every centre gives.
    const std::optional<int> certificate =
        words.IntegerAt(words.Skip(words.Past({"TAC", "CERTIFICATE"}), {"NO"}));
    if (certificate.value_or(0) > 0 && beacon.certificate &&
        *certificate % 1000 != *beacon.certificate % 1000)
      Differs("certificate", *beacon.certificate, *certificate);
    std::visit([&](const auto& identity) { Check(identity); }, beacon.identity);
  }

  std::vector<std::string> mismatches;

 private:
  template <typename Value>
  void Differs(std::string_view what, const Value& coded, const Value& stated) {
    mismatches.push_back(
        fmt::format("the Hex ID gives {} {}, but the message says {}", what, coded, stated));
  }

  // Only if the description has the label and then a number. An MMSI may lack its country's digits.
  void CheckNumber(std::string_view what, std::string_view label, int coded) {
    std::optional<int> stated;
    for (size_t at = words_.Find({label}, from_); at < to_; ++at) {
      const std::optional<int> number = words_.IntegerAt(at);
      if (!number || (words_[at].dotted && words_[at].text.size() <= 2) ||
          words_.IsAnyAt(at + 1, {"DIGITS", "BIT", "BITS"}))
        continue;
      if (*number == coded || (label == "MMSI" && *number == coded % 1'000'000)) return;
      stated = number;
    }
    if (stated) Differs(what, coded, *stated);
  }

  // Only if the description has the label and then something of the same length.
  void CheckText(std::string_view what, std::initializer_list<std::string_view> labels,
                 const std::string& coded) {
    const size_t at = words_.Skip(words_.Past(labels, from_), {"ID", "HEX"});
    if (at >= to_ || words_.Between(from_, to_).find(coded) != std::string::npos) return;
    const std::string stated(words_.GroupsFrom(at, 1).front());
    if (stated.size() == coded.size()) Differs(what, coded, stated);
  }

  void Check(const Vessel& vessel) {
    if (vessel.mmsi) CheckNumber("MMSI", "MMSI", *vessel.mmsi);
  }
  void Check(const CallSign& sign) { CheckText("call sign", {"CALL SIGN", "CALLSIGN"}, sign.text); }
  void Check(const AircraftAddress& aircraft) {
    CheckText("aircraft address", {"ADDRESS"}, fmt::format("{:06X}", aircraft.address));
  }
  template <typename Other>
  void Check(const Other& /*identity*/) {}

  const Words& words_;
  size_t from_ = 0;
  size_t to_ = 0;
};

std::pair<Beacon, Mode> Decoded(const HexId& id) {
  const auto of = [](const auto& message) { return std::pair(message.beacon, message.mode); };
  return id.second_generation() ? of(sgb::DecodeHexId(id)) : of(fgb::DecodeHexId(id));
}

}  // namespace

void ReadIdentity(const Words& words, Message& message) {
  message.stated_type = StatedType(words);
  if (const size_t at = words.Past({"COUNTRY OF BEACON REGISTRATION", "COUNTRY CODE"});
      words[at].text.size() == 3)
    message.stated_country_code = words.IntegerAt(at);
  const std::vector<HexId> ids = HexIdsIn(words, message);
  if (ids.empty()) message.unread.emplace_back("it has no Hex ID that can be read");
  // Where it is written more than once, one copy may have been damaged on the line.
  for (const HexId& id : ids) {
    const auto [beacon, mode] = Decoded(id);
    std::vector<std::string> mismatches;
    if (!message.unreliable) mismatches = CrossCheck(words, message, beacon).mismatches;
    if (message.beacon && mismatches.size() >= message.mismatches.size()) continue;
    message.beacon = beacon;
    message.coded_as_test = mode != Mode::kDistress;
    message.mismatches = std::move(mismatches);
  }
  for (const HexId& id : ids) {
    if (Decoded(id).first.hex_id.ShortForm() == message.beacon->hex_id.ShortForm()) continue;
    message.mismatches.push_back("the message also gives the Hex ID as " + id.ToString());
    break;
  }
}

}  // namespace beaconwatch::sit185
