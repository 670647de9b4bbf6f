#include "registry/headings.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <set>

#include "absl/strings/str_split.h"
#include "registry/heading_words.h"
#include "registry/text.h"

namespace beaconwatch::registry {
namespace {

using Terms = std::set<std::string_view>;

// A heading fits if it has all the needed terms, and no others but the allowed ones and "number".
struct Wording {
  const char* field;
  const char* needed;
  const char* allowed;
};

// The first that fits is taken.
constexpr auto kThingWordings = std::to_array<Wording>({
    {"hex_id", "hex", "beacon id"},
    {"hex_id", "beacon id", ""},
    {"self_id", "self id", "ais beacon"},
    {"self_id", "ais id", "beacon"},
    {"self_id", "ais number", "beacon"},
    {"self_id", "beacon mmsi", "ais"},
    {"mmsi", "mmsi", "vessel radio"},
    {"call_sign", "callsign", "vessel radio international"},
    {"vessel_name", "vessel", "name"},
    {"status", "status", "beacon registration"},
    {"battery_expiry", "battery expiry", "beacon date"},
    {"battery_expiry", "battery replacement", "beacon date due"},
    {"battery_expiry", "battery renewal", "beacon date due"},
    {"battery_expiry", "battery date", "beacon due"},
    {"registration_expiry", "registration expiry", "beacon date"},
    {"registration_expiry", "renewal", "beacon registration date due"},
    {"beacon_type", "beacon type", ""},
    {"maker", "maker", "beacon name"},
    {"model", "model", "beacon name"},
    {"serial_number", "serial", "beacon maker"},
    {"last_service", "last service", "beacon date"},
    {"last_service", "service date", "beacon"},
    {"imo_number", "imo", "vessel id"},
    {"vessel_type", "vessel type", ""},
    {"length_m", "length", "vessel overall metres"},
    {"length_ft", "length feet", "vessel overall"},
    {"colour", "colour", "vessel hull aircraft"},
    {"persons_aboard", "aboard", "persons vessel"},
    {"home_port", "port", "vessel"},
    {"radios", "radio", "equipment vessel aboard"},
    {"aircraft_marking", "tail", "aircraft mark registration"},
    {"aircraft_marking", "aircraft registration", "mark"},
    {"aircraft_marking", "aircraft mark", ""},
    {"aircraft_marking", "registration mark", ""},
    {"aircraft_address", "icao", "aircraft address hex id"},
    {"aircraft_address", "aircraft address", "hex"},
    {"aircraft_address", "aircraft hex", "id"},
    {"land_use", "land use", "activity"},
    {"land_use", "activity", ""},
    {"trip_note", "trip", "note"},
    {"trip_note", "note", ""},
});

// These follow "owner_" or "contact_1_".
constexpr auto kPersonWordings = std::to_array<Wording>({
    {"first_name", "forename", ""},
    {"last_name", "surname", ""},
    {"name", "name", ""},
    {"phone", "phone", "home work"},
    {"email", "email", "address home work"},
    {"address", "address", "postal home"},
    {"address", "place", "address postal home"},
    {"relationship", "relationship", ""},
});

template <size_t Count>
const Wording* FirstFit(const std::array<Wording, Count>& wordings, const Terms& terms) {
  const auto found = std::find_if(wordings.begin(), wordings.end(), [&](const Wording& wording) {
    Terms left = terms;
    for (const absl::string_view term : absl::StrSplit(wording.needed, ' ')) {
      if (left.erase({term.data(), term.size()}) == 0) return false;
    }
    for (const absl::string_view term : absl::StrSplit(wording.allowed, ' '))
      left.erase({term.data(), term.size()});
    left.erase("number");
    left.erase("use");
    return left.empty();
  });
  return found == wordings.end() ? nullptr : &*found;
}

// A heading's terms, with the numbers taken out.
struct Phrase {
  explicit Phrase(const HeadingWords& words) : plural(words.plural) {
    const std::vector<std::string_view>& all = words.terms;
    const auto is_contact = [&](size_t at) {
      return at < all.size() && (all[at] == "contact" || all[at] == "kin");
    };
    for (size_t at = 0; at < all.size(); ++at) {
      const bool beside_contact = is_contact(at + 1) || (at > 0 && is_contact(at - 1));
      if (all[at] == "other" && is_contact(at + 1)) {
        contact_number = 2;
      } else if (!IsDigits(all[at])) {
        terms.insert(all[at]);
      } else if (beside_contact && contact_number == 0) {
        contact_number = all[at][0] - '0';
      } else {
        numbers.push_back(all[at][0] - '0');
      }
    }
  }

