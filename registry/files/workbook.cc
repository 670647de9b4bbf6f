// The sheets of an xlsx file (ECMA-376).
#include <fmt/core.h>

#include <charconv>
#include <cmath>
#include <deque>
#include <map>

#include "absl/strings/numbers.h"
#include "decoder/status_macros.h"
#include "registry/files/table.h"
#include "registry/files/workbook_archive.h"
#include "registry/text.h"

namespace beaconwatch::registry {
namespace {

constexpr size_t kMaxSheets = 200;

std::string Attribute(const pugi::xml_node& node, std::string_view name) {
  for (const pugi::xml_attribute& attribute : node.attributes()) {
    if (LocalName(attribute.name()) == name) return attribute.value();
  }
  return "";
}

// Control characters, and an underscore that would look like one, are written _x000D_.
std::string Unescaped(std::string text) {
  for (size_t at = text.find("_x00"); at != std::string::npos; at = text.find("_x00", at + 1)) {
    uint8_t code = 0;
    const char* digits = text.data() + at + 4;
    if (at + 6 < text.size() && text[at + 6] == '_' &&
        std::from_chars(digits, digits + 2, code, 16).ptr == digits + 2 && code < 0x80) {
      text.replace(at, 7, 1, static_cast<char>(code));
    }
  }
  return text;
}

// Plain text, or runs of formatted text. Phonetic guides are left out.
std::string RichText(const pugi::xml_node& node) {
  std::string text;
  for (const pugi::xml_node& child : node) {
    if (LocalName(child.name()) == "t") text += child.child_value();
    if (LocalName(child.name()) != "r") continue;
    for (const pugi::xml_node& part : child) {
      if (LocalName(part.name()) == "t") text += part.child_value();
    }
  }
  return Unescaped(std::move(text));
}

// A spreadsheet keeps 15 digits. Past that it stays in scientific notation, to be refused as such.
std::string NumberText(const std::string& stored) {
  double number = 0;
  if (!absl::SimpleAtod(stored, &number)) return stored;
  return fmt::format(fmt::runtime(std::abs(number) < 1e15 ? "{:.15g}" : "{:.2E}"), number);
}

// From 0, for a reference such as "AB12". kMaxColumns if it is past the last.
size_t ColumnIndex(std::string_view reference) {
  size_t column = 0;
  for (const char letter : reference) {
    if (letter < 'A' || letter > 'Z') break;
    column = std::min(column * 26 + (letter - 'A' + 1), kMaxColumns + 1);
  }
  return std::min(column - 1, kMaxColumns);
}

class Workbook final : public Table {
 public:
  explicit Workbook(WorkbookArchive archive) : archive_(std::move(archive)) {}

  absl::Status Load() {
    if (!archive_.Has("xl/workbook.xml")) {
      return absl::InvalidArgumentError(
          "this zip archive is not an xlsx workbook; save the table as .xlsx or CSV");
    }
    std::map<std::string, std::string> parts;
    std::string shared_part;
    RETURN_IF_ERROR(
        archive_.ForEach("xl/_rels/workbook.xml.rels", "Relationship", [&](const auto& link) {
          const std::string target = Attribute(link, "Target");
          const std::string part = target.starts_with('/') ? target.substr(1) : "xl/" + target;
          if (Attribute(link, "Type").ends_with("/sharedStrings")) shared_part = part;
          if (Attribute(link, "Type").ends_with("/worksheet")) parts[Attribute(link, "Id")] = part;
          return parts.size() <= kMaxSheets;
        }));
    RETURN_IF_ERROR(archive_.ForEach("xl/workbook.xml", "sheet", [&](const auto& sheet) {
      if (const auto part = parts.find(Attribute(sheet, "id")); part != parts.end()) {
        names_.push_back(TidyText(Attribute(sheet, "name"), 200).value_or("?"));
        parts_.push_back(part->second);
      }
      return parts_.size() <= kMaxSheets;
    }));
    if (parts.size() > kMaxSheets)
      return absl::InvalidArgumentError(fmt::format("the workbook has over {} sheets", kMaxSheets));
    RETURN_IF_ERROR(archive_.ForEach("xl/workbook.xml", "workbookPr", [&](const auto& properties) {
      days_from_1904_ = properties.attribute("date1904").as_bool();
      return false;
    }));
    return shared_part.empty() ? absl::OkStatus() : LoadSharedText(shared_part);
  }

