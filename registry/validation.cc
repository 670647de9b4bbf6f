#include "registry/validation.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "absl/strings/str_join.h"
#include "decoder/country.h"
#include "decoder/log/hex_message.h"
#include "proto/support/beacon_types.h"
#include "registry/columns.h"
#include "registry/text.h"

namespace beaconwatch::registry {
namespace {

// The non-empty values of one field in the main use and the others.
template <typename Field>
std::vector<std::string> ValuesInAllUses(const v1::Registration& registration, Field field) {
  std::vector<std::string> values = {field(registration)};
  for (const v1::Use& use : registration.other_uses()) values.push_back(field(use));
  std::erase(values, "");
  return values;
}

// Repeats go too. If that moves an entry, `places` says where each was.
template <typename List, typename Places>
void DropEmpty(List& list, Places& places, uint32_t most) {
  if (list.empty()) return;
  std::set<std::string> seen = {""};
  uint32_t place = 1;
  for (auto next = list.begin(); next != list.end(); ++place) {
    const bool kept = seen.insert(next->SerializeAsString()).second;
    if (kept) places.Add(place);
    next = kept ? std::next(next) : list.erase(next);
  }
  const uint32_t last = places.empty() ? 0 : places[places.size() - 1];
  if (last == static_cast<uint32_t>(list.size()) || last > most) places.Clear();
}

void CloseGaps(v1::Registration& record) {
  RestorePlaces(record);
  DropEmpty(*record.mutable_contacts(), *record.mutable_contact_places(), kMaxContacts);
  DropEmpty(*record.mutable_other_uses(), *record.mutable_other_use_places(), kMaxOtherUses);
}

// Digits weighted 7 down to 2 sum to a number that ends in the seventh.
bool HasImoCheckDigit(const std::string& number) {
  int sum = 0;
  for (int i = 0; i < 6; ++i) sum += (7 - i) * (number[i] - '0');
  return sum % 10 == number[6] - '0';
}

void CheckIdentity(const Beacon& beacon, v1::Registration& record) {
  const auto compare = [&](const char* what, const std::string& coded,
                           const std::vector<std::string>& registered) {
    if (!Contradicts(coded, registered)) return;
    record.add_warnings(fmt::format("The Hex ID codes {} {}, but the record has {}.", what, coded,
                                    absl::StrJoin(registered, " and ")));
  };
  if (const auto* vessel = std::get_if<Vessel>(&beacon.identity)) {
    if (vessel->mmsi) compare("MMSI", fmt::format("{:09}", *vessel->mmsi), MmsisOf(record));
    if (vessel->self_id_digits && !record.self_id().empty()) {
      compare("a self-ID ending in", fmt::format("{:04}", *vessel->self_id_digits),
              {record.self_id().substr(5)});
    }
  } else if (const auto* call_sign = std::get_if<CallSign>(&beacon.identity)) {
    compare("call sign", call_sign->text, CallSignsOf(record));
  } else if (const auto* marking = std::get_if<AircraftMarking>(&beacon.identity)) {
    compare("aircraft marking", marking->text,
            ValuesInAllUses(record, [](const auto& use) { return use.aircraft_marking(); }));
  } else if (const auto* aircraft = std::get_if<AircraftAddress>(&beacon.identity)) {
    compare("aircraft address", fmt::format("{:06X}", aircraft->address),
            ValuesInAllUses(record, [](const auto& use) { return use.aircraft_address(); }));
  }
}

void CheckCoding(const Identification& identification, v1::Registration& record) {
  const Beacon& beacon = BeaconOf(identification);
  std::visit(
      [&](const auto& message) {
        for (const Caveat caveat :
             {Caveat::kUnallocatedCountry, Caveat::kSpareProtocol, Caveat::kIrregularCoding}) {
          if (message.caveats.Has(caveat)) record.add_warnings(std::string(SentenceFor(caveat)));
        }
        if (message.mode != Mode::kDistress) {
          record.add_warnings(
              "The Hex ID is that of a test or system beacon, which raises no alert.");
        }
      },
      identification.decoded);
  if (beacon.type != BeaconType::kUnknown && record.beacon_type() != v1::BEACON_TYPE_UNSPECIFIED &&
      ToProto(beacon.type) != record.beacon_type()) {
    record.add_warnings(fmt::format("The Hex ID codes beacon type {}, but the record has {}.",
                                    NameOf(beacon.type), NameOf(record.beacon_type())));
  }
  const int flag_state = ForeignFlagState(beacon.country_code, record);
  if (flag_state != 0) {
    record.add_warnings(fmt::format("The Hex ID codes the country {}, but the MMSI is of {}.",
                                    CountryName(beacon.country_code), CountryName(flag_state)));
  }
}

void CheckNumbers(v1::Registration& record) {
  for (const std::string& mmsi : MmsisOf(record)) {
    if (mmsi.starts_with('0')) {
      record.add_warnings(fmt::format(
          "MMSI {} is that of a group or coast station; if it is a vessel's, a digit is missing.",
          mmsi));
    } else if (CountryName(CountryOfMmsi(mmsi)).empty()) {
      record.add_warnings(fmt::format("MMSI {} has no allocated country code in it.", mmsi));
    }
  }
  for (const std::string& number :
       ValuesInAllUses(record, [](const auto& use) { return use.imo_number(); })) {
    if (!HasImoCheckDigit(number)) {
      record.add_warnings(fmt::format("IMO number {} has the wrong check digit.", number));
    }
  }
  if (!record.self_id().empty() && !record.self_id().starts_with("974")) {
    record.add_warnings(
        "The self-ID is that of a SART or a man overboard device; an EPIRB's is 974xxyyyy.");
  } else if (record.self_id().starts_with("97400")) {
    record.add_warnings("The self-ID has maker 00, which is for tests and raises no alert.");
  }
}

}  // namespace

absl::Status Validate(v1::Registration& registration) {
  std::vector<std::string> errors;
  CloseGaps(registration);
  if (registration.contacts_size() > kMaxContacts)
    errors.push_back(fmt::format("contacts: at most {} are kept", kMaxContacts));
  if (registration.other_uses_size() > kMaxOtherUses)
    errors.push_back(fmt::format("other_uses: at most {} are kept", kMaxOtherUses));
  for (const Column& column : Columns()) {
    const absl::Status status = SetCell(registration, column, CellOf(registration, column));
    if (!status.ok()) errors.push_back(column.name + ": " + std::string(status.message()));
  }
  if (registration.hex_id().empty()) errors.emplace_back("hex_id: every record needs one");
  if (!errors.empty()) return absl::InvalidArgumentError(absl::StrJoin(errors, "; "));
  registration.DiscardUnknownFields();
  Complete(registration);
  return absl::OkStatus();
}

void Complete(v1::Registration& registration) {
  CloseGaps(registration);
  if (registration.status() == v1::Registration::STATUS_UNSPECIFIED) {
    registration.set_status(v1::Registration::STATUS_ACTIVE);
  }
  registration.clear_warnings();
  registration.clear_last_self_test();
  const Identification identification = Identify(HexId::Parse(registration.hex_id()).value());
  CheckIdentity(BeaconOf(identification), registration);
  CheckCoding(identification, registration);
  CheckNumbers(registration);
}

int CountryOfMmsi(std::string_view mmsi) {
  if (mmsi.size() != 9 || !IsDigits(mmsi) || mmsi.starts_with("97")) return 0;
  size_t start = 0;
  if (mmsi[0] == '0' || mmsi[0] == '8') start = 1;
  if (mmsi.starts_with("00") || mmsi.starts_with("98") || mmsi.starts_with("99")) start = 2;
  if (mmsi.starts_with("111")) start = 3;
  return std::stoi(std::string(mmsi.substr(start, 3)));
}

bool CountriesDiffer(int code, int other_code) {
  const std::string_view name = CountryName(code);
  const std::string_view other_name = CountryName(other_code);
  return !name.empty() && !other_name.empty() && name != other_name;
}

int ForeignFlagState(int code, const v1::Registration& registration) {
  int foreign = 0;
  for (const std::string& mmsi : MmsisOf(registration)) {
    const int flag_state = CountryOfMmsi(mmsi);
    if (CountryName(flag_state).empty()) continue;
    if (!CountriesDiffer(code, flag_state)) return 0;
    if (foreign == 0) foreign = flag_state;
  }
  return foreign;
}

std::vector<std::string> MmsisOf(const v1::Registration& registration) {
  return ValuesInAllUses(registration, [](const auto& use) { return use.mmsi(); });
}

std::vector<std::string> CallSignsOf(const v1::Registration& registration) {
  return ValuesInAllUses(registration, [](const auto& use) { return use.call_sign(); });
}

bool Contradicts(std::string_view coded, const std::vector<std::string>& registered) {
  return !coded.empty() && !registered.empty() &&
         std::none_of(registered.begin(), registered.end(), [&](const std::string& value) {
           return value == coded || Folded(value) == Folded(coded);
         });
}

}  // namespace beaconwatch::registry
