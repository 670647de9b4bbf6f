#include "decoder/log/annotations.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "absl/time/civil_time.h"
#include "decoder/log/written_time.h"

namespace beaconwatch {
namespace {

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

std::string WithChecksum(const std::string& tags) {
  return fmt::format("\\{}*{:02X}\\", tags, ais::Checksum(tags));
}

void ReadTag(std::string_view tag, Reception& reception, location::NamedNumbers& numbers) {
  const std::string_view key = Take(tag, ':');
  if (key.size() >= 3) {
    const std::vector<std::string_view>& names = location::NumberNames();
    if (const auto name = std::find(names.begin(), names.end(), key); name != names.end())
      numbers.emplace(*name, tag);
  }
  if (key == "s" && reception.receiver.empty()) reception.receiver = tag;
  if (key == "c") ReadTimeField(tag, reception);
  // NMEA writes g:1-2-id and IEC 62320 1G2:id.
  if (key == "g") reception.group = tag.substr(tag.rfind('-') + 1);
  if (key.size() == 3 && key[1] == 'G') reception.group = tag;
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
  location::NamedNumbers numbers;
  while (!text.empty()) {
    const std::string_view block = Take(text, '\\');
    if (block.find_first_not_of(" \t") == std::string_view::npos) continue;
    const size_t star = std::min(block.rfind('*'), block.size());
    std::string_view tags = block.substr(0, star);
    if (!ais::ChecksumMatches(tags, block.substr(star))) {
      reception.damaged_tags = true;
      continue;
    }
    while (!tags.empty()) ReadTag(Take(tags, ','), reception, numbers);
  }
  if (numbers.empty()) return;
  // What was in a damaged block may have been part of it.
  absl::StatusOr<location::Measurement> measurement =
      location::MeasurementOf(reception.heard.value_or(absl::Time()), numbers);
  reception.damaged_tags |= !measurement.ok() || !reception.heard;
  if (!reception.damaged_tags)
    reception.measurement = std::make_shared<const location::Measurement>(*std::move(measurement));
}

std::string FormatTagBlock(std::string_view receiver, absl::Time heard) {
  const int64_t milliseconds = absl::ToUnixMillis(heard);
  std::string tags = fmt::format("s:{},c:{}", receiver, milliseconds / 1000);
  if (milliseconds % 1000 != 0) tags += fmt::format(".{:03}", milliseconds % 1000);
  return WithChecksum(tags);
}

std::string FormatTagBlock(std::string_view receiver, const location::Measurement& measurement) {
  const int64_t seconds = absl::ToUnixSeconds(measurement.time);
  std::string tags =
      fmt::format("s:{},c:{}.{:09}", receiver, seconds,
                  absl::ToInt64Nanoseconds(measurement.time - absl::FromUnixSeconds(seconds)));
  const location::NamedNumbers numbers = location::NumbersOf(measurement);
  for (const std::string_view name : location::NumberNames()) {
    if (const auto number = numbers.find(name); number != numbers.end())
      tags += fmt::format(",{}:{}", name, number->second);
  }
  return WithChecksum(tags);
}

void ReadTrailingFields(std::string_view text, Reception& reception) {
  ReadTimeIn(text, reception);
  if (!text.starts_with(',')) return;
  text = text.substr(0, text.find_last_not_of(" \t") + 1);
  while (!text.empty() && reception.receiver.empty()) {
    const std::string_view field = Take(text, ',');
    if (field.size() > 1 && (field[0] == 'r' || field[0] == 'b')) reception.receiver = field;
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
  bool readable = true;
  for (int& part : parts) readable &= ParseDigits(Take(rest, ','), part);
  const absl::CivilSecond time(parts[0], parts[1], parts[2], parts[3], parts[4], parts[5]);
  if (readable && time.year() == parts[0] && time.month() == parts[1] && time.day() == parts[2] &&
      parts[4] < 60 && parts[5] <= 60 && parts[6] < 1000) {
    OfferTime(absl::FromCivil(time, absl::UTCTimeZone()) + absl::Milliseconds(parts[6]), reception);
  }
  reception.unreadable_time |= !reception.heard;
  Take(rest, ',');
  Take(rest, ',');
  if (reception.receiver.empty()) reception.receiver = Take(rest, ',');
}

size_t ReadLeadingTime(std::string_view text, Reception& reception) {
  const std::vector<WrittenTime> times = FindTimes(text);
  if (times.empty() || times[0].from != (text.starts_with('[') ? 1U : 0U) || !times[0].time)
    return 0;
  OfferTime(times[0].time, reception);
  return std::min(text.find_first_not_of("] \t,;:|", times[0].to), text.size());
}

}  // namespace beaconwatch
