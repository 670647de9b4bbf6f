#include "registry/cell_normalization.h"

#include <fmt/core.h>

#include <algorithm>
#include <initializer_list>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "decoder/country.h"
#include "decoder/log/hex_message.h"
#include "decoder/status_macros.h"
#include "registry/text.h"

namespace beaconwatch::registry {
namespace {

constexpr size_t kMaxCellBytes = 2000;

absl::Status Wrong(const std::string& why) { return absl::InvalidArgumentError(why); }

std::string Without(std::string text, std::string_view characters) {
  std::erase_if(text, [&](char c) { return characters.find(c) != std::string_view::npos; });
  return text;
}

bool IsOneOf(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::find(words.begin(), words.end(), word) != words.end();
}

// 1.23E+14. Without its point or its plus it could be a Hex ID.
bool IsScientific(std::string_view text) {
  const size_t e = text.find_first_of("Ee");
  if (e == std::string_view::npos || text.find_first_of(".,+") == std::string_view::npos)
    return false;
  return IsDigits(Without(std::string(text.substr(0, e)), ".,")) &&
         IsDigits(Without(std::string(text.substr(e + 1)), "+"));
}

// The digits of a number that may have been grouped, or given a ".0" by a program.
std::string Ungrouped(std::string text) {
  if (text.ends_with(".00") || text.ends_with(",00")) text.resize(text.size() - 3);
  if (text.ends_with(".0") || text.ends_with(",0")) text.resize(text.size() - 2);
  return Without(text, " ,.-'");
}

absl::StatusOr<HexId> ParseGroupedId(const std::string& text) {
  absl::StatusOr<HexId> id = HexId::Parse(text);
  if (id.ok()) return id;
  // Without them, the error is about the digits.
  std::string digits = Without(text, "-:");
  if (id.status().message().find("checksum") == std::string::npos) id = HexId::Parse(digits);
  if (id.ok()) return id;
  for (char& digit : digits) {
    if (digit == 'O' || digit == 'o') digit = '0';
    if (digit == 'I' || digit == 'l') digit = '1';
  }
  const absl::StatusOr<HexId> likely = HexId::Parse(digits);
  return Wrong(fmt::format("is not a Hex ID: {}{}", std::string(id.status().message()),
                           likely.ok() ? " Did you mean " + likely->ToString() + "?" : ""));
}

absl::StatusOr<std::string> SpellHexId(const std::string& text) {
  ASSIGN_OR_RETURN(const HexId id, ParseGroupedId(text));
  const HexId default_form = BeaconOf(Identify(id)).hex_id;
  if (default_form != id) {
    return Wrong(
        fmt::format("has position bits in it, or a typing slip near its end; no alert "
                    "would match it. Its default form is {}",
                    default_form.ToString()));
  }
  return id.ToString();
}

absl::StatusOr<std::string> SpellMmsi(const std::string& text) {
  const std::string digits = Ungrouped(text);
  if (IsDigits(digits) && digits.size() == 9) return digits;
  // Those of groups and coast stations are one or two zeros and then a country code.
  if (IsDigits(digits) && (digits.size() == 7 || digits.size() == 8) &&
      !CountryName(std::stoi(digits.substr(0, 3))).empty()) {
    return std::string(9 - digits.size(), '0') + digits;
  }
  return Wrong("is not an MMSI, which has nine digits");
}

absl::StatusOr<std::string> SpellSelfId(const std::string& text) {
  const std::string digits = Ungrouped(text);
  if (IsDigits(digits) && digits.size() == 9 &&
      IsOneOf(digits.substr(0, 3), {"970", "972", "974"})) {
    return digits;
  }
  return Wrong(
      "is not a self-ID, which is nine digits of the form 974xxyyyy; a vessel's number "
      "belongs under mmsi");
}

absl::StatusOr<std::string> SpellImoNumber(std::string text) {
  absl::AsciiStrToUpper(&text);
  const std::string digits = Ungrouped(text.starts_with("IMO") ? text.substr(3) : text);
  if (IsDigits(digits) && digits.size() == 7) return digits;
  return Wrong("is not an IMO number, which has seven digits");
}

absl::StatusOr<std::string> SpellAddress(const std::string& text) {
  const std::string digits = HexDigitsOf(text).value_or("");
  if (digits.size() == 6) return digits;
  return Wrong("is not an aircraft address, which has six hex digits");
}

absl::StatusOr<std::string> SpellStatus(const std::string& text) {
  const std::string word = Folded(text);
  if (IsOneOf(word, {"active", "sold", "stolen", "disposed"})) return word;
  if (IsOneOf(word, {"new", "migrated", "registered", "current", "valid", "inuse", "inservice"}))
    return "active";
  if (IsOneOf(word, {"scrapped", "destroyed", "disposedof"})) return "disposed";
  return Wrong("is not a status: use active, sold, stolen or disposed");
}

absl::StatusOr<std::string> SpellBeaconType(const std::string& text) {
  const std::string word = Folded(text);
  if (IsOneOf(word, {"epirb", "elt", "plb", "system"})) return word;
  if (word == "eltdt") return "elt_dt";
  if (word == "ssas" || word == "shipsecurity") return "ship_security";
  return Wrong("is not a beacon type: use EPIRB, PLB, ELT, ELT(DT) or SSAS");
}

absl::StatusOr<std::string> SpellMetres(std::string text) {
  if (text.ends_with('m')) text.pop_back();
  std::replace(text.begin(), text.end(), ',', '.');
  double metres = 0;
  if (absl::SimpleAtod(text, &metres) && metres >= 0.1 && metres <= 1000)
    return fmt::format("{}", metres);
  return Wrong("is not a length in metres, up to 1000");
}

absl::StatusOr<std::string> SpellCount(const std::string& text) {
  // Separators stand before groups of three, so "1.5" is not fifteen.
  const std::string digits = Ungrouped(text);
  const size_t separator = text.find_first_not_of("0123456789");
  if (IsDigits(digits) && digits.size() <= 5 &&
      (separator >= digits.size() || (separator > 0 && separator + 3 == digits.size()))) {
    return digits;
  }
  return Wrong("is not a whole number of people");
}

absl::StatusOr<std::string> SpellPhones(const std::string& text) {
  std::vector<std::string> phones;
  for (const absl::string_view part : absl::StrSplit(text, ';')) {
    ASSIGN_OR_RETURN(std::string phone,
                     NormalizeCell(CellKind::kPhone, {part.data(), part.size()}, {}));
    if (!phone.empty()) phones.push_back(std::move(phone));
  }
  std::string joined = absl::StrJoin(phones, "; ");
  if (joined.size() > kMaxCellBytes) return Wrong("is too long a list");
  return joined;
}

absl::StatusOr<std::string> Spell(CellKind kind, const std::string& text, const DateStyle& dates) {
  // 2.35999123E+08 has all nine of its digits.
  if (IsScientific(text) && text.size() == 14 &&
      (text.ends_with("E+08") || text.ends_with("e+08")) && (text[1] == '.' || text[1] == ',')) {
    return Spell(kind, text[0] + text.substr(2, 8), dates);
  }
  if (IsScientific(text) && kind != CellKind::kMetres) {
    return Wrong(
        "is in scientific notation: a spreadsheet took it for a number and lost digits. "
        "Format the column as text and enter it again");
  }
  switch (kind) {
    case CellKind::kText:
    case CellKind::kPhone:
      break;
    case CellKind::kPhones:
      return SpellPhones(text);
    case CellKind::kHexId:
      return SpellHexId(text);
    case CellKind::kSelfId:
      return SpellSelfId(text);
    case CellKind::kMmsi:
      return SpellMmsi(text);
    case CellKind::kCode:
      return absl::AsciiStrToUpper(Without(text, " "));
    case CellKind::kImoNumber:
      return SpellImoNumber(text);
    case CellKind::kAircraftAddress:
      return SpellAddress(text);
    case CellKind::kDate:
      return ParseDate(text, dates);
    case CellKind::kStatus:
      return SpellStatus(text);
    case CellKind::kBeaconType:
      return SpellBeaconType(text);
    case CellKind::kMetres:
      return SpellMetres(text);
    case CellKind::kCount:
      return SpellCount(text);
  }
  return text;
}

}  // namespace

absl::StatusOr<std::string> NormalizeCell(CellKind kind, std::string_view cell,
                                          const DateStyle& dates) {
  ASSIGN_OR_RETURN(std::string text, TidyText(cell, kMaxCellBytes));
  if (kind == CellKind::kText || text.empty()) return text;
  if (text.size() <= 7 &&
      IsOneOf(absl::AsciiStrToLower(text), {"-", "n/a", "na", "none", "null", "unknown"})) {
    return "";
  }
  // Spreadsheet users keep a number as text with an apostrophe.
  if (text.starts_with('\'') && kind != CellKind::kPhone && kind != CellKind::kPhones &&
      kind != CellKind::kCode)
    text.erase(0, 1);
  absl::StatusOr<std::string> clean = Spell(kind, text, dates);
  if (clean.ok()) return clean;
  return absl::Status(clean.status().code(),
                      fmt::format("\"{}\" {}", text, std::string(clean.status().message())));
}

bool IsBlankCell(const std::string& cell) {
  return cell.find_first_not_of(" \t\r\n") == std::string::npos;
}

bool IsSpreadsheetError(std::string_view cell) {
  if (cell.size() > 40 || cell.find_first_of("#:") == std::string_view::npos) return false;
  const std::string text = TidyText(cell, 200).value_or("");
  if (text.starts_with("Err:")) return IsDigits(text.substr(4));
  if (text.size() < 3 || !text.starts_with('#')) return false;
  // A column that is too narrow shows a row of them.
  if (text.find_first_not_of('#') == std::string::npos) return true;
  if (text.ends_with('!') || text.ends_with('?'))
    return text.find(' ') == std::string::npos && !absl::ascii_isdigit(text[1]);
  return IsOneOf(absl::AsciiStrToUpper(text),
                 {"#N/A", "#N/D", "#N/B", "#NV", "#I/T", "#PUUTTUU", "#GETTING_DATA"});
}

absl::StatusOr<HexId> ParseRecordId(std::string_view text) {
  const absl::StatusOr<HexId> id = ParseGroupedId(std::string(text));
  if (!id.ok()) {
    return Wrong(fmt::format("\"{}\" {}", Printable(text, 80), std::string(id.status().message())));
  }
  return BeaconOf(Identify(*id)).hex_id;
}

bool NeedsApostrophe(std::string_view cell) {
  const size_t start = cell.find_first_not_of('\'');
  return start != std::string_view::npos && cell.substr(start, 1).find_first_of("=+-@") == 0;
}

}  // namespace beaconwatch::registry
