#include "registry/files/row_reader.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "registry/cell_normalization.h"
#include "registry/files/cell_lists.h"
#include "registry/records.h"
#include "registry/text.h"

namespace beaconwatch::registry {
namespace {

// Takes off what keeps a spreadsheet from treating a cell as a formula or a number.
std::string_view Unwrapped(std::string_view cell) {
  if (cell.starts_with('\'') && NeedsApostrophe(cell)) return cell.substr(1);
  if (cell.size() >= 3 && cell.starts_with("=\"") && cell.find('"', 2) == cell.size() - 1) {
    return cell.substr(2, cell.size() - 3);
  }
  return cell;
}

// Another column of the same person: "contact_2_name" and "phone" give "contact_2_phone".
const Column* OfSamePerson(const Column& column, const char* part) {
  return ColumnNamed(column.list == nullptr ? fmt::format("owner_{}", part)
                                            : fmt::format("contact_{}_{}", column.index + 1, part));
}

bool IsPersonsName(const Column& column) {
  return column.name == "owner_name" || column.field->name() == "name";
}

}  // namespace

// The reading of one row.
class RowReader::Pass {
 public:
  Pass(const RowReader& reader, const TableRow& row, v1::Registration& record)
      : reader_(reader), columns_(reader.layout_.columns), row_(row), record_(record) {}

  std::vector<v1::Finding> Run() && {
    const bool is_stored = !record_.hex_id().empty();
    std::vector<std::string> missing;
    for (const Group& group : reader_.groups_) {
      const size_t last = *std::max_element(group.indexes.begin(), group.indexes.end());
      const bool cut = last >= row_.cells.size() && !reader_.layout_.is_workbook;
      if (cut) missing.push_back(group.column->name);
      if (!cut || !is_stored) Read(group);
    }
    if (!missing.empty()) {
      Note(v1::Finding::SEVERITY_WARNING, "",
           fmt::format("the row has fewer cells than there are headings; check that none has "
                       "slipped. {}: {}",
                       is_stored ? "These are left as they were" : "It stops short of",
                       absl::StrJoin(missing, ", ")));
    }
    if (list_sizes_.size() > 1 && *list_sizes_.rbegin() > 1) {
      Note(v1::Finding::SEVERITY_WARNING, "",
           "the row lists unequal numbers of names, MMSIs or call signs. All are kept, paired in "
           "order; check that they belong together");
    }
    for (size_t index = columns_.size(); index < row_.cells.size(); ++index) {
      if (IsBlankCell(row_.cells[index])) continue;
      Note(v1::Finding::SEVERITY_ERROR, std::to_string(index + 1),
           "the row has more cells than there are headings; put quotes around text with a "
           "separator in it");
      break;
    }
    return std::move(findings_);
  }

 private:
  void Note(v1::Finding::Severity severity, const std::string& heading, const std::string& text) {
    findings_.push_back(MakeFinding(severity, row_.number, heading, text));
  }
  void Refuse(size_t index, const std::string& text) {
    Note(v1::Finding::SEVERITY_ERROR, columns_[index].heading, text);
  }

  bool RefusedAsError(size_t index, std::string_view cell) {
    if (!IsSpreadsheetError(cell)) return false;
    Refuse(index, fmt::format("\"{}\" is a spreadsheet's error, not a value; mend the formula or "
                              "the cell",
                              Printable(cell, 40)));
    return true;
  }

  // After any mapping of values. No value if it has been refused.
  std::optional<std::string> Cell(size_t index) {
    const Field& field = *columns_[index].field;
    const std::string_view cell = index < row_.cells.size() ? Unwrapped(row_.cells[index]) : "";
    if (auto mapped = reader_.mapping_.ValueFor(field.name, cell)) return mapped;
    if (RefusedAsError(index, cell)) return std::nullopt;
    const auto date = row_.dates.find(index);
    if (date == row_.dates.end() || field.column->kind == CellKind::kText) return std::string(cell);
    if (field.column->kind == CellKind::kDate) return date->second;
    Refuse(index, fmt::format("\"{}\" is a date; format the column as text and enter it again",
                              Printable(cell, 40)));
    return std::nullopt;
  }

