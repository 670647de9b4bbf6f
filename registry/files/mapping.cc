#include "registry/files/mapping.h"

#include <fmt/core.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "decoder/status_macros.h"
#include "registry/cell_normalization.h"
#include "registry/headings.h"
#include "registry/text.h"

namespace beaconwatch::registry {
namespace {

constexpr size_t kMaxMappingBytes = size_t{512} << 10;
constexpr size_t kMaxColumnRules = 1000;

std::string Trimmed(std::string text) {
  absl::StripAsciiWhitespace(&text);
  return text;
}

std::string ValueKey(std::string_view cell) {
  std::string text = TidyText(cell, cell.size() * 3).value_or("");
  std::replace(text.begin(), text.end(), '\n', ' ');
  return absl::AsciiStrToLower(text);
}

std::vector<std::string> LinesOf(std::string_view text) {
  std::vector<std::string> lines = absl::StrSplit(std::string(text), '\n');
  for (std::string& line : lines) absl::StripAsciiWhitespace(&line);
  return lines;
}

absl::Status NoSuchField(const std::string& name) {
  return absl::InvalidArgumentError(fmt::format(
      "there is no field \"{}\"; the fields are the headings that \"registry export\" prints, "
      "owner_first_name, owner_last_name, contact_1, length_ft and their like, and ignore",
      name));
}

}  // namespace

bool Mapping::ColumnRule::Names(size_t index, std::string_view heading) const {
  if (column.starts_with('#') && IsDigits(column.substr(1)))
    return column.substr(1) == std::to_string(index + 1);
  return column == heading || (!Folded(column).empty() && Folded(column) == Folded(heading));
}

absl::StatusOr<Mapping> Mapping::Parse(std::string_view text) {
  const absl::StatusOr<std::string> tidy = TidyText(text, kMaxMappingBytes);
  if (!tidy.ok())
    return absl::InvalidArgumentError("the mapping: " + std::string(tidy.status().message()));
  Mapping mapping;
  for (const std::string& line : LinesOf(*tidy)) {
    if (line.empty() || line.starts_with('#') || line == "column" || line == "value") continue;
    if (const absl::Status added = mapping.AddLine(line); !added.ok()) {
      return absl::InvalidArgumentError(fmt::format(
          "the mapping's rule \"{}\": {}", Printable(line, 200), std::string(added.message())));
    }
  }
  return mapping;
}

absl::Status Mapping::AddLine(const std::string& line) {
  const size_t equals = line.rfind('=');
  const bool of_column = line.starts_with("column ");
  if (equals == std::string::npos || (!of_column && !line.starts_with("value "))) {
    return absl::InvalidArgumentError(
        R"(write "column HEADING = FIELD" or "value FIELD TEXT = VALUE")");
  }
  const std::string subject = Trimmed(line.substr(line.find(' '), equals - line.find(' ')));
  const std::string meaning = Trimmed(line.substr(equals + 1));
  if (of_column) {
    if (meaning != "ignore" && FieldNamed(meaning) == nullptr) return NoSuchField(meaning);
    if (subject.empty()) return absl::InvalidArgumentError("it names no column");
    if (columns_.size() == kMaxColumnRules)
      return absl::InvalidArgumentError(
          fmt::format("at most {} can name columns", kMaxColumnRules));
    columns_.push_back({subject, meaning == "ignore" ? "" : meaning});
    return absl::OkStatus();
  }
  const std::string name = subject.substr(0, subject.find(' '));
  const Field* field = FieldNamed(name);
  if (field == nullptr) return NoSuchField(name);
  RETURN_IF_ERROR(NormalizeCell(field->column->kind, meaning, {}).status());
  values_[name][ValueKey(subject.substr(name.size()))] = meaning;
  return absl::OkStatus();
}

const Mapping::ColumnRule* Mapping::RuleFor(size_t index, std::string_view heading) const {
  const auto found = std::find_if(columns_.rbegin(), columns_.rend(), [&](const ColumnRule& rule) {
    return rule.Names(index, heading);
  });
  return found == columns_.rend() ? nullptr : &*found;
}

std::optional<std::string> Mapping::ValueFor(const std::string& field,
                                             std::string_view cell) const {
  const auto rules = values_.find(field);
  if (rules == values_.end()) return std::nullopt;
  const auto found = rules->second.find(ValueKey(cell));
  return found == rules->second.end() ? std::nullopt : std::optional(found->second);
}

std::string MappingText(const v1::ImportLayout& layout, std::string_view earlier) {
  std::map<std::string, int> uses;
  for (const v1::ImportColumn& column : layout.columns()) ++uses[Folded(column.heading())];
  std::string text;
  for (const v1::ImportColumn& column : layout.columns()) {
    const std::string key = Folded(column.heading());
    const std::string name = key.empty() || IsDigits(key) || uses[key] > 1
                                 ? fmt::format("#{}", column.number())
                                 : absl::StrReplaceAll(column.heading(), {{"\n", " "}});
    // What is still open stays so, as a comment to complete.
    text += column.ambiguous() ? fmt::format("# column {} = ?\n", name)
                               : fmt::format("column {} = {}\n", name,
                                             column.field().empty() ? "ignore" : column.field());
    for (const v1::ImportValue& value : column.values()) {
      if (value.understood()) continue;
      text += fmt::format("# value {} {} = ?\n", column.field(),
                          absl::StrReplaceAll(value.text(), {{"\n", " "}}));
    }
  }
  for (const std::string& line : LinesOf(TidyText(earlier, kMaxMappingBytes).value_or(""))) {
    if (line.starts_with("value ")) text += line + '\n';
  }
  return text;
}

}  // namespace beaconwatch::registry