  Terms terms;
  int contact_number = 0;    // One that stands next to "contact".
  std::vector<int> numbers;  // The others.
  bool plural;
};

HeadingMeaning OfThing(const Phrase& phrase) {
  const Wording* wording = FirstFit(kThingWordings, phrase.terms);
  if (wording == nullptr) return {};
  const Field* field = FieldNamed(wording->field);
  // A vessel's number is not its name, nor is the number of radios their kind.
  if (phrase.terms.contains("number") && phrase.numbers.empty() &&
      (field->name == "vessel_name" || field->name == "radios")) {
    return {};
  }
  const int use = phrase.numbers.empty() ? 1 : phrase.numbers.front();
  if (use > 1 && FieldNamed("use_2_" + field->name) != nullptr)
    field = FieldNamed(fmt::format("use_{}_{}", use, field->name));
  return {.field = field,
          .second_best = std::string_view(wording->needed) == "beacon id",
          .plural = phrase.plural && phrase.numbers.empty()};
}

HeadingMeaning OfPerson(Phrase phrase) {
  Terms& terms = phrase.terms;
  const bool says_owner = terms.erase("owner") > 0;
  const bool says_contact = terms.erase("contact") > 0;
  const bool says_kin = terms.erase("kin") > 0;
  bool other = terms.erase("other") > 0;
  if (says_owner || says_kin) {
    for (const char* thing : {"vessel", "beacon", "aircraft"}) terms.erase(thing);
  }
  if (terms.contains("use")) return {};
  const bool only_number = terms == Terms{"number"};
  const bool is_contact =
      says_kin || (says_contact && !says_owner) || terms.contains("relationship");
  const Wording* wording = FirstFit(kPersonWordings, terms);
  std::string part = wording == nullptr ? "" : wording->field;
  // "Emergency contact no. 2" may hold a name, so it is read as a whole contact.
  if (only_number && (says_contact || says_kin) && (!is_contact || phrase.numbers.empty()))
    part = "phone";
  if (terms.empty() && says_owner && !says_contact && !says_kin) part = "name";
  if (part.empty() && !(is_contact && (terms.empty() || only_number))) return {};

  HeadingMeaning meaning = {.ownerless = !says_owner && !says_contact && !says_kin,
                            .address_part = terms.contains("place")};
  std::string person = "owner";
  if (is_contact) {
    const bool numbered_after = phrase.contact_number == 0 && !phrase.numbers.empty();
    if (numbered_after) {
      phrase.contact_number = phrase.numbers.front();
      phrase.numbers.erase(phrase.numbers.begin());
    }
    // "Emergency phone 2" may be the first contact's second number.
    meaning.loose_contact = part == "phone" && ((numbered_after && phrase.contact_number > 1) ||
                                                (!says_kin && phrase.contact_number == 0) ||
                                                (!says_kin && numbered_after));
    person = fmt::format("contact_{}", std::max(phrase.contact_number, 1));
  } else {
    other |= phrase.contact_number > 1;
  }
  other |= !phrase.numbers.empty() && phrase.numbers.front() > 1;
  if (other && part == "phone") {
    part = "other_phones";
  } else if (other && part != "address" && part != "email") {
    return {};  // A second owner, for whom there is no field.
  }
  meaning.field = FieldNamed(part.empty() ? person : person + '_' + part);
  return meaning;
}

HeadingMeaning OfWords(const HeadingWords& words) {
  const Phrase phrase(words);
  if (phrase.terms.contains("old")) return {.superseded = true};
  if (phrase.terms.contains("?")) return {};
  const HeadingMeaning thing = OfThing(phrase);
  return thing.field != nullptr ? thing : OfPerson(phrase);
}

// Whether a remark could make the value someone or something else's.
bool NamesAParty(const HeadingWords& remark) {
  return std::any_of(remark.terms.begin(), remark.terms.end(), [](std::string_view term) {
    return term == "owner" || term == "contact" || term == "kin" || term == "vessel" ||
           term == "aircraft" || term == "battery";
  });
}

}  // namespace

const std::vector<Field>& Fields() {
  static const std::vector<Field> kFields = [] {
    std::vector<Field> all;
    for (const Column& column : Columns()) {
      all.push_back({column.name, &column});
      const std::string stem = column.name.substr(0, column.name.rfind('_'));
      if (column.kind == CellKind::kMetres) all.push_back({stem + "_ft", &column, Field::kFeet});
      if (column.name != "owner_name" && column.field->name() != "name") continue;
      all.push_back({stem + "_first_name", &column, Field::kFirstName});
      all.push_back({stem + "_last_name", &column, Field::kLastName});
      if (column.list != nullptr) all.push_back({stem, &column, Field::kNameAndPhones});
    }
    return all;
  }();
  return kFields;
}

const Field* FieldNamed(std::string_view name) {
  const auto found = std::find_if(Fields().begin(), Fields().end(),
                                  [&](const Field& field) { return field.name == name; });
  return found == Fields().end() ? nullptr : &*found;
}

HeadingMeaning MeaningOf(std::string_view heading) {
  constexpr size_t kLongestHeading = 200;
  if (heading.size() > kLongestHeading) return {};
  if (const Field* field = FieldNamed(heading)) return {.field = field};
  HeadingMeaning meaning = OfWords(WordsOfHeading(heading));
  const size_t bracket = heading.find_first_of("([");
  if (meaning.field != nullptr || meaning.superseded || bracket == std::string_view::npos)
    return meaning;
  // A remark that is not understood is passed over, unless it could be a unit or say whose it is.
  meaning = OfWords(WordsOfHeading(heading.substr(0, bracket)));
  if (meaning.field == nullptr) return meaning;
  meaning.odd_remark = meaning.ownerless || meaning.field->column->kind == CellKind::kMetres ||
                       NamesAParty(WordsOfHeading(heading.substr(bracket)));
  return meaning;
}

const Column* ColumnHeaded(std::string_view heading) {
  const HeadingMeaning meaning = MeaningOf(heading);
  if (meaning.field == nullptr || meaning.odd_remark || meaning.address_part) return nullptr;
  const Field::Form form = meaning.field->form;
  return form == Field::kWhole || form == Field::kNameAndPhones ? meaning.field->column : nullptr;
}

}  // namespace beaconwatch::registry
