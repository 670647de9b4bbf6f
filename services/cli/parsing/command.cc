#include "services/cli/parsing/command.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <system_error>

#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "absl/time/clock.h"
#include "decoder/log/annotations.h"
#include "registry/text.h"
#include "services/common/api/json.h"

namespace beaconwatch::cli {
namespace {

[[noreturn]] void Refuse(const Invocation& call, const std::string& name,
                         const std::string& wanted) {
  throw UsageError(
      fmt::format("{}: \"{}\" is not {}", name, Printable(call.Text(name), 100), wanted));
}

void CheckOutput() {
  if (std::ferror(stdout) != 0)
    throw std::system_error(errno, std::generic_category(), "cannot write the output");
}

}  // namespace

std::string Invocation::Text(const std::string& name, const std::string& otherwise) const {
  return Has(name) ? given.at(name).back() : otherwise;
}

std::vector<std::string> Invocation::All(const std::string& name) const {
  return Has(name) ? given.at(name) : std::vector<std::string>();
}

std::optional<size_t> Invocation::Choice(const std::string& name,
                                         const std::vector<std::string>& choices) const {
  if (!Has(name)) return std::nullopt;
  const auto found = std::find(choices.begin(), choices.end(), Text(name));
  if (found == choices.end()) Refuse(*this, name, "one of " + absl::StrJoin(choices, ", "));
  return found - choices.begin();
}

std::optional<double> Invocation::Number(const std::string& name, double least, double most) const {
  if (!Has(name)) return std::nullopt;
  double number = 0;
  if (absl::SimpleAtod(Text(name), &number) && number >= least && number <= most) return number;
  Refuse(*this, name, fmt::format("a number from {} to {}", least, most));
}

std::optional<int> Invocation::Integer(const std::string& name, int least, int most) const {
  if (!Has(name)) return std::nullopt;
  int number = 0;
  if (absl::SimpleAtoi(Text(name), &number) && number >= least && number <= most) return number;
  Refuse(*this, name, fmt::format("a whole number from {} to {}", least, most));
}

std::vector<double> Invocation::Numbers(const std::string& name, size_t least, size_t most) const {
  std::vector<double> numbers;
  if (!Has(name)) return numbers;
  bool good = true;
  for (const absl::string_view part : absl::StrSplit(Text(name), ','))
    good &= absl::SimpleAtod(part, &numbers.emplace_back()) && std::isfinite(numbers.back());
  if (good && numbers.size() >= least && numbers.size() <= most) return numbers;
  Refuse(*this, name,
         fmt::format("{} numbers separated by commas",
                     least == most ? std::to_string(least) : fmt::format("{} to {}", least, most)));
}

std::optional<Position> Invocation::Place(const std::string& name) const {
  std::vector<double> numbers = Numbers(name, 2, 3);
  if (numbers.empty()) return std::nullopt;
  numbers.resize(3);
  const Position place = {numbers[0], numbers[1], numbers[2]};
  if (!IsOnEarth(place) || place.uncertainty_m < 0)
    Refuse(*this, name, "a latitude and a longitude in degrees, such as 50.12,-4.57");
  return place;
}

std::optional<absl::Duration> Invocation::Span(const std::string& name) const {
  if (!Has(name)) return std::nullopt;
  const std::optional<absl::Duration> span = ParseSpan(Text(name));
  if (span && *span >= absl::ZeroDuration() && *span <= absl::Hours(8760)) return span;
  Refuse(*this, name, "a time such as 90s, 15m or 6h");
}

std::optional<absl::Time> Invocation::Time(const std::string& name) const {
  if (!Has(name)) return std::nullopt;
  std::string text = Text(name);
  if (text == "now") return absl::Now();
  if (const std::optional<absl::Time> unix_time = ParseUnixTime(text)) return unix_time;
  if (text.ends_with(" UTC")) text.resize(text.size() - 4);
  std::replace(text.begin(), text.end(), ' ', 'T');
  absl::Time time;
  for (const char* format : {"%Y-%m-%d", "%Y-%m-%dT%H:%M", "%Y-%m-%dT%H:%M%Ez",
                             "%Y-%m-%dT%H:%M:%E*S", "%Y-%m-%dT%H:%M:%E*S%Ez"}) {
    if (absl::ParseTime(format, text, &time, nullptr) && time >= absl::UnixEpoch() &&
        time < absl::FromUnixSeconds(9'999'999'999))
      return time;
  }
  Refuse(*this, name, "a time such as 2026-01-31T14:00:00Z");
}

void Invocation::Print(const google::protobuf::Message& message,
                       const std::function<std::string()>& describe) const {
  Out(Has("--json") ? ToJson(message) + '\n' : describe());
}

void Out(std::string_view text) {
  std::fwrite(text.data(), 1, text.size(), stdout);
  CheckOutput();
}

void Flush() {
  std::fflush(stdout);
  CheckOutput();
}

}  // namespace beaconwatch::cli
