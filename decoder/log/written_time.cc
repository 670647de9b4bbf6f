#include "decoder/log/written_time.h"

#include <algorithm>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/time/civil_time.h"
#include "decoder/log/annotations.h"

namespace beaconwatch {
namespace {

// Reads forward through a text. A copy marks a place to come back to.
struct Cursor {
  std::string_view text;
  size_t at = 0;

  char Peek(size_t ahead = 0) const { return at + ahead < text.size() ? text[at + ahead] : '\0'; }
  bool Take(std::string_view any_of) {
    if (Peek() == '\0' || any_of.find(Peek()) == std::string_view::npos) return false;
    return ++at > 0;
  }
  // How many digits follow.
  size_t Digits(size_t ahead = 0) const {
    size_t count = 0;
    while (absl::ascii_isdigit(Peek(ahead + count))) ++count;
    return count;
  }
  int Number(size_t digits) {
    int number = 0;
    for (; digits > 0; --digits) number = 10 * number + (text[at++] - '0');
    return number;
  }
  std::string_view Word() {
    const size_t from = at;
    while (absl::ascii_isalpha(Peek())) ++at;
    return text.substr(from, at - from);
  }
};

bool IsAmong(std::string_view word, std::string_view spaced_words) {
  return !word.empty() &&
         spaced_words.find(' ' + std::string(word) + ' ') != std::string_view::npos;
}

struct WrittenDate {
  absl::CivilDay day;
  bool exists = false;
  bool is_bare_number = false;  // And so perhaps no date at all.
};

// 2026-01-31, 2026-031 or 2026-W05-6, with or without the hyphens.
std::optional<WrittenDate> TakeDate(Cursor& cursor) {
  const size_t digits = cursor.Digits();
  if (digits != 4 && digits != 7 && digits != 8 && digits != 14 && digits != 17)
    return std::nullopt;
  const int year = cursor.Number(4);
  const char separator = cursor.Peek();
  const bool extended = digits == 4 && cursor.Take("-/._");
  if (cursor.Peek() == 'W' && cursor.Digits(1) == (extended ? 2U : 3U) && cursor.Take("W")) {
    const int week = cursor.Number(2);
    cursor.Take("-");
    const int day = cursor.Digits() == 1 ? cursor.Number(1) : 0;
    // Week 1 has 4 January in it, and each week is of its Thursday's year.
    const absl::CivilDay monday =
        absl::PrevWeekday(absl::CivilDay(year, 1, 5), absl::Weekday::monday) + 7 * (week - 1);
    return WrittenDate{monday + day - 1, (monday + 3).year() == year && day >= 1 && day <= 7};
  }
  if (cursor.Digits() == 3 && cursor.Peek(3) == 'T') {
    const absl::CivilDay day(year, 1, cursor.Number(3));
    return WrittenDate{day, day.year() == year};
  }
  const size_t month_digits = extended ? cursor.Digits() : 2;
  if (extended ? month_digits < 1 || month_digits > 2 : digits < 8) return std::nullopt;
  const int month = cursor.Number(month_digits);
  if (extended && (!cursor.Take({&separator, 1}) || cursor.Digits() < 1 || cursor.Digits() > 2))
    return std::nullopt;
  const int day = cursor.Number(extended ? cursor.Digits() : 2);
  if (!extended && (year < 1970 || year > 2099)) return std::nullopt;
  const absl::CivilDay civil(year, month, day);
  return WrittenDate{civil, civil.month() == month && civil.day() == day, digits == 8};
}

absl::Duration TakeFraction(Cursor& cursor) {
  const size_t digits = cursor.Digits();
  int64_t nanoseconds = cursor.Number(std::min<size_t>(digits, 9));
  for (size_t place = digits; place < 9; ++place) nanoseconds *= 10;
  cursor.at += cursor.Digits();
  return absl::Nanoseconds(nanoseconds);
}

// 14:00, 14:00:05.25 or 140005, perhaps with AM or PM.
std::optional<absl::Duration> TakeTimeOfDay(Cursor& cursor, bool after_t) {
  const size_t digits = cursor.Digits();
  const bool basic = digits == 6 || digits == 9 || (digits == 4 && after_t);
  if (!basic && digits != 1 && digits != 2) return std::nullopt;
  int hour = cursor.Number(basic ? 2 : digits);
  const char separator = cursor.Peek();
  if (!basic && (!cursor.Take(":-._") || cursor.Digits() != 2)) return std::nullopt;
  const int minute = cursor.Number(2);
  const bool has_seconds = basic ? digits > 4 : cursor.Peek() == separator && cursor.Digits(1) > 0;
  if (!basic && (has_seconds ? ++cursor.at, cursor.Digits() != 2 : separator != ':'))
    return std::nullopt;
  const int second = has_seconds ? cursor.Number(2) : 0;

  // Before another comma, the digits behind a comma are a column of their own.
  const size_t more = cursor.Digits(1);
  const bool has_fraction =
      more > 0 &&
      (cursor.Peek() == '.' || (cursor.Peek() == ':' && more == 3) ||
       (cursor.Peek() == ',' && has_seconds && more <= 9 && cursor.Peek(1 + more) != ','));
  cursor.at += has_fraction ? 1 : 0;
  const absl::Duration fraction = TakeFraction(cursor) * (has_seconds ? 1 : 60);

  Cursor ahead = cursor;
  ahead.Take(" ");
  if (const std::string_view half = ahead.Word(); IsAmong(half, " AM PM am pm ")) {
    cursor = ahead;
    if (hour < 1 || hour > 12) return std::nullopt;
    hour = hour % 12 + (absl::ascii_tolower(half[0]) == 'p' ? 12 : 0);
  }
  const absl::Duration time =
      absl::Hours(hour) + absl::Minutes(minute) + absl::Seconds(second) + fraction;
  if (minute > 59 || second > 60 || (hour > 23 && time > absl::Hours(24))) return std::nullopt;
  return time;
}

// How far ahead of UTC the time is. Nothing if that is in doubt.
std::optional<absl::Duration> TakeZone(Cursor& cursor) {
  // Many of these stand for several zones, and none says how far it is from UTC.
  constexpr std::string_view kLocalZones =
      " WET WEST BST IST CET CEST MEZ MESZ EET EEST MSK TRT SAST WAT CAT EAT GST PKT ICT WIB SGT "
      "HKT PHT KST JST AWST ACST ACDT AEST AEDT NZST NZDT NST NDT AST ADT EST EDT CST CDT MST MDT "
      "PST PDT AKST AKDT HST BRT ART CLT LT local Africa America Asia Atlantic Australia Europe "
      "Indian Pacific ";
  Cursor ahead = cursor;
  while (ahead.Take(" \t([")) continue;
  const std::string_view name = ahead.Word();
  const bool is_utc = IsAmong(name, " Z z UTC UT GMT utc ");
  const bool is_local = IsAmong(name, kLocalZones);
  if (is_utc || is_local) cursor = ahead;
  const std::optional<absl::Duration> without_offset =
      is_local ? std::nullopt : std::optional(absl::ZeroDuration());

  ahead = cursor;
  while (ahead.Take(" \t,;\"")) continue;
  const bool apart = ahead.at > cursor.at;
  constexpr std::string_view kMinusSign = "\xE2\x88\x92";
  const bool long_minus = ahead.text.substr(ahead.at).starts_with(kMinusSign);
  const int sign = long_minus || ahead.Peek() == '-' ? -1 : 1;
  ahead.at += long_minus ? kMinusSign.size() : 0;
  if ((!long_minus && !ahead.Take("+-")) || ahead.Digits() == 0 || (apart && is_utc))
    return without_offset;
  const size_t digits = ahead.Digits();
  const bool leading_zero = ahead.Peek() == '0';
  const int hours = digits == 3 || digits > 4 ? 99 : ahead.Number(std::min<size_t>(digits, 2));
  const bool has_colon = ahead.Peek() == ':' && ahead.Digits(1) == 2 && ahead.Take(":");
  const int minutes = has_colon || digits == 4 ? ahead.Number(2) : 0;
  const bool is_offset = hours <= 14 && minutes < 60 && minutes % 15 == 0 &&
                         !(ahead.Peek() == '.' && ahead.Digits(1) > 0);
  if (apart) {
    // It may be a signal's level or its frequency error.
    Cursor unit = ahead;
    unit.Take(" ");
    const bool in_next_column =
        ahead.text.substr(cursor.at, ahead.at - cursor.at).find_first_of(",;\t") !=
        std::string_view::npos;
    if (!is_offset || IsAmong(unit.Word(), " dB dBm dBFS Hz kHz ppm ") ||
        (in_next_column && !has_colon && !leading_zero)) {
      return without_offset;
    }
  }
  cursor = ahead;
  cursor.at += cursor.Digits();
  if (!is_offset || (apart && !has_colon && digits < 4 && !leading_zero)) return std::nullopt;
  return sign * (absl::Hours(hours) + absl::Minutes(minutes));
}

std::optional<WrittenTime> CalendarTimeAt(Cursor cursor) {
  WrittenTime written = {cursor.at};
  const std::optional<WrittenDate> date = TakeDate(cursor);
  if (!date) return std::nullopt;
  written.to = cursor.at;
  const bool after_t = cursor.Take("Tt");
  while (!after_t && cursor.at < written.to + 3 && cursor.Take(" \t_-:,;|\"")) continue;
  const std::optional<absl::Duration> time = TakeTimeOfDay(cursor, after_t);
  if (date->is_bare_number && !after_t && !time) return std::nullopt;
  if (!time) return written;
  const std::optional<absl::Duration> offset = TakeZone(cursor);
  written.to = cursor.at;
  if (date->exists && offset) {
    Reception checked;
    OfferTime(absl::FromCivil(date->day, absl::UTCTimeZone()) + *time - *offset, checked);
    written.time = checked.heard;
  }
  return written;
}

// Whether the number at `at` is labelled as something else, as in "seq=1234567890".
bool IsOtherNumber(std::string_view text, size_t at) {
  while (at > 0 && std::string_view(" :=#\"").find(text[at - 1]) != std::string_view::npos) --at;
  size_t from = at;
  while (from > 0 && absl::ascii_isalpha(text[from - 1])) --from;
  return IsAmong(absl::AsciiStrToLower(std::string(text.substr(from, at - from))),
                 " id mmsi imo seq sequence serial sn count counter bytes samples freq frequency "
                 "range phone tel ");
}

std::optional<WrittenTime> UnixTimeAt(Cursor cursor) {
  WrittenTime written = {cursor.at};
  const size_t digits = cursor.Digits();
  const char first = cursor.Peek();
  cursor.at += digits;
  if (cursor.Peek() == '.' && cursor.Digits(1) > 0) cursor.at += 1 + cursor.Digits(1);
  const std::string_view number = cursor.text.substr(written.from, cursor.at - written.from);
  // A spreadsheet's 1.55E+09 has lost digits.
  if (cursor.Peek(1) == '+' && digits == 1 && cursor.Digits(2) == 2 && cursor.Take("Ee"))
    return WrittenTime{written.from, cursor.at + 3};
  // Nine digits are more likely an MMSI or a frequency than a time before 2001.
  if (digits < 10 || digits > 19 || IsOtherNumber(cursor.text, written.from)) return std::nullopt;
  const std::string_view unit = cursor.Word();
  if ((!unit.empty() && !IsAmong(unit, " s ms us ns Z UTC ")) || cursor.Digits() > 0)
    return std::nullopt;
  written.to = cursor.at;
  if (digits % 3 == 1 && first >= '1' && first <= '4') written.time = ParseUnixTime(number);
  return written;
}

// A time of day with no date, or a date that does not begin with its year.
std::optional<WrittenTime> OtherTimeAt(Cursor cursor) {
  const size_t from = cursor.at;
  if (cursor.Digits() > 2) return std::nullopt;
  cursor.at += cursor.Digits();
  const char separator = cursor.Peek();
  if (separator == ':') {
    if (cursor.Digits(1) != 2 || absl::ascii_isxdigit(cursor.Peek(3))) return std::nullopt;
    cursor.at = from;
    if (TakeTimeOfDay(cursor, false)) TakeZone(cursor);
    return WrittenTime{from, cursor.at + cursor.Digits()};
  }
  if (!cursor.Take("-/.") || cursor.Digits() > 2) return std::nullopt;
  const size_t month = cursor.Digits() > 0 ? cursor.Digits() : Cursor(cursor).Word().size();
  cursor.at += month;
  if (month == 0 || month > 3 || !cursor.Take({&separator, 1})) return std::nullopt;
  if (cursor.Digits() != 4 && (cursor.Digits() != 2 || separator != '/')) return std::nullopt;
  return WrittenTime{from, cursor.at + cursor.Digits()};
}

}  // namespace

std::vector<WrittenTime> FindTimes(std::string_view text) {
  std::vector<WrittenTime> times;
  for (Cursor cursor = {text}; cursor.at < text.size();) {
    if (!absl::ascii_isalnum(cursor.Peek())) {
      ++cursor.at;
      continue;
    }
    std::optional<WrittenTime> found;
    for (const auto read : {CalendarTimeAt, UnixTimeAt, OtherTimeAt}) {
      if (!found && absl::ascii_isdigit(cursor.Peek())) found = read(cursor);
    }
    if (found) {
      cursor.at = times.emplace_back(*found).to;
      continue;
    }
    // The rest of a word, of a number with its fraction, or of an address with its port.
    const bool is_number = absl::ascii_isdigit(cursor.Peek());
    while (absl::ascii_isalnum(cursor.Peek()) ||
           (is_number && cursor.Peek() == '.' && cursor.Digits(1) > 0))
      ++cursor.at;
  }
  return times;
}

void ReadTimeIn(std::string_view text, Reception& reception) {
  if (reception.heard) return;
  const std::vector<WrittenTime> times = FindTimes(text);
  for (const WrittenTime& written : times) OfferTime(written.time, reception);
  reception.unreadable_time |= !reception.heard && !times.empty();
}

void ReadTimeField(std::string_view value, Reception& reception) {
  if (reception.heard) return;
  // Twelve digits that begin so are a date, and not milliseconds in 1976.
  if (value.size() != 12 || !value.starts_with("20") || value.find('.') != std::string_view::npos)
    OfferTime(ParseUnixTime(value), reception);
  ReadTimeIn(value, reception);
  reception.unreadable_time |= !reception.heard && !value.empty();
}

}  // namespace beaconwatch
