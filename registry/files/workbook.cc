// The sheets of an xlsx file (ECMA-376).
#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <deque>
#include <map>

#include "absl/strings/numbers.h"
#include "decoder/status_macros.h"
#include "registry/cell_normalization.h"
#include "registry/files/merged_cells.h"
#include "registry/files/number_format.h"
#include "registry/files/table.h"
#include "registry/files/workbook_archive.h"
#include "registry/text.h"

namespace beaconwatch::registry {
namespace {

constexpr size_t kMaxSheets = 200;
constexpr size_t kMaxStyles = 65'536;
constexpr size_t kMaxStylesBytes = size_t{16} << 20;
constexpr size_t kMaxFormats = 4096;
constexpr size_t kMaxMergedRanges = 4'000'000;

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

// From 0, for a reference such as "AB12". kMaxColumns if it is past the last.
size_t ColumnIndex(std::string_view reference) {
  size_t column = 0;
  for (const char letter : reference) {
    if (letter < 'A' || letter > 'Z') break;
    column = std::min(column * 26 + (letter - 'A' + 1), kMaxColumns + 1);
  }
  return std::min(column - 1, kMaxColumns);
}

// 0 if the reference has no row.
uint32_t RowNumber(std::string_view reference) {
  reference.remove_prefix(std::min(reference.find_first_of("0123456789"), reference.size()));
  uint32_t row = 0;
  std::from_chars(reference.data(), reference.data() + reference.size(), row);
  return row;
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
    std::string styles_part;
    RETURN_IF_ERROR(
        archive_.ForEach("xl/_rels/workbook.xml.rels", "Relationship", [&](const auto& link) {
          const std::string target = Attribute(link, "Target");
          const std::string part = target.starts_with('/') ? target.substr(1) : "xl/" + target;
          if (Attribute(link, "Type").ends_with("/sharedStrings")) shared_part = part;
          if (Attribute(link, "Type").ends_with("/styles")) styles_part = part;
          if (Attribute(link, "Type").ends_with("/worksheet")) parts[Attribute(link, "Id")] = part;
          return parts.size() <= kMaxSheets;
        }));
    RETURN_IF_ERROR(archive_.ForEach("xl/workbook.xml", "sheet", [&](const auto& sheet) {
      if (const auto part = parts.find(Attribute(sheet, "id")); part != parts.end()) {
        names_.push_back(TidyText(Attribute(sheet, "name"), 200).value_or("?"));
        parts_.push_back(part->second);
        hidden_.push_back(Attribute(sheet, "state").ends_with("idden"));  // Or "veryHidden".
      }
      return parts_.size() <= kMaxSheets;
    }));
    if (parts.size() > kMaxSheets)
      return absl::InvalidArgumentError(fmt::format("the workbook has over {} sheets", kMaxSheets));
    RETURN_IF_ERROR(archive_.ForEach("xl/workbook.xml", "workbookPr", [&](const auto& properties) {
      days_from_1904_ = properties.attribute("date1904").as_bool();
      return false;
    }));
    if (archive_.Has(styles_part)) RETURN_IF_ERROR(LoadFormats(styles_part));
    return shared_part.empty() ? absl::OkStatus() : LoadSharedText(shared_part);
  }

  std::vector<std::string> Readings() const override { return names_; }
  bool hidden(size_t reading) const override { return hidden_[reading]; }
  bool is_workbook() const override { return true; }
  bool days_from_1904() const override { return days_from_1904_; }

  absl::Status Read(size_t reading, const RowSink& sink) override {
    RETURN_IF_ERROR(LoadMergedRanges(reading));
    MergedCells merged(ranges_);
    TableRow row;
    absl::Status status;
    RETURN_IF_ERROR(archive_.ForEach(parts_[reading], "row", [&](const pugi::xml_node& node) {
      row.number = std::max(node.attribute("r").as_uint(), row.number + 1);
      status = ReadCells(node, row);
      if (status.ok() && !merged.Fill(row)) status = RowTooLong();
      return status.ok() && sink(row);
    }));
    if (status.ok()) return status;
    return absl::InvalidArgumentError(
        fmt::format("row {} {}", row.number, std::string(status.message())));
  }

 private:
  static absl::Status RowTooLong() {
    return absl::InvalidArgumentError(
        fmt::format("is longer than the limit of {} KiB", kMaxRowBytes >> 10));
  }

