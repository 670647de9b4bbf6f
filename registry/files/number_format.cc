#include "registry/files/number_format.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/time/civil_time.h"
#include "absl/time/time.h"

namespace beaconwatch::registry {
namespace {

constexpr size_t kLongestFormat = 255;
constexpr double kDaysToYear10000 = 2'957'000;

// A spreadsheet keeps 15 digits. Past that it stays in scientific notation, to be refused as such.
std::string General(double number) {
  return fmt::format(fmt::runtime(std::abs(number) < 1e15 ? "{:.15g}" : "{:.2E}"), number);
}

// The section for a positive number. Where conditions choose between sections, as they do between
// short and long telephone numbers, it is the one with no condition.
std::string_view PositiveSection(std::string_view code) {
  bool quoted = false;
  size_t start = 0;
  for (size_t at = 0; at < code.size(); ++at) {
    if (code[at] == '"') quoted = !quoted;
    if (quoted) continue;
    if (code[at] == '\\') {
      ++at;
    } else if (code[at] == ';') {
      const std::string_view section = code.substr(start, at - start);
      if (section.find_first_of("<>=") == std::string_view::npos) return section;
      start = at + 1;
    }
  }
  return code.substr(start);
}

}  // namespace

NumberFormat::NumberFormat(std::string_view code) {
  if (code.size() > kLongestFormat) return;
  conditional_ = PositiveSection(code).data() != code.data();
  Parse(PositiveSection(code));
  // An "m" after hours or before seconds is minutes.
  Token* previous = nullptr;
  for (Token& token : tokens_) {
    if (token.symbol == 0 || token.symbol == '.') continue;
    if (previous != nullptr && previous->symbol == 'h' && token.symbol == 'm') token.symbol = 'n';
    if (previous != nullptr && previous->symbol == 'm' && token.symbol == 's')
      previous->symbol = 'n';
    previous = &token;
  }
}

void NumberFormat::Parse(std::string_view section) {
  const auto up_to = [&](char close, size_t& at) {
    const size_t start = at + 1;
    at = std::min(section.find(close, start), section.size());
    return std::string(section.substr(start, at - start));
  };
  for (size_t at = 0; at < section.size(); ++at) {
    const char letter = absl::ascii_tolower(section[at]);
    if (letter == '"') {
      tokens_.push_back({0, 1, up_to('"', at)});
    } else if (letter == '[') {
      // A colour or a locale, unless it counts hours that have elapsed.
      if (up_to(']', at).find_first_not_of("hmsHMS") == std::string::npos) return tokens_.clear();
    } else if (letter == '\\' || letter == '_' || letter == '*') {
      // The last two pad with the character that follows, which may be of several bytes.
      const size_t start = ++at;
      while (at + 1 < section.size() && (section[at + 1] & 0xC0) == 0x80) ++at;
      if (letter == '\\')
        tokens_.push_back({0, 1, std::string(section.substr(start, at + 1 - start))});
    } else if (absl::AsciiStrToLower(std::string(section.substr(at, 5))) == "am/pm") {
      tokens_.push_back({'a'});
      at += 4;
    } else if (std::string_view("eg%?@b").find(letter) != std::string_view::npos) {
      return tokens_.clear();  // General, scientific, a percentage, a fraction or text.
    } else if (std::string_view("0#.ymdhs").find(letter) == std::string_view::npos) {
      tokens_.push_back({0, 1, std::string(1, section[at])});
    } else if (absl::ascii_isalpha(letter) && !tokens_.empty() && tokens_.back().symbol == letter) {
      ++tokens_.back().count;
    } else {
      tokens_.push_back({letter});
    }
  }
}

std::string_view NumberFormat::BuiltIn(unsigned id) {
  if (id == 2 || id == 4) return "0.00";
  if (id == 15) return "d-mmm-yy";
  if (id == 16) return "d-mmm";
  if (id == 17) return "mmm-yy";
  if (id == 18) return "h:mm AM/PM";
  if (id == 19) return "h:mm:ss AM/PM";
  if (id == 20) return "h:mm";
  if (id == 21) return "h:mm:ss";
  if (id == 22) return "yyyy-mm-dd hh:mm";
  if (id == 14 || (id >= 27 && id <= 31) || id == 36 || (id >= 50 && id <= 58)) return "yyyy-mm-dd";
  return "";
}

bool NumberFormat::Has(char symbol) const {
  return std::any_of(tokens_.begin(), tokens_.end(),
                     [&](const Token& token) { return token.symbol == symbol; });
}

ShownNumber NumberFormat::Show(const std::string& stored, bool days_from_1904) const {
  double number = 0;
  if (!absl::SimpleAtod(stored, &number)) return {stored};
  if (number >= 0 && (Has('y') || Has('m') || Has('d') || Has('h') || Has('s'))) {
    if (number < kDaysToYear10000) return AsDate(number, days_from_1904);
  } else if (number >= 0 && number < 1e15 && (Has('0') || Has('#'))) {
    return {AsDigits(number)};
  }
  return {General(number)};
}

ShownNumber NumberFormat::AsDate(double days, bool from_1904) const {
  const absl::CivilSecond time =
      (from_1904 ? absl::CivilSecond(1904, 1, 1) : absl::CivilSecond(1899, 12, 30)) +
      std::llround(days * 86'400);
  const auto named = [&](const char* format) {
    return absl::FormatTime(format, absl::FromCivil(time, absl::UTCTimeZone()),
                            absl::UTCTimeZone());
  };
  ShownNumber shown;
  for (const Token& token : tokens_) {
    const auto padded = [&](int value) {
      return fmt::format("{:0{}}", value, token.count > 1 ? 2 : 1);
    };
    const auto word = [&](const char* brief, const char* whole, int value) {
      return token.count <= 2 ? padded(value) : named(token.count == 3 ? brief : whole);
    };
    switch (token.symbol) {
      case 'y':
        shown.text += named(token.count <= 2 ? "%y" : "%Y");
        break;
      case 'm':
        shown.text += word("%b", "%B", time.month());
        break;
      case 'd':
        shown.text += word("%a", "%A", time.day());
        break;
      case 'h':
        shown.text += padded(Has('a') ? (time.hour() + 11) % 12 + 1 : time.hour());
        break;
      case 'n':
        shown.text += padded(time.minute());
        break;
      case 's':
        shown.text += padded(time.second());
        break;
      case 'a':
        shown.text += time.hour() < 12 ? "AM" : "PM";
        break;
      default:
        shown.text += token.symbol == 0 ? token.text : std::string(1, token.symbol);
    }
  }
  if (Has('y') || Has('m') || Has('d'))
    shown.date = named(Has('m') && !Has('d') ? "%Y-%m" : "%Y-%m-%d");
  return shown;
}

std::string NumberFormat::AsDigits(double number) const {
  std::string general = General(number);
  const size_t dot = std::min(general.find('.'), general.size());
  std::string whole = general.substr(0, dot);
  std::string fraction = general.substr(std::min(dot + 1, general.size()));
  const auto is_point = [](const Token& token) { return token.symbol == '.'; };
  const auto is_digit = [](const Token& token) {
    return token.symbol == '0' || token.symbol == '#';
  };
  const auto point = std::find_if(tokens_.begin(), tokens_.end(), is_point);
  const auto first_digit = std::find_if(tokens_.begin(), point, is_digit);
  if (general.find('e') != std::string::npos || first_digit == point ||
      std::ssize(fraction) > std::count_if(point, tokens_.end(), is_digit) ||
      (conditional_ && std::ssize(whole) < std::count_if(first_digit, point, is_digit) &&
       !Has('0'))) {
    return general;
  }
  std::string text;
  for (auto token = point; token != tokens_.begin();) {
    if (!is_digit(*--token)) {
      if (token->text != ",") text.insert(0, token->text);
    } else if (!whole.empty()) {
      // The first place takes all the digits that are left.
      const size_t keep = token == first_digit ? 0 : whole.size() - 1;
      text.insert(0, whole.substr(keep));
      whole.resize(keep);
    } else if (token->symbol == '0') {
      text.insert(0, "0");
    }
  }
  for (auto token = point; token != tokens_.end(); ++token) {
    if (!is_digit(*token)) {
      text += is_point(*token) ? "." : token->text;
    } else if (!fraction.empty() || token->symbol == '0') {
      text += fraction.empty() ? '0' : fraction.front();
      fraction.erase(0, 1);
    }
  }
  return text;
}

}  // namespace beaconwatch::registry