  bool Set(size_t index, const Column& column, std::string_view cell) {
    const absl::Status status = SetCell(record_, column, cell, columns_[index].dates);
    if (status.ok())
      return cell.find_first_of("#:") == std::string::npos ||
             !RefusedAsError(index, CellOf(record_, column));
    const bool is_word = column.kind == CellKind::kStatus || column.kind == CellKind::kBeaconType;
    Refuse(index, std::string(status.message()) +
                      (is_word ? fmt::format(", or say what it means with --map-values '{} {}=...'",
                                             column.name, Printable(cell, 40))
                               : ""));
    return false;
  }

  void Read(const Group& group) {
    const size_t index = group.indexes.front();
    const Field& field = *columns_[index].field;
    if (group.column->kind == CellKind::kPhone) return ReadPhones(group);
    const std::optional<std::string> cell = Joined(group);
    if (!cell) return;
    if (field.form == Field::kNameAndPhones) return ReadWholeContact(group, *cell);
    if (field.form == Field::kFeet) return ReadFeet(index, *cell);
    if (group.companion != nullptr) return ReadNameAlone(group, *cell);
    if (group.column->kind == CellKind::kStatus) return ReadStatus(index, *cell);
    if (!group.further_uses.empty()) return ReadList(group, *cell);
    if (Set(index, *group.column, *cell) && group.column->kind == CellKind::kHexId &&
        record_.hex_id().empty()) {
      Refuse(index, "the Hex ID is missing");
    }
  }

  std::optional<std::string> Joined(const Group& group) {
    if (group.indexes.size() == 1) return Cell(group.indexes.front());
    std::string text;
    for (const size_t index : group.indexes) {
      std::string cell = Cell(index).value_or("");
      absl::StripAsciiWhitespace(&cell);
      if (!cell.empty()) text += (text.empty() ? "" : JoinerOf(*columns_[index].field)) + cell;
    }
    return text;
  }

  void ReadStatus(size_t index, const std::string& cell) {
    const v1::Registration::Status before = record_.status();
    const Column& column = *columns_[index].field->column;
    const std::string was = CellOf(record_, column);
    if (!Set(index, column, cell) || before <= v1::Registration::STATUS_ACTIVE ||
        record_.status() != v1::Registration::STATUS_ACTIVE) {
      return;
    }
    // A register that calls a record "migrated" may simply not know of the theft.
    const bool outright = Folded(cell) == "active";
    if (!outright) record_.set_status(before);
    Note(v1::Finding::SEVERITY_WARNING, columns_[index].heading,
         outright ? fmt::format("the beacon was {}, and becomes active", was)
                  : fmt::format("the beacon stays {}; only \"active\" brings it back", was));
  }

  void ReadFeet(size_t index, const std::string& cell) {
    const Column& column = *columns_[index].field->column;
    const std::string number =
        absl::StrReplaceAll(cell, {{"feet", ""}, {"ft", ""}, {"'", ""}, {",", "."}});
    double feet = 0;
    if (absl::SimpleAtod(number, &feet) && feet >= 1 && feet <= 3000) {
      Set(index, column, fmt::format("{}", std::round(feet * 30.48) / 100));
    } else if (NormalizeCell(CellKind::kPhone, cell, {}).value_or("?").empty()) {
      Set(index, column, "");
    } else {
      Refuse(index, fmt::format("\"{}\" is not a length in feet", Printable(cell, 40)));
    }
  }

  // How many MMSIs the row lists. A name with a slash in it is then as many names.
  size_t MmsisListed() const {
    for (const Group& group : reader_.groups_) {
      if (group.column->name == "mmsi" && group.indexes.front() < row_.cells.size())
        return SplitList(row_.cells[group.indexes.front()], CellKind::kMmsi).size();
    }
    return 0;
  }

