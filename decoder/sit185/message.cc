#include "decoder/sit185/message.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "absl/time/civil_time.h"
#include "decoder/sit185/paragraphs.h"

namespace beaconwatch::sit185 {
namespace {

constexpr size_t kLongestName = 40;
// Many times the longest real message.
constexpr size_t kMostBytesRead = 16'000;
// A site closes after 36 hours (table 2.1), so no first detection is older than that.
constexpr absl::Duration kLongestSite = absl::Hours(36);

int YearOf(int written) {
  return written >= 100 ? written : written + (written < 80 ? 2000 : 1900);
}

// Nothing if any part is out of range.
std::optional<absl::Time> TimeFrom(int year, int month, int day, int hour, int minute, int second) {
  const absl::CivilSecond civil(year, month, day, hour, minute, std::min(second, 59));
  if (year < 1980 || year > 2200 || civil.day() != day || civil.hour() != hour ||
      civil.minute() != minute || second > 60)
    return std::nullopt;
  return absl::FromCivil(civil, absl::UTCTimeZone());
}

size_t HeaderIn(const Words& words) {
  const size_t body = std::min(words.Find({"COSPAS", "MSG NO"}), words.size());
  for (size_t at = 0; at < body; ++at) {
    if (ReadHeader(words, at)) return at;
  }
  return Words::kNone;
}

// Site status, narratives and system messages are numbered with the alerts, and are not alerts.
bool IsAlert(const Words& words, const std::optional<Header>& header) {
  const int sit = header ? header->sit : 0;
  if (sit == 176 || sit == 376 || sit == 605) return false;
  return !header || sit == 185 || sit / 10 == 17 || sit / 10 == 37 ||
         words.Has({"DISTRESS", "MAYDAY", "SHIP SECURITY", "DETECTED AT", "DOPPLER A", "MSG NO"});
}

void ReadTitle(const Words& words, Message& message) {
  static constexpr std::array<std::pair<std::string_view, AlertType>, 13> kTypes = {{
      {"CANCELLATION", AlertType::kCancellation},
      {"CONFLICT", AlertType::kPositionConflict},
      {"UNRESOLVED", AlertType::kUnresolvedMatch},
      {"MISSED", AlertType::kMissedDetection},
      {"REGISTRATION", AlertType::kCountryOfRegistration},
      {"NOCR", AlertType::kCountryOfRegistration},
      {"DETECTION UPDATE", AlertType::kDetectionUpdate},
      {"UPDATE", AlertType::kPositionUpdate},
      {"CONFIRMED", AlertType::kPositionConfirmed},
      {"RESOLVED", AlertType::kPositionConfirmed},
      {"INITIAL", AlertType::kInitial},
      {"FIRST", AlertType::kInitial},
      {"UNLOCATED", AlertType::kInitial},
  }};
  const size_t from = words.Past({"COSPAS SARSAT", "COSPASSARSAT", "406 BEACON"});
  if (from > words.Find({"MSG NO", "DETECTED AT", "HEX ID"}) || from == Words::kNone) return;
  size_t to = from;
  while (to < std::min(from + 8, words.size()) && !words[to].is_number &&
         !words.IsAnyAt(to, {"ALERT", "MSG", "BEACON ID"}))
    ++to;
  message.title = to == from ? "DISTRESS" : words.Between(from, to).substr(0, 2 * kLongestName);
  const auto* type = std::ranges::find_if(
      kTypes, [&](const auto& each) { return words.Find({each.first}, from) < to; });
  if (type != kTypes.end()) message.type = type->second;
}

void ReadNumberAndReference(const Words& words, Message& message) {
  const size_t number =
      words.Past({"MSG NO", "MSG NR", "MSG NUMBER", "MESSAGE NO", "MESSAGE NUMBER"});
  if (words[number].text.size() <= 5) message.number = words.IntegerAt(number);
  const size_t label = words.Find({"REF"}, number);
  if (number == Words::kNone || label > number + 4) return;
  if (label > number && !words[label - 1].is_number)
    message.centre = words[label - 1].text.substr(0, kLongestName);
  const size_t at = words.Skip(label + 1, {"NO"});
  if (at < words.size() && !words[at].dotted && !words.IsAnyAt(at, {"NIL", "UNKNOWN"}))
    message.reference = words.GroupsFrom(at, 1).front().substr(0, kLongestName);
}

void ReadSatellite(const Words& words, size_t from, Message& message) {
  size_t to = from + 1;
  while (to < std::min(from + 5, words.size()) && !words[to].dotted &&
         (words[to].is_number || !words[to].starts_line || words.IntegerAt(to + 1)) &&
         !words.IsAnyAt(to, {"MEOSAR", "ALERT", "MCC", "DOA", "GNSS", "DOPPLER", "DETECTION"}))
    ++to;
  message.satellite = words.Between(from, to).substr(0, kLongestName);
  message.continuous_cover = words.Find({"GEOSAR", "GEO", "GOES", "MSG", "MTG", "INSAT", "GSAT",
                                         "ELEKTRO", "ELECTRO", "LOUCH", "LUCH"},
                                        from) < to;
}

void ReadDetection(const Words& words, Message& message) {
  for (size_t label = words.Find({"DETECTED"}); label != Words::kNone;
       label = words.Find({"DETECTED"}, label + 1)) {
    size_t at = words.Skip(label + 1, {"AT", "ON"});
    std::optional<absl::Time>& detected =
        words.IsAt(label - 1, "LAST") ? message.last_detected : message.first_detected;
    if (detected) continue;
    detected = ReadTime(words, at);
    const size_t by = words.Find({"BY"}, at);
    if (by <= at + 6 && message.satellite.empty()) ReadSatellite(words, by + 1, message);
  }
  std::optional<absl::Time>& first = message.first_detected;
  std::optional<absl::Time>& last = message.last_detected;
  if (!first) first = last;
  if (!last) last = first;
  if (!last) {
    message.unread.emplace_back("its time of detection cannot be read");
  } else if (*last < *first || *last - *first > kLongestSite) {
    // The earlier, so that no position seems newer than it is.
    first = last = std::min(*first, *last);
    message.unread.emplace_back("its two times of detection do not fit together");
  }
}

void ReadRemarks(const Words& words, Message& message) {
  if (const std::optional<double> mhz = words.NumberAt(words.Past({"DETECTION FREQUENCY"}));
      mhz >= 406.0 && mhz <= 406.1)
    message.frequency_hz = std::round(*mhz * 1e6);
  const size_t from = words.Past({"EMERGENCY CODE"});
  size_t to = from;
  while (to < words.size() && to < from + 10 && !words[to].is_number &&
         (to == from || !words[to].starts_line) &&
         !words.IsAnyAt(to, {"NIL", "NONE", "N A", "NA", "NO", "NOT", "UNKNOWN", "POSITIONS"}))
    ++to;
  message.emergency = words.Between(from, to).substr(0, 2 * kLongestName);
  message.uncorroborated = words.Has({"UNCORROBORATED"});
  message.announced_test = words.Has({"BEACON TEST"});
}

std::string EssenceOf(const Words& words, const Message& message, size_t header) {
  const size_t title = words.Find({"DISTRESS", "SHIP SECURITY", "COSPAS"});
  const size_t from = title != Words::kNone ? title : header != Words::kNone ? header : 0;
  const size_t to = std::min(words.Find({"END OF MESSAGE"}, from), words.size());
  // A centre that is asked to send a message again gives it a new number, beside the old.
  const size_t number = words.Past({"MSG NO"});
  const int original = message.header ? message.header->original_number : 0;
  std::string essence;
  for (size_t at = from; at < to; ++at) {
    essence += at == number && message.number
                   ? std::to_string(original > 0 ? original : *message.number)
                   : words[at].text;
  }
  return essence.empty() ? message.text : essence;
}

}  // namespace

std::optional<absl::Time> ReadTime(const Words& words, size_t& at) {
  static constexpr std::array<std::string_view, 12> kMonths = {
      "JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"};
  if (at >= words.size()) return std::nullopt;
  const bool iso = words[at].text.size() == 4;
  const size_t year_at = iso ? at : at + 2;
  const std::optional<int> day = words.IntegerAt(iso ? at + 2 : at);
  const std::optional<int> year = words.IntegerAt(year_at);
  // A month by its number is read only after its year, as the other orders are ambiguous.
  const auto month = static_cast<int>(
      iso ? words.IntegerAt(at + 1).value_or(0)
          : std::ranges::find(kMonths, words[at + 1].text.substr(0, 3)) - kMonths.begin() + 1);
  if (!day || month < 1 || month > 12 || !year || words[year_at].text.size() % 2 != 0)
    return std::nullopt;
  std::string clock;
  for (at = words.Skip(at + 3, {"T"}); clock.size() < 6 && words[at].is_number; ++at) {
    // The next paragraph's number or a position may follow a time that has no "UTC".
    if (clock.size() >= 4 &&
        (words[at].text.size() != 2 || !(words.IsAnyAt(at + 1, {"UTC", "Z", "BY"}) ||
                                         (!words[at].starts_line && !words[at].dotted))))
      break;
    clock += words[at].text.substr(0, words[at].text.find_first_of(".,"));
  }
  if (clock.size() != 4 && clock.size() != 6) return std::nullopt;
  clock.resize(6, '0');
  const auto part = [&](size_t first) {
    return (clock[first] - '0') * 10 + clock[first + 1] - '0';
  };
  return TimeFrom(YearOf(*year), month, *day, part(0), part(2), part(4));
}

// "/68205 00000/3660/21 159 1320", and then "/185/CNAM".
std::optional<Header> ReadHeader(const Words& words, size_t at) {
  const std::vector<std::string_view> groups = words.GroupsFrom(at, 8);
  const auto number = [&](size_t group, size_t digits) {
    if (group >= groups.size() || groups[group].size() != digits ||
        groups[group].find_first_not_of("0123456789") != Words::kNone)
      return -1;
    return std::stoi(std::string(groups[group]));
  };
  if (std::min({number(0, 5), number(1, 5), number(3, 2), number(4, 3), number(5, 4)}) < 0 ||
      groups[2].size() > 5 || *(groups[2].data() - 1) != '/')
    return std::nullopt;
  Header header = {number(0, 5), number(1, 5), std::string(groups[2])};
  const std::optional<absl::Time> new_year =
      TimeFrom(YearOf(number(3, 2)), 1, 1, number(5, 4) / 100, number(5, 4) % 100, 0);
  if (new_year && number(4, 3) >= 1 && number(4, 3) <= 366)
    header.sent = *new_year + absl::Hours(24) * (number(4, 3) - 1);
  if (number(6, 3) > 0 && groups.size() == 8) {
    header.sit = number(6, 3);
    header.destination = groups[7].substr(0, kLongestName);
  }
  return header;
}

Message Parse(std::string_view text) {
  Message message = {.text = Escaped(text)};
  const Words words(std::string_view(message.text).substr(0, kMostBytesRead));
  const size_t header = HeaderIn(words);
  if (header != Words::kNone) message.header = ReadHeader(words, header);
  message.is_alert = IsAlert(words, message.header);
  if (!message.is_alert) return message;

  ReadTitle(words, message);
  if (!words.Has({"COSPAS SARSAT", "COSPASSARSAT"}) || message.title.empty())
    message.unread.emplace_back("it does not have the title of a SIT 185 alert");
  ReadNumberAndReference(words, message);
  message.unreliable = words.Has({"IS NOT RELIABLE", "UNRELIABLE BEACON", "UNRELIABLE MESSAGE"}) ||
                       message.title.starts_with("INVALID");
  ReadIdentity(words, message);
  ReadDetection(words, message);
  ReadPositions(words, message);
  ReadRemarks(words, message);
  message.continuous_cover |=
      std::ranges::count(message.positions, Solution::kDoa, &AlertPosition::solution) > 0;
  if (!words.Has({"END OF MESSAGE", "ENDMSG"}))
    message.unread.emplace_back("it has no END OF MESSAGE, and may have been cut short");
  // A centre sends this alert only once it has heard three cancellations (table 2.1).
  message.cancellation_confirmed =
      message.type == AlertType::kCancellation && message.beacon && message.last_detected &&
      !message.unreliable && message.mismatches.empty() &&
      !words.Has({"NOT CONFIRMED", "NOT YET CONFIRMED", "UNCONFIRMED"});
  message.essence = EssenceOf(words, message, header);
  return message;
}

}  // namespace beaconwatch::sit185