  std::vector<std::string> Readings() const override { return names_; }
  bool days_from_1904() const override { return days_from_1904_; }

  absl::Status Read(size_t reading, const RowSink& sink) override {
    TableRow row;
    absl::Status status;
    RETURN_IF_ERROR(archive_.ForEach(parts_[reading], "row", [&](const pugi::xml_node& node) {
      row.number = std::max(node.attribute("r").as_uint(), row.number + 1);
      status = ReadCells(node, row.cells);
      return status.ok() && sink(row);
    }));
    if (status.ok()) return status;
    return absl::InvalidArgumentError(
        fmt::format("row {} {}", row.number, std::string(status.message())));
  }

 private:
  absl::Status LoadSharedText(const std::string& part) {
    const auto fits = [&] {
      return shared_text_.size() + shared_ends_.size() * sizeof(uint32_t) <= kMaxSharedTextBytes;
    };
    RETURN_IF_ERROR(archive_.ForEach(part, "si", [&](const pugi::xml_node& item) {
      const std::string text = RichText(item);
      shared_text_.insert(shared_text_.end(), text.begin(), text.end());
      shared_ends_.push_back(shared_text_.size());
      return fits();
    }));
    if (fits()) return absl::OkStatus();
    return absl::InvalidArgumentError(
        fmt::format("the workbook holds more than the limit of {} MiB of text; save it as CSV",
                    kMaxSharedTextBytes >> 20));
  }

  absl::StatusOr<std::string> CellText(const pugi::xml_node& cell) const {
    const std::string type = Attribute(cell, "t");
    std::string value;
    bool formula = false;
    for (const pugi::xml_node& child : cell) {
      const std::string_view name = LocalName(child.name());
      if (name == "is") return RichText(child);
      if (name == "v") value = child.child_value();
      formula |= name == "f";
    }
    if (value.empty() && formula && type != "str") {
      return absl::InvalidArgumentError(
          "has a formula with no saved value; open the workbook and save it again");
    }
    if (type.empty() || type == "n") return NumberText(value);
    if (type != "s" || value.empty()) return Unescaped(std::move(value));
    size_t index = 0;
    if (!absl::SimpleAtoi(value, &index) || index + 1 >= shared_ends_.size() || index + 1 == 0) {
      return absl::InvalidArgumentError("refers to text that the workbook does not have");
    }
    return std::string(shared_text_.begin() + shared_ends_[index],
                       shared_text_.begin() + shared_ends_[index + 1]);
  }

  absl::Status ReadCells(const pugi::xml_node& row, std::vector<std::string>& cells) const {
    cells.clear();
    size_t bytes = 0;
    for (const pugi::xml_node& cell : row) {
      if (LocalName(cell.name()) != "c") continue;
      const std::string reference = Attribute(cell, "r");
      const size_t column = reference.empty() ? cells.size() : ColumnIndex(reference);
      if (column >= kMaxColumns) return absl::InvalidArgumentError("has a cell outside the sheet");
      cells.resize(std::max(cells.size(), column + 1));
      ASSIGN_OR_RETURN(cells[column], CellText(cell));
      if ((bytes += cells[column].size()) > kMaxRowBytes) {
        return absl::InvalidArgumentError(
            fmt::format("is longer than the limit of {} KiB", kMaxRowBytes >> 10));
      }
    }
    return absl::OkStatus();
  }

  WorkbookArchive archive_;
  std::vector<std::string> names_;
  std::vector<std::string> parts_;
  // Deques, which grow without needing twice the room.
  std::deque<char> shared_text_;
  std::deque<uint32_t> shared_ends_ = {0};
  bool days_from_1904_ = false;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Table>> OpenWorkbook(const std::string& path) {
  ASSIGN_OR_RETURN(WorkbookArchive archive, WorkbookArchive::Open(path));
  auto workbook = std::make_unique<Workbook>(std::move(archive));
  RETURN_IF_ERROR(workbook->Load());
  return std::unique_ptr<Table>(std::move(workbook));
}

}  // namespace beaconwatch::registry