  void ReadList(const Group& group, const std::string& cell) {
    const size_t index = group.indexes.front();
    const CellKind kind = group.column->kind;
    const bool plural = columns_[index].plural;
    std::vector<std::string> items = {cell};
    if (cell.find_first_of(";|\n,/&") != std::string::npos) {
      items = SplitList(cell, kind);
      if (kind == CellKind::kText && items.size() == 1 && MmsisListed() > 1)
        items = absl::StrSplit(cell, absl::ByAnyChar(","));
      const bool is_one = kind == CellKind::kText
                              ? !plural && items.size() != MmsisListed()
                              : kind != CellKind::kCode && NormalizeCell(kind, cell, {}).ok();
      if (is_one || items.size() < 2) items = {items.size() == 1 && !is_one ? items[0] : cell};
    }
    if (items.size() > group.further_uses.size() + 1) {
      return Refuse(index, fmt::format("the cell lists {} values, but at most {} are kept",
                                       items.size(), group.further_uses.size() + 1));
    }
    if (!IsBlankCell(cell) && !group.column->name.starts_with("aircraft"))
      list_sizes_.insert(items.size());
    if (plural || items.size() > 1) items.resize(group.further_uses.size() + 1);
    for (size_t use = 0; use < items.size(); ++use)
      Set(index, use == 0 ? *group.column : *group.further_uses[use - 1], items[use]);
  }

  void SetPhones(size_t index, const Column& first, std::vector<std::string> phones) {
    phones.resize(std::max<size_t>(phones.size(), 1));
    Set(index, first, phones.front());
    Set(index, *OfSamePerson(first, "other_phones"),
        absl::StrJoin(phones.begin() + 1, phones.end(), "; "));
  }

  std::vector<std::string> PhonesIn(const Group& group) {
    std::vector<std::string> phones;
    for (const size_t index : group.indexes) {
      for (const std::string& part : SplitPhones(Cell(index).value_or(""))) {
        const absl::StatusOr<std::string> phone = NormalizeCell(CellKind::kPhone, part, {});
        if (!phone.ok()) {
          Refuse(index, std::string(phone.status().message()));
        } else if (!phone->empty() && std::count(phones.begin(), phones.end(), *phone) == 0) {
          phones.push_back(*phone);
        }
      }
    }
    return phones;
  }

  void ReadPhones(const Group& group) {
    const size_t index = group.indexes.front();
    if (group.as_exported) {
      for (const size_t each : group.indexes)
        Set(each, *columns_[each].field->column, Cell(each).value_or(""));
      return;
    }
    std::vector<std::string> phones = PhonesIn(group);
    if (!group.has_first_phone) {
      Set(index, *group.companion, absl::StrJoin(phones, "; "));
    } else if (group.indexes.size() > 1 || phones.size() > 1) {
      SetPhones(index, *group.column, std::move(phones));
    } else {
      const std::string before = CellOf(record_, *group.column);
      if (Set(index, *group.column, phones.empty() ? "" : phones.front()) &&
          before != CellOf(record_, *group.column) && !CellOf(record_, *group.companion).empty()) {
        Note(v1::Finding::SEVERITY_WARNING, columns_[index].heading,
             fmt::format("the number changes, but the record keeps its {}; check them",
                         group.companion->name));
      }
    }
  }

  void ReadWholeContact(const Group& group, const std::string& cell) {
    const size_t index = group.indexes.front();
    NameAndPhones contact;
    if (!NormalizeCell(CellKind::kPhone, cell, {}).value_or("?").empty())
      contact = SplitContact(cell);
    const std::string before = CellOf(record_, *group.column);
    if (!Set(index, *group.column, contact.name)) return;
    const bool same_person = !before.empty() && before == CellOf(record_, *group.column);
    if (same_person && contact.phones.empty()) return;
    SetPhones(index, *OfSamePerson(*group.column, "phone"), std::move(contact.phones));
    const Column* relationship = OfSamePerson(*group.column, "relationship");
    if (!same_person && !reader_.Has(relationship)) Set(index, *relationship, "");
  }

