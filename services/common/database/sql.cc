#include "services/common/database/sql.h"

#include <fmt/core.h>
#include <google/protobuf/message_lite.h>

#include <array>
#include <bit>
#include <stdexcept>
#include <utility>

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

namespace {

template <typename Unsigned>
void AppendBigEndian(Unsigned number, std::string& bytes) {
  std::array<char, sizeof number> digits{};
  for (size_t i = sizeof number; i-- > 0; number >>= 8) digits[i] = static_cast<char>(number);
  bytes.append(digits.data(), digits.size());
}

template <typename Unsigned>
void AppendElement(Unsigned number, std::string& bytes) {
  AppendBigEndian(uint32_t{sizeof number}, bytes);
  AppendBigEndian(number, bytes);
}

void AppendElement(std::string_view value, std::string& bytes) {
  AppendBigEndian(static_cast<uint32_t>(value.size()), bytes);
  bytes += value;
}

// From PostgreSQL's pg_type.dat. They never change.
template <typename T>
constexpr uint32_t kTypeOid = std::is_same_v<T, bool>         ? 16
                              : std::is_same_v<T, Bytes>      ? 17
                              : std::is_same_v<T, int64_t>    ? 20
                              : std::is_same_v<T, int32_t>    ? 23
                              : std::is_same_v<T, Text>       ? 25
                              : std::is_same_v<T, double>     ? 701
                              : std::is_same_v<T, absl::Time> ? 1184
                                                              : 0;

}  // namespace

template <typename T>
void PackedArray<T>::Add(const T& value) {
  constexpr int64_t kYear2000Us = 946'684'800'000'000;
  ++size_;
  if constexpr (std::is_same_v<T, bool>) {
    AppendElement(std::string_view(value ? "\1" : "\0", 1), bytes_);
  } else if constexpr (std::is_integral_v<T>) {
    AppendElement(static_cast<std::make_unsigned_t<T>>(value), bytes_);
  } else if constexpr (std::is_same_v<T, double>) {
    AppendElement(std::bit_cast<uint64_t>(value), bytes_);
  } else if constexpr (std::is_same_v<T, absl::Time>) {
    AppendElement(static_cast<uint64_t>(absl::ToUnixMicros(value) - kYear2000Us), bytes_);
  } else {
    AppendElement(value.value, bytes_);
  }
}

template <typename T>
void PackedArray<T>::Add(std::nullopt_t) {
  ++size_;
  AppendBigEndian(~uint32_t{0}, bytes_);
}

template <typename T>
Parameter PackedArray<T>::Take() {
  // One dimension, which may hold nulls, of this type and size, counted from 1.
  std::string header;
  for (const uint32_t field : {1U, 1U, kTypeOid<T>, std::exchange(size_, 0), 1U})
    AppendBigEndian(field, header);
  Parameter parameter = std::exchange(bytes_, header);
  parameter.value.replace(0, kHeaderBytes, header);
  parameter.binary = true;
  return parameter;
}

template class PackedArray<bool>;
template class PackedArray<int32_t>;
template class PackedArray<int64_t>;
template class PackedArray<double>;
template class PackedArray<absl::Time>;
template class PackedArray<Text>;
template class PackedArray<Bytes>;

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

std::string BytesIn(const std::string& column) {
  if (!column.starts_with("\\x")) throw std::runtime_error("stored bytes cannot be read");
  // Abseil's HexStringToBytes has no form that both Debian 12's version and 13's accept.
  const auto nibble = [](char digit) { return (digit & 15) + 9 * (digit >> 6); };
  std::string bytes(column.size() / 2 - 1, '\0');
  const char* digits = column.data() + 2;
  for (char& byte : bytes) {
    byte = static_cast<char>(nibble(digits[0]) << 4 | nibble(digits[1]));
    digits += 2;
  }
  return bytes;
}

bool Parse(const std::string& column, google::protobuf::MessageLite& message) {
  return column.starts_with("\\x") && message.ParseFromString(BytesIn(column));
}

void ParseOrThrow(const std::string& column, google::protobuf::MessageLite& message) {
  if (!Parse(column, message)) {
    throw std::runtime_error("a stored " + message.GetTypeName() + " cannot be read");
  }
}

}  // namespace beaconwatch::sql
