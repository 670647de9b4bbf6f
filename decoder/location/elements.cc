#include "decoder/location/elements.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>

#include "decoder/location/text_values.h"
#include "decoder/status_macros.h"

namespace beaconwatch::location {
namespace {

using Lines = std::vector<std::string_view>;
using Omm = std::map<std::string, std::string>;  // Values by their keywords in CCSDS 502.0.

Lines LinesIn(std::string_view text) {
  Lines lines;
  while (!text.empty()) {
    const size_t end = std::min(text.find_first_of("\r\n"), text.size());
    lines.push_back(WithoutBlanks(text.substr(0, end)));
    text.remove_prefix(std::min(end + (text.substr(end).starts_with("\r\n") ? 2 : 1), text.size()));
  }
  return lines;
}

absl::Status CheckRanges(const Elements& elements) {
  const auto is_angle = [](double degrees) { return std::abs(degrees) <= 360; };
  if (elements.satellite > 0 && elements.revolutions_per_day > 0 &&
      elements.revolutions_per_day < 20 && elements.eccentricity >= 0 &&
      elements.eccentricity < 1 && elements.inclination_deg >= 0 &&
      elements.inclination_deg <= 180 && is_angle(elements.ascending_node_deg) &&
      is_angle(elements.perigee_argument_deg) && is_angle(elements.mean_anomaly_deg) &&
      std::abs(elements.drag) < 100)
    return absl::OkStatus();
  return absl::InvalidArgumentError("a value is out of range for an orbit");
}

constexpr size_t kTleColumns = 69;

bool IsTleLine(std::string_view line, char number) {
  return line.size() > 30 && line[0] == number && line[1] == ' ';
}

absl::Status CheckTleLine(std::string_view line) {
  if (line.size() < kTleColumns) return absl::InvalidArgumentError("the line is cut short");
  int sum = 0;
  for (const char c : line.substr(0, kTleColumns - 1))
    sum += c == '-' ? 1 : (c >= '0' && c <= '9' ? c - '0' : 0);
  return line[kTleColumns - 1] == '0' + sum % 10
             ? absl::OkStatus()
             : absl::InvalidArgumentError("the line's checksum is wrong");
}

// From 100000 on, a letter other than I and O stands for the first two digits.
double CatalogueNumberIn(std::string_view line) {
  constexpr std::string_view kLetters = "ABCDEFGHJKLMNPQRSTUVWXYZ";
  const size_t letter = kLetters.find(line[2]);
  return letter == kLetters.npos ? FiniteNumberIn(line.substr(2, 5)).value_or(0)
                                 : 10'000.0 * static_cast<double>(letter + 10) +
                                       FiniteNumberIn(line.substr(3, 4)).value_or(NAN);
}

absl::StatusOr<Elements> FromTle(std::string_view first, std::string_view second) {
  const auto number = [](std::string_view line, size_t column, size_t width) {
    return FiniteNumberIn(line.substr(column - 1, width)).value_or(NAN);
  };
  const double satellite = CatalogueNumberIn(first);
  if (satellite != CatalogueNumberIn(second) || satellite > 339'999)
    return absl::InvalidArgumentError("the two lines are not of one satellite");
  const double year = number(first, 19, 2);
  const double day = number(first, 21, 12);
  if (!(year >= 0 && day >= 1 && day < 367))
    return absl::InvalidArgumentError("the epoch cannot be read");
  const absl::CivilYear epoch_year(static_cast<int>(year) + (year < 57 ? 2000 : 1900));
  const Elements elements = {
      .satellite = static_cast<int>(satellite),
      .epoch = absl::FromCivil(epoch_year, absl::UTCTimeZone()) + absl::Hours(24 * (day - 1)),
      .revolutions_per_day = number(second, 53, 11),
      .eccentricity = number(second, 27, 7) / 1e7,
      .inclination_deg = number(second, 9, 8),
      .ascending_node_deg = number(second, 18, 8),
      .perigee_argument_deg = number(second, 35, 8),
      .mean_anomaly_deg = number(second, 44, 8),
      .drag = number(first, 54, 6) / 1e5 * std::pow(10.0, number(first, 60, 2))};
  RETURN_IF_ERROR(CheckRanges(elements));
  return elements;
}

absl::Status At(const std::string& place, const absl::Status& status) {
  return status.ok() ? status
                     : absl::InvalidArgumentError(place + ": " + std::string(status.message()));
}

absl::StatusOr<std::vector<Elements>> ReadTles(const Lines& lines) {
  std::vector<Elements> all;
  std::string_view name;
  for (size_t i = 0; i < lines.size(); ++i) {
    const auto at_line = [](size_t index, const absl::Status& status) {
      return At(fmt::format("line {}", index + 1), status);
    };
    if (lines[i].empty() || lines[i].starts_with('#')) continue;
    if (!IsTleLine(lines[i], '1') && !IsTleLine(lines[i], '2')) {
      name = lines[i].substr(lines[i].starts_with("0 ") ? 2 : 0);
      continue;
    }
    size_t next = i + 1;
    while (next < lines.size() && lines[next].empty()) ++next;
    if (!IsTleLine(lines[i], '1') || next == lines.size() || !IsTleLine(lines[next], '2'))
      return at_line(i, absl::InvalidArgumentError("the other of its two lines is missing"));
    RETURN_IF_ERROR(at_line(i, CheckTleLine(lines[i])));
    RETURN_IF_ERROR(at_line(next, CheckTleLine(lines[next])));
    absl::StatusOr<Elements> elements = FromTle(lines[i], lines[next]);
    RETURN_IF_ERROR(at_line(i, elements.status()));
    elements->name = PrintablePart(std::exchange(name, {}));
    all.push_back(*std::move(elements));
    i = next;
  }
  return all;
}

absl::StatusOr<Elements> FromOmm(Omm omm) {
  for (const auto& [keyword, usual] :
       {std::pair("MEAN_ELEMENT_THEORY", "SGP4"), {"REF_FRAME", "TEME"}, {"TIME_SYSTEM", "UTC"}}) {
    if (const std::string& given = omm[keyword]; !given.empty() && !given.ends_with(usual)) {
      return absl::InvalidArgumentError(
          fmt::format("{} is {}, and must be {}", keyword, PrintablePart(given), usual));
    }
  }
  Elements elements = {.name = PrintablePart(omm["OBJECT_NAME"])};
  double satellite = 0;
  for (const auto& [keyword, value] : {std::pair("NORAD_CAT_ID", &satellite),
                                       {"MEAN_MOTION", &elements.revolutions_per_day},
                                       {"ECCENTRICITY", &elements.eccentricity},
                                       {"INCLINATION", &elements.inclination_deg},
                                       {"RA_OF_ASC_NODE", &elements.ascending_node_deg},
                                       {"ARG_OF_PERICENTER", &elements.perigee_argument_deg},
                                       {"MEAN_ANOMALY", &elements.mean_anomaly_deg},
                                       {"BSTAR", &elements.drag}}) {
    const std::string& text = omm[keyword];
    const std::optional<double> number = FiniteNumberIn(text.substr(0, text.find('[')));  // Units.
    if (!number)
      return absl::InvalidArgumentError(std::string(keyword) + " is missing, or no number");
    *value = *number;
  }
  const std::optional<absl::Time> epoch = IsoTimeIn(omm["EPOCH"]);
  if (!epoch) return absl::InvalidArgumentError("EPOCH is missing, or not in ISO 8601");
  elements.epoch = *epoch;
  if (satellite == std::trunc(satellite))
    elements.satellite = static_cast<int>(satellite > 0 && satellite < 1e9 ? satellite : 0);
  RETURN_IF_ERROR(CheckRanges(elements));
  return elements;
}

// A keyword that comes again begins the next message.
void AddKeyword(std::string_view keyword, std::string_view value, std::vector<Omm>& messages) {
  keyword = WithoutBlanks(keyword);
  if (keyword.starts_with("COMMENT") || keyword == "USER_DEFINED") return;
  if (messages.empty() || messages.back().contains(std::string(keyword))) messages.emplace_back();
  messages.back().emplace(keyword, WithoutBlanks(value));
}

std::vector<Omm> OmmsInKeyValueLines(const Lines& lines) {
  std::vector<Omm> messages;
  for (const std::string_view line : lines) {
    if (const size_t equals = line.find('='); equals != line.npos)
      AddKeyword(line.substr(0, equals), line.substr(equals + 1), messages);
  }
  return messages;
}

// The keywords are the elements with names in capitals, which hold only text.
std::vector<Omm> OmmsInXml(std::string_view text) {
  std::vector<Omm> messages;
  for (size_t open = 0; (open = text.find('<', open)) != text.npos; ++open) {
    const std::string_view rest = text.substr(open + 1, text.find('<', open + 1) - open - 1);
    const size_t close = rest.find('>');
    if (close != rest.npos && rest[0] >= 'A' && rest[0] <= 'Z')
      AddKeyword(rest.substr(0, rest.find_first_of(" />")), rest.substr(close + 1), messages);
  }
  return messages;
}

absl::StatusOr<std::vector<Omm>> OmmsInJson(std::string_view text) {
  // Deeper values are not kept, as taking them apart would use up the stack.
  nlohmann::json whole = nlohmann::json::parse(
      text, [](int depth, auto /*event*/, auto& /*parsed*/) { return depth <= 2; }, false);
  if (whole.is_discarded()) return absl::InvalidArgumentError("the JSON is damaged");
  if (!whole.is_array()) whole = nlohmann::json::array({whole});
  std::vector<Omm> messages;
  for (const nlohmann::json& object : whole) {
    Omm& omm = messages.emplace_back();
    if (!object.is_object()) continue;
    for (const auto& [keyword, value] : object.items()) {
      if (value.is_string()) omm[keyword] = value.get<std::string>();
      if (value.is_number()) omm[keyword] = value.dump();
    }
  }
  return messages;
}

std::vector<std::string> CsvCellsIn(std::string_view line) {
  std::vector<std::string> cells(1);
  bool quoted = false;
  for (const char c : line) {
    if (c == '"') {
      quoted = !quoted;
    } else if (c == ',' && !quoted) {
      cells.emplace_back();
    } else {
      cells.back() += c;
    }
  }
  return cells;
}

std::vector<Omm> OmmsInCsv(const Lines& lines) {
  const std::vector<std::string> keywords = CsvCellsIn(lines.front());
  std::vector<Omm> messages;
  for (size_t row = 1; row < lines.size(); ++row) {
    if (lines[row].empty()) continue;
    const std::vector<std::string> cells = CsvCellsIn(lines[row]);
    Omm& omm = messages.emplace_back();
    // One that is cut short could end in the middle of a number.
    for (size_t i = 0; i < keywords.size() && cells.size() >= keywords.size(); ++i)
      omm.emplace(WithoutBlanks(keywords[i]), cells[i]);
  }
  return messages;
}

absl::StatusOr<std::vector<Omm>> OmmsIn(std::string_view text) {
  if (text.front() == '[' || text.front() == '{') return OmmsInJson(text);
  if (text.front() == '<') return OmmsInXml(text);
  const Lines lines = LinesIn(text);
  return lines.front().find("MEAN_MOTION") != text.npos && lines.front().find(',') != text.npos
             ? OmmsInCsv(lines)
             : OmmsInKeyValueLines(lines);
}

}  // namespace

absl::StatusOr<std::vector<Elements>> ReadElements(std::string_view text) {
  if (text.starts_with("\xEF\xBB\xBF")) text.remove_prefix(3);
  std::vector<Elements> all;
  if (text.find("MEAN_MOTION") == text.npos) {
    ASSIGN_OR_RETURN(all, ReadTles(LinesIn(text)));
  } else {
    ASSIGN_OR_RETURN(std::vector<Omm> messages, OmmsIn(WithoutBlanks(text)));
    for (Omm& omm : messages) {
      absl::StatusOr<Elements> elements = FromOmm(std::move(omm));
      RETURN_IF_ERROR(At(fmt::format("message {}", all.size() + 1), elements.status()));
      all.push_back(*std::move(elements));
    }
  }
  if (all.empty())
    return absl::InvalidArgumentError("there are no two-line elements or OMM messages in it");
  return all;
}

}  // namespace beaconwatch::location