  // For a file that has no column for this person's telephone.
  void ReadNameAlone(const Group& group, const std::string& cell) {
    const size_t index = group.indexes.front();
    const std::string before = CellOf(record_, *group.column);
    if (Set(index, *group.column, cell) && !before.empty() &&
        Folded(before) != Folded(CellOf(record_, *group.column)) &&
        !CellOf(record_, *group.companion).empty()) {
      Note(v1::Finding::SEVERITY_WARNING, columns_[index].heading,
           fmt::format("the name changes, but the record keeps its {}; check it",
                       group.companion->name));
    }
  }

  const RowReader& reader_;
  const std::vector<FileColumn>& columns_;
  const TableRow& row_;
  v1::Registration& record_;
  std::vector<v1::Finding> findings_;
  std::set<size_t> list_sizes_;
};

RowReader::RowReader(const TableLayout& layout, const Mapping& mapping)
    : layout_(layout), mapping_(mapping) {
  for (size_t index = 0; index < layout.columns.size(); ++index) {
    if (layout.columns[index].field == nullptr) continue;
    const Column* column = layout.columns[index].field->column;
    if (column->kind == CellKind::kPhones) column = OfSamePerson(*column, "phone");
    if (!Has(column)) groups_.push_back({column});
    std::find_if(groups_.begin(), groups_.end(), [&](const Group& group) {
      return group.column == column;
    })->indexes.push_back(index);
  }
  for (Group& group : groups_) Complete(group);
}

bool RowReader::Has(const Column* column) const {
  return std::any_of(groups_.begin(), groups_.end(),
                     [&](const Group& group) { return group.column == column; });
}

void RowReader::Complete(Group& group) const {
  // First names go before last names, and the first telephone before the others.
  std::stable_partition(group.indexes.begin(), group.indexes.end(), [&](size_t index) {
    const Field& field = *layout_.columns[index].field;
    return field.form != Field::kLastName && field.column->kind != CellKind::kPhones;
  });
  const Column& column = *group.column;
  if (column.kind == CellKind::kPhone) {
    const FileColumn& last = layout_.columns[group.indexes.back()];
    group.companion = OfSamePerson(column, "other_phones");
    group.has_first_phone = layout_.columns[group.indexes.front()].field->column == &column;
    group.as_exported = group.indexes.size() == 2 && group.has_first_phone &&
                        last.field->column == group.companion &&
                        last.heading == group.companion->name;
  } else if (IsPersonsName(column)) {
    if (!Has(OfSamePerson(column, "phone"))) group.companion = OfSamePerson(column, "phone");
  } else if (column.name == "vessel_name" || column.kind == CellKind::kMmsi ||
             column.kind == CellKind::kCode || column.kind == CellKind::kImoNumber ||
             column.kind == CellKind::kAircraftAddress) {
    for (int use = 2; use < 2 + kMaxOtherUses && column.list == nullptr; ++use)
      group.further_uses.push_back(ColumnNamed(fmt::format("use_{}_{}", use, column.name)));
    if (std::any_of(group.further_uses.begin(), group.further_uses.end(),
                    [&](const Column* further) { return Has(further); })) {
      group.further_uses.clear();
    }
  }
}

std::string RowReader::ShortIdIn(const TableRow& row) const {
  if (layout_.hex_id_index >= row.cells.size()) return "";
  const std::string_view cell = Unwrapped(row.cells[layout_.hex_id_index]);
  const std::string text = mapping_.ValueFor("hex_id", cell).value_or(std::string(cell));
  return ShortIdOf(NormalizeCell(CellKind::kHexId, text, {}).value_or(""));
}

std::vector<v1::Finding> RowReader::Read(const TableRow& row, v1::Registration& record) const {
  return Pass(*this, row, record).Run();
}

}  // namespace beaconwatch::registry