  absl::Status LoadFormats(const std::string& part) {
    RETURN_IF_ERROR(archive_.ForEach(part, "numFmts", [&](const pugi::xml_node& list) {
      for (const pugi::xml_node& format : list) {
        const std::string code = Attribute(format, "formatCode");
        if (formats_.size() < kMaxFormats && !code.empty())
          formats_.emplace(format.attribute("numFmtId").as_uint(), code);
      }
      return false;
    }));
    return archive_.ForEach(
        part, "cellXfs",
        [&](const pugi::xml_node& list) {
          for (const pugi::xml_node& style : list) {
            if (LocalName(style.name()) != "xf" || styles_.size() == kMaxStyles) continue;
            const unsigned id = style.attribute("numFmtId").as_uint();
            styles_.push_back(&formats_.try_emplace(id, NumberFormat::BuiltIn(id)).first->second);
          }
          return false;
        },
        kMaxStylesBytes);
  }

  // They are listed after the rows, so they take a pass of their own.
  absl::Status LoadMergedRanges(size_t reading) {
    if (ranges_of_ == reading) return absl::OkStatus();
    ranges_of_.reset();
    ranges_.clear();
    RETURN_IF_ERROR(archive_.ForEach(parts_[reading], "mergeCell", [&](const auto& merge) {
      const std::string range = Attribute(merge, "ref");
      const MergedRange found = {RowNumber(range), RowNumber(range.substr(range.find(':') + 1)),
                                 static_cast<uint32_t>(ColumnIndex(range))};
      if (found.last_row > found.first_row) ranges_.push_back(found);
      return ranges_.size() <= kMaxMergedRanges;
    }));
    if (ranges_.size() > kMaxMergedRanges) {
      return absl::InvalidArgumentError(
          fmt::format("a sheet has more than the limit of {} merged cells", kMaxMergedRanges));
    }
    std::sort(ranges_.begin(), ranges_.end(),
              [](const auto& a, const auto& b) { return a.first_row < b.first_row; });
    ranges_of_ = reading;
    return absl::OkStatus();
  }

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

  // Sets `date` if the cell is one.
  absl::StatusOr<std::string> CellText(const pugi::xml_node& cell, std::string& date) const {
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
    if (type.empty() || type == "n") {
      const size_t style = cell.attribute("s").as_uint();
      ShownNumber shown = style < styles_.size() ? styles_[style]->Show(value, days_from_1904_)
                                                 : NumberFormat().Show(value, days_from_1904_);
      date = std::move(shown.date);
      return std::move(shown.text);
    }
    if (type == "b" && !value.empty()) return value == "0" ? "FALSE" : "TRUE";
    if (type == "e" && !IsSpreadsheetError(value)) return "#VALUE!";
    if (type != "s" || value.empty()) return Unescaped(std::move(value));
    size_t index = 0;
    if (!absl::SimpleAtoi(value, &index) || index + 1 >= shared_ends_.size() || index + 1 == 0) {
      return absl::InvalidArgumentError("refers to text that the workbook does not have");
    }
    return std::string(shared_text_.begin() + shared_ends_[index],
                       shared_text_.begin() + shared_ends_[index + 1]);
  }

  absl::Status ReadCells(const pugi::xml_node& node, TableRow& row) const {
    std::vector<std::string>& cells = row.cells;
    cells.clear();
    row.dates.clear();
    size_t bytes = 0;
    for (const pugi::xml_node& cell : node) {
      if (LocalName(cell.name()) != "c") continue;
      const std::string reference = Attribute(cell, "r");
      const size_t column = reference.empty() ? cells.size() : ColumnIndex(reference);
      if (column >= kMaxColumns) return absl::InvalidArgumentError("has a cell outside the sheet");
      cells.resize(std::max(cells.size(), column + 1));
      std::string date;
      ASSIGN_OR_RETURN(cells[column], CellText(cell, date));
      if (!date.empty()) row.dates[column] = std::move(date);
      if ((bytes += cells[column].size()) > kMaxRowBytes) return RowTooLong();
    }
    return absl::OkStatus();
  }

  WorkbookArchive archive_;
  std::vector<std::string> names_;
  std::vector<std::string> parts_;
  std::vector<bool> hidden_;
  std::map<unsigned, NumberFormat> formats_;  // By their numbers in the file.
  std::vector<const NumberFormat*> styles_;
  std::vector<MergedRange> ranges_;
  std::optional<size_t> ranges_of_;  // The sheet.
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
