#include "services/common/database/sql.h"

#include <fmt/core.h>
#include <google/protobuf/message_lite.h>

#include <stdexcept>

#include "absl/strings/escaping.h"
#include "decoder/bits.h"

namespace beaconwatch::sql {

std::string Value(double number) { return fmt::format("{}", number); }

std::string Value(absl::Time time) {
  if (time == absl::InfinitePast()) return "-infinity";
  if (time == absl::InfiniteFuture()) return "infinity";
  // Several times quicker than FormatTime.
  const absl::TimeZone::CivilInfo utc = absl::UTCTimeZone().At(time);
  return fmt::format("{:04}-{:02}-{:02} {:02}:{:02}:{:02}.{:06}+00", utc.cs.year(), utc.cs.month(),
                     utc.cs.day(), utc.cs.hour(), utc.cs.minute(), utc.cs.second(),
                     absl::ToInt64Microseconds(utc.subsecond));
}

std::string Value(const google::protobuf::MessageLite& message) {
  return "\\x" + absl::BytesToHexString(message.SerializeAsString());
}

void Array::AddText(std::string_view value) {
  text_ += text_.empty() ? "\"" : ",\"";
  size_t quote = value.find('"');
  size_t backslash = value.find('\\');
  size_t start = 0;
  for (size_t at = 0; (at = std::min(quote, backslash)) != std::string_view::npos; start = at) {
    text_.append(value.substr(start, at - start)) += '\\';
    (at == quote ? quote : backslash) = value.find(value[at], at + 1);
  }
  text_.append(value.substr(start)) += '"';
}

int64_t Integer(const std::string& column) { return std::stoll(column); }

double Real(const std::string& column) { return std::stod(column); }

absl::Time Time(const std::string& column) {
  absl::Time time;
  std::string error;
  if (!absl::ParseTime("%Y-%m-%d %H:%M:%E*S%Ez", column, &time, &error)) {
    throw std::runtime_error("a stored time cannot be read: " + error);
  }
  return time;
}

bool Parse(const std::string& column, google::protobuf::MessageLite& message) {
  if (!column.starts_with("\\x")) return false;
  // Abseil's HexStringToBytes has no form that both Debian 12's version and 13's accept.
  std::string bytes(column.size() / 2 - 1, '\0');
  for (size_t i = 0; i < bytes.size(); ++i)
    bytes[i] = static_cast<char>(HexValue(column[2 * i + 2]) * 16 + HexValue(column[2 * i + 3]));
  return message.ParseFromString(bytes);
}

void ParseOrThrow(const std::string& column, google::protobuf::MessageLite& message) {
  if (!Parse(column, message)) {
    throw std::runtime_error("a stored " + message.GetTypeName() + " cannot be read");
  }
}

}  // namespace beaconwatch::sql
