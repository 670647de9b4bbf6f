#include "registry/dates.h"

#include <algorithm>
#include <array>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/time/civil_time.h"
#include "registry/text.h"

namespace beaconwatch::registry {
namespace {

absl::Status NotADate() {
  return absl::InvalidArgumentError("is not a date; write it as YYYY-MM-DD");
}

// 1 to 12, or 0. Three letters or more of the English name will do.
int MonthNamed(std::string_view word) {
  static constexpr std::array<std::string_view, 12> kMonths = {
      "january", "february", "march",     "april",   "may",      "june",
      "july",    "august",   "september", "october", "november", "december"};
  const auto* found = std::find_if(kMonths.begin(), kMonths.end(), [&](std::string_view name) {
    return word.size() >= 3 && name.starts_with(word);
  });
  return found == kMonths.end() ? 0 : static_cast<int>(found - kMonths.begin()) + 1;
}

bool IsFiller(std::string_view word) {
  static constexpr std::array<std::string_view, 7> kDays = {
      "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"};
  return word == "st" || word == "nd" || word == "rd" || word == "th" || word == "of" ||
         std::any_of(kDays.begin(), kDays.end(), [&](std::string_view day) {
           return word.size() >= 3 && day.starts_with(word);
         });
}

struct DateParts {
  std::vector<std::string> numbers;
  int named_month = 0;
  bool month_leads = false;
  bool has_filler = false;  // Such as "th", which shows that a number is a day.
};

std::optional<DateParts> SplitDate(std::string_view text) {
  if (const size_t colon = text.find(':'); colon != std::string_view::npos) {
    const size_t before_time = text.find_last_of(" Tt", colon);
    if (before_time == std::string_view::npos) return std::nullopt;
    text = text.substr(0, before_time);
  }
  DateParts parts;
  for (const std::string& word : FoldedWords(text)) {
    for (auto start = word.begin(); start != word.end();) {
      const bool digits = absl::ascii_isdigit(*start);
      const auto end =
          std::find_if(start, word.end(), [&](char c) { return absl::ascii_isdigit(c) != digits; });
      const std::string run(start, end);
      start = end;
      if (digits && run.size() <= 8) {
        parts.numbers.push_back(run);
      } else if (parts.named_month == 0 && MonthNamed(run) != 0) {
        parts.named_month = MonthNamed(run);
        parts.month_leads = parts.numbers.empty();
      } else if (IsFiller(run)) {
        parts.has_filler = true;
      } else {
        return std::nullopt;
      }
    }
  }
  return parts;
}

// Without a day, the last of the month.
absl::StatusOr<std::string> MakeDate(const std::string& year_text, int month,
                                     std::optional<int> day) {
  int year = std::stoi(year_text);
  if (year_text.size() == 2) year += year < 80 ? 2000 : 1900;
  const absl::CivilDay date =
      day ? absl::CivilDay(year, month, *day) : absl::CivilDay(year, month + 1, 0);
  if (year < 1950 || year > 9999 || date.year() != year || date.month() != month) return NotADate();
  return absl::FormatCivilTime(date);
}

absl::StatusOr<std::string> DayAndMonthInEitherOrder(const std::vector<std::string>& numbers,
                                                     std::optional<bool> day_first) {
  const int first = std::stoi(numbers[0]);
  const int second = std::stoi(numbers[1]);
  absl::StatusOr<std::string> if_day_first = MakeDate(numbers[2], second, first);
  absl::StatusOr<std::string> if_month_first = MakeDate(numbers[2], first, second);
  if (day_first) return *day_first ? if_day_first : if_month_first;
  if (!if_day_first.ok()) return if_month_first;
  if (!if_month_first.ok() || first == second) return if_day_first;
  return absl::FailedPreconditionError("could be day-first or month-first; write it as YYYY-MM-DD");
}

}  // namespace

absl::StatusOr<std::string> ParseDate(std::string_view text, const DateStyle& style) {
  // A spreadsheet's count of days has five digits from 1927 to 2173, and perhaps a fraction.
  if (text.size() >= 5 && IsDigits(text.substr(0, 5)) &&
      (text.size() == 5 || (text[5] == '.' && IsDigits(text.substr(6))))) {
    const absl::CivilDay zero =
        style.days_from_1904 ? absl::CivilDay(1904, 1, 1) : absl::CivilDay(1899, 12, 30);
    return absl::FormatCivilTime(zero + std::stoi(std::string(text.substr(0, 5))));
  }
  const std::optional<DateParts> parts = SplitDate(text);
  if (!parts) return NotADate();
  const std::vector<std::string>& numbers = parts->numbers;
  const auto is_year = [&](size_t index) { return numbers[index].size() == 4; };
  const auto number = [&](size_t index) { return std::stoi(numbers[index]); };

  if (parts->named_month != 0) {
    if (numbers.size() == 1 && is_year(0)) return MakeDate(numbers[0], parts->named_month, {});
    // "Mar-27" is a month, but "27-Mar" a day with no year.
    if (numbers.size() == 1 && numbers[0].size() == 2 && parts->month_leads && !parts->has_filler)
      return MakeDate(numbers[0], parts->named_month, {});
    if (numbers.size() != 2) return NotADate();
    const size_t year = is_year(0) ? 0 : 1;
    return MakeDate(numbers[year], parts->named_month, number(1 - year));
  }
  if (numbers.size() == 1 && numbers[0].size() == 8) {
    return MakeDate(numbers[0].substr(0, 4), number(0) / 100 % 100, number(0) % 100);
  }
  if (numbers.size() == 2 && is_year(0) != is_year(1)) {
    const size_t year = is_year(0) ? 0 : 1;
    return MakeDate(numbers[year], number(1 - year), {});
  }
  if (numbers.size() == 2 && numbers[0].size() <= 2 && numbers[1].size() == 2)
    return MakeDate(numbers[1], number(0), {});
  if (numbers.size() != 3) return NotADate();
  if (is_year(0)) return MakeDate(numbers[0], number(1), number(2));
  return DayAndMonthInEitherOrder(numbers, style.day_first);
}

}  // namespace beaconwatch::registry
