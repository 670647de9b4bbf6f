#include "registry/files/column_assignment.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "registry/cell_normalization.h"
#include "registry/heading_words.h"
#include "registry/text.h"

namespace beaconwatch::registry {
namespace {

bool IsOfContact(const Field* field) {
  return field != nullptr && field->name.starts_with("contact_");
}

// "Emergency contact 2", "Owner" or "Vessel details", and nothing more.
bool IsGroupTitle(const std::string& cell) {
  bool party = false;
  for (const std::string_view term : WordsOfHeading(cell.substr(0, 200)).terms) {
    if (IsDigits(term) || term == "other") continue;
    party = term == "owner" || term == "contact" || term == "kin" || term == "vessel" ||
            term == "aircraft" || term == "beacon";
    if (!party) return false;
  }
  return party;
}

// A title such as "Beacons" stands alone in the first cell, and says nothing about the columns.
bool IsMereTitle(const std::vector<std::string>& above) {
  return !above.empty() && std::all_of(above.begin() + 1, above.end(), IsBlankCell) &&
         !IsOfContact(MeaningOf(above.front()).field);
}

// A group decides only what a heading leaves open. A contact's email then has no field, which is
// better than being the owner's.
bool GroupDecides(const HeadingMeaning& alone, const HeadingMeaning& grouped) {
  if (alone.ownerless) return true;
  if (grouped.field == nullptr) return false;
  return alone.field == nullptr || grouped.field->name.ends_with('_' + alone.field->name);
}

bool IsOfShips(const FileColumn& column) {
  static const std::set<std::string> kWords = {"mmsi",    "callsign", "ircs", "imo",    "flag",
                                               "tonnage", "grt",      "gt",   "loa",    "draught",
                                               "draft",   "hull",     "ship", "vessel", "boat"};
  static const std::set<std::string> kFields = {
      "mmsi", "call_sign", "imo_number", "vessel_type", "home_port", "length_m", "length_ft"};
  if (column.field != nullptr) return kFields.contains(column.field->name);
  const std::vector<std::string> words = FoldedWords(column.heading);
  return std::any_of(words.begin(), words.end(),
                     [](const auto& word) { return kWords.contains(word); });
}

bool IsPhone(const Field& field) {
  return field.column->kind == CellKind::kPhone || field.column->kind == CellKind::kPhones;
}

class Assigner {
 public:
  Assigner(const std::vector<std::string>& headings, const std::vector<std::string>& above,
           const Mapping& mapping) {
    std::string group;
    const size_t titles = IsMereTitle(above) ? 0 : above.size();
    for (size_t index = 0; index < headings.size(); ++index) {
      if (index < titles && !above[index].empty())
        group = above[index] != headings[index] && IsGroupTitle(above[index]) ? above[index] : "";
      Add(headings[index], group, mapping);
    }
    lists_ships_ = std::any_of(columns_.begin(), columns_.end(), IsOfShips);
  }

  std::vector<FileColumn> Settle() && {
    for (const auto step :
         {&Assigner::SettleRemark, &Assigner::SettleAddressPart, &Assigner::SettleName,
          &Assigner::SettleWholeContact, &Assigner::SettleWhose, &Assigner::SettleSecondBest}) {
      for (const size_t index : understood_) {
        if (columns_[index].field != nullptr && !columns_[index].mapped) (this->*step)(index);
      }
    }
    RefuseRivals();
    return std::move(columns_);
  }

 private:
  void Add(const std::string& cell, const std::string& group, const Mapping& mapping) {
    const size_t index = columns_.size();
    FileColumn& column = columns_.emplace_back();
    column.heading = TidyText(cell, 200).value_or(Printable(cell, 40));
    HeadingMeaning& meaning = meanings_.emplace_back(MeaningOf(column.heading));
    if (!group.empty() && !column.heading.empty() && !meaning.superseded) {
      const std::string whole = TidyText(group, 200).value_or("") + ": " + column.heading;
      if (const HeadingMeaning grouped = MeaningOf(whole); GroupDecides(meaning, grouped)) {
        meaning = grouped;
        column.heading = whole;
      }
    }
    column.field = meaning.field;
    column.plural = meaning.plural;
    if (const Mapping::ColumnRule* rule = mapping.RuleFor(index, column.heading)) {
      column.mapped = true;
      column.field = FieldNamed(rule->field);
      meaning = {};
    } else if (meaning.superseded) {
      column.why_left_out = "it holds former values, so it is not imported";
    } else if (meaning.field == nullptr && !column.heading.empty()) {
      LeaveOut(index);
    }
    if (column.field == nullptr) return;
    understood_.push_back(index);
    if (!IsBareName(index)) named_.insert(column.field->name);
  }

  bool IsBareName(size_t index) const {
    return meanings_[index].ownerless && meanings_[index].field->name == "owner_name";
  }

  // Whether a heading or the mapping names the field outright.
  bool Has(const std::string& field) const { return named_.contains(field); }
  bool HasNameOf(const std::string& person) const {
    return Has(person + "_name") || Has(person + "_last_name") || Has(person + "_first_name");
  }

  void LeaveOut(size_t index) {
    columns_[index].field = nullptr;
    columns_[index].why_left_out = "unknown column: it is not imported";
  }

  void Ask(size_t index, const std::string& why) {
    FileColumn& column = columns_[index];
    column.why_left_out = fmt::format(
        "ambiguous: {0}. Say what it holds with a mapping: --map '#{1}=FIELD' or --map "
        "'#{1}=ignore'",
        why, index + 1);
    column.ambiguous = true;
    column.field = nullptr;
  }

