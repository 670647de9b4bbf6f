#include "decoder/log/annotations.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "absl/time/civil_time.h"

namespace beaconwatch {
namespace {

constexpr std::string_view kDigits = "0123456789";

// Takes the text before `separator` from the front of `rest`, and the separator with it.
std::string_view Take(std::string_view& rest, char separator) {
  const std::string_view piece = rest.substr(0, rest.find(separator));
  rest.remove_prefix(std::min(piece.size() + 1, rest.size()));
  return piece;
}

template <typename T>
bool ParseDigits(std::string_view text, T& value) {
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size() && text[0] != '-';
}

void ReadTag(std::string_view tag, Reception& reception) {
  const std::string_view key = Take(tag, ':');
  if (key == "s" && reception.receiver.empty()) reception.receiver = tag;
  if (key == "c") OfferTime(ParseUnixTime(tag), reception);
  // NMEA writes g:1-2-id and IEC 62320 1G2:id.
  if (key == "g") reception.group = tag.substr(tag.rfind('-') + 1);
  if (key.size() == 3 && key[1] == 'G') reception.group = tag;
}

std::optional<absl::Time> ParseCalendarTime(std::string_view text) {
  std::string time(text);
  time[4] = time[7] = '-';
  time[10] = 'T';
  absl::Time parsed;
  for (const char* format : {"%Y-%m-%dT%H:%M:%E*S", "%Y-%m-%dT%H:%M:%E*S%Ez"}) {
    if (absl::ParseTime(format, time, &parsed, nullptr)) return parsed;
  }
  return std::nullopt;
}

}  // namespace

void OfferTime(std::optional<absl::Time> time, Reception& reception) {
  constexpr absl::Time kYear10000 = absl::FromUnixSeconds(253'402'300'800);
  if (!reception.heard && time && *time >= absl::UnixEpoch() && *time < kYear10000) {
    reception.heard = time;
  }
}

std::optional<absl::Time> ParseUnixTime(std::string_view text) {
  const std::string_view whole = Take(text, '.');
  // Seconds have at most ten digits until the year 2286, so longer numbers are finer units.
  if (whole.size() < 9 || whole.size() > 19) return std::nullopt;
  const size_t second_digits = whole.size() <= 10 ? whole.size() : 9 + whole.size() % 3;
  std::string fraction = std::string(whole.substr(second_digits)).append(text.substr(0, 9));
  fraction.resize(9, '0');
  int64_t seconds = 0;
  int64_t nanoseconds = 0;
  if (second_digits > 10 || !ParseDigits(whole.substr(0, second_digits), seconds) ||
      !ParseDigits(fraction, nanoseconds) || seconds == 0) {
    return std::nullopt;
  }
  return absl::FromUnixSeconds(seconds) + absl::Nanoseconds(nanoseconds);
}

void ReadTagBlocks(std::string_view text, Reception& reception) {
  while (!text.empty()) {
    const std::string_view block = Take(text, '\\');
    if (block.find_first_not_of(" \t") == std::string_view::npos) continue;
    const size_t star = std::min(block.rfind('*'), block.size());
    std::string_view tags = block.substr(0, star);
    if (!ais::ChecksumMatches(tags, block.substr(star))) {
      reception.damaged_tags = true;
      continue;
    }
    while (!tags.empty()) ReadTag(Take(tags, ','), reception);
  }
}

std::string FormatTagBlock(std::string_view receiver, absl::Time heard) {
  const int64_t milliseconds = absl::ToUnixMillis(heard);
  std::string tags = fmt::format("s:{},c:{}", receiver, milliseconds / 1000);
  if (milliseconds % 1000 != 0) tags += fmt::format(".{:03}", milliseconds % 1000);
  return fmt::format("\\{}*{:02X}\\", tags, ais::Checksum(tags));
}

void ReadTrailingFields(std::string_view text, Reception& reception) {
  text = text.substr(0, text.find_last_not_of(" \t") + 1);
  while (!text.empty()) {
    const std::string_view field = Take(text, ',');
    if (field.size() > 1 && (field[0] == 'r' || field[0] == 'b') && reception.receiver.empty()) {
      reception.receiver = field;
    }
    // Nine digits here are more likely an MMSI than a time before 2001.
    if (!reception.heard && field.substr(0, field.find('.')).size() >= 10) {
      OfferTime(ParseUnixTime(field), reception);
    }
  }
}

// $PGHP,1,year,month,day,hour,minute,second,millisecond,country,region,station,...
void ReadGatehouseSentence(std::string_view text, Reception& reception) {
  const size_t star = std::min(text.find('*'), text.size());
  std::string_view rest = text.substr(1, star - 1);
  if (!ais::ChecksumMatches(rest, text.substr(star))) {
    reception.damaged_tags = true;
    return;
  }
  Take(rest, ',');
  if (Take(rest, ',') != "1") return;
  std::array<int, 7> parts{};
  for (int& part : parts) {
    if (!ParseDigits(Take(rest, ','), part)) return;
  }
  const absl::CivilSecond time(parts[0], parts[1], parts[2], parts[3], parts[4], parts[5]);
  if (time.year() == parts[0] && time.day() == parts[2]) {
    OfferTime(absl::FromCivil(time, absl::UTCTimeZone()) + absl::Milliseconds(parts[6]), reception);
  }
  Take(rest, ',');
  Take(rest, ',');
  if (reception.receiver.empty()) reception.receiver = Take(rest, ',');
}

size_t ReadLeadingTime(std::string_view text, Reception& reception) {
  const size_t start = text.starts_with('[') ? 1 : 0;
  const std::string_view rest = text.substr(start);
  std::optional<absl::Time> time;
  size_t size = 0;
  if (rest.size() >= 19 && (rest[4] == '-' || rest[4] == '/') && rest[13] == ':') {
    size = std::min(rest.find_first_not_of("0123456789.:+-Z", 19), rest.size());
    while (rest[size - 1] == ':' && size > 19) --size;
    time = ParseCalendarTime(rest.substr(0, size));
  } else {
    size = std::min(rest.find_first_not_of("0123456789."), rest.size());
    const size_t whole = std::min(rest.find_first_not_of(kDigits), rest.size());
    const bool apart = size == rest.size() || HexValue(rest[size]) < 0;
    if ((whole == 10 || whole == 13) && apart) time = ParseUnixTime(rest.substr(0, size));
  }
  if (!time) return 0;
  OfferTime(time, reception);
  return std::min(text.find_first_not_of("] \t,;:|", start + size), text.size());
}

}  // namespace beaconwatch