  void SettleRemark(size_t index) {
    if (meanings_[index].odd_remark) Ask(index, "the remark in brackets is not understood");
  }

  void SettleAddressPart(size_t index) {
    if (meanings_[index].address_part &&
        (index == 0 || columns_[index - 1].field != columns_[index].field)) {
      LeaveOut(index);
    }
  }

  void SettleName(size_t index) {
    if (!IsBareName(index)) return;
    const Field*& field = columns_[index].field;
    if (Has("owner_first_name") != Has("owner_last_name") && !Has("owner_name")) {
      field = FieldNamed(Has("owner_last_name") ? "owner_first_name" : "owner_last_name");
      return;
    }
    const bool ship_unnamed = lists_ships_ && !Has("vessel_name");
    const Field* next = index + 1 < meanings_.size() ? meanings_[index + 1].field : nullptr;
    const bool like_a_person =
        next != nullptr && meanings_[index + 1].ownerless && (IsPhone(*next) || IsOfContact(next));
    if (HasNameOf("owner")) {
      if (!ship_unnamed || like_a_person) return Ask(index, "it does not say whose name it is");
      field = FieldNamed("vessel_name");
    } else if (ship_unnamed) {
      Ask(index, "it could be the vessel's name (vessel_name) or the owner's (owner_name)");
    } else if (Has("contact_1_relationship") && !HasNameOf("contact_1") && !Has("contact_1")) {
      Ask(index, "it could be a contact's name (contact_1_name) or the owner's (owner_name)");
    }
  }

  // "Emergency contact" holds whatever that contact has no other column for.
  void SettleWholeContact(size_t index) {
    const Field*& field = columns_[index].field;
    if (field->form != Field::kNameAndPhones) return;
    if (Has(field->name + "_phone") || Has(field->name + "_other_phones")) {
      field = FieldNamed(field->name + (HasNameOf(field->name) ? "_phone" : "_name"));
    } else if (HasNameOf(field->name)) {
      field = FieldNamed(field->name + "_phone");
    }
  }

  void SettleWhose(size_t index) {
    const Field& field = *columns_[index].field;
    if (meanings_[index].loose_contact) {
      const std::string person = fmt::format("contact_{}", field.column->index + 1);
      if (!HasNameOf(person) && !Has(person))
        Ask(index, "no column names that contact, so it could be the owner's or another's number");
      return;
    }
    if (!meanings_[index].ownerless || field.name == "vessel_name") return;
    // A heading that does not say whose it is goes with the person who was named last.
    for (size_t before = index; before-- > 0;) {
      const Field* earlier = columns_[before].field;
      if (earlier == nullptr || (meanings_[before].ownerless && !IsBareName(before))) continue;
      if (earlier->name.starts_with("owner_")) return;
      if (!IsOfContact(earlier)) continue;
      if (IsOfContact(&field)) {
        if (earlier->column->index != field.column->index)
          Ask(index, "it does not say which contact it is about");
      } else if (!IsBareName(index)) {
        Ask(index,
            fmt::format(
                "it follows a contact's column, so it could be that contact's or the owner's ({})",
                field.name));
      }
      return;
    }
  }

  void SettleSecondBest(size_t index) {
    if (!meanings_[index].second_best) return;
    for (const size_t other : understood_) {
      if (columns_[other].field != columns_[index].field || meanings_[other].second_best) continue;
      columns_[index].why_left_out =
          fmt::format("it is not imported, as \"{}\" holds the Hex ID", columns_[other].heading);
      columns_[index].field = nullptr;
      return;
    }
  }

  // Two columns can fill one field only as its parts.
  void RefuseRivals() {
    const auto is_name_part = [](const Field& field) {
      return field.form == Field::kFirstName || field.form == Field::kLastName;
    };
    std::map<const Column*, std::vector<size_t>> taken;
    for (const size_t index : understood_) {
      const Field* field = columns_[index].field;
      if (field == nullptr) continue;
      std::vector<size_t>& sharers = taken[field->column];
      const auto rival = std::find_if(sharers.begin(), sharers.end(), [&](size_t other) {
        const Field& its = *columns_[other].field;
        if (&its != field) return !is_name_part(its) || !is_name_part(*field);
        // The same heading twice is more likely two people's than one's.
        return JoinerOf(its) == nullptr ||
               (!columns_[index].mapped && !columns_[other].mapped &&
                Folded(columns_[index].heading) == Folded(columns_[other].heading));
      });
      if (rival != sharers.end()) {
        Ask(index, fmt::format("this column and \"{}\" both mean {}", columns_[*rival].heading,
                               field->column->name));
      } else if (sharers.size() == kMostParts) {
        Ask(index, fmt::format("over {} columns mean {}", kMostParts, field->column->name));
      } else {
        sharers.push_back(index);
      }
    }
  }

  static constexpr size_t kMostParts = 20;

  std::vector<FileColumn> columns_;
  std::vector<HeadingMeaning> meanings_;
  std::vector<size_t> understood_;
  std::set<std::string> named_;
  bool lists_ships_ = false;
};

}  // namespace

std::vector<FileColumn> AssignColumns(const std::vector<std::string>& headings,
                                      const std::vector<std::string>& above,
                                      const Mapping& mapping) {
  return Assigner(headings, above, mapping).Settle();
}

const char* JoinerOf(const Field& field) {
  if (field.form == Field::kFirstName || field.form == Field::kLastName) return " ";
  if (IsPhone(field)) return "; ";
  if (field.name == "owner_address" || field.name == "owner_email" || field.name == "radios")
    return ", ";
  return field.name == "trip_note" ? "\n" : nullptr;
}

}  // namespace beaconwatch::registry
