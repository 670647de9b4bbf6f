// Written by reflection, because protobuf's own writer serialises each message and parses it again,
// which would be half the time of a large replay. A test holds the two to the same result.
#include "services/common/api/json.h"

#include <fmt/core.h>
#include <google/protobuf/timestamp.pb.h>

#include <array>
#include <charconv>
#include <cmath>
#include <stdexcept>
#include <vector>

#include "absl/time/civil_time.h"

namespace beaconwatch {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

void AppendString(std::string_view text, std::string& out) {
  out += '"';
  size_t plain = 0;
  for (size_t at = 0; at < text.size(); ++at) {
    const auto byte = static_cast<uint8_t>(text[at]);
    if (byte >= 0x20 && byte != '"' && byte != '\\' && byte != 0x7F) continue;
    out.append(text.substr(plain, at - plain));
    out +=
        byte == '"' || byte == '\\' ? std::string{'\\', text[at]} : fmt::format("\\u{:04x}", byte);
    plain = at + 1;
  }
  out.append(text.substr(plain)) += '"';
}

template <typename Number>
void AppendNumber(Number number, std::string& out) {
  std::array<char, 32> digits;
  if constexpr (std::is_floating_point_v<Number>) {
    if (std::isnan(number)) return AppendString("NaN", out);
    if (std::isinf(number)) return AppendString(number < 0 ? "-Infinity" : "Infinity", out);
    // Or 400000 would be 4e+05.
    if (std::abs(number) < 1e15 && number == std::trunc(number))
      return AppendNumber(static_cast<int64_t>(number), out);
  }
  out.append(digits.data(), std::to_chars(digits.begin(), digits.end(), number).ptr);
}

// RFC 3339, with no, three, six or nine decimals.
void AppendTime(const google::protobuf::Timestamp& stamp, std::string& out) {
  const absl::CivilSecond time = absl::CivilSecond(1970) + stamp.seconds();
  const auto append = [&](char before, int64_t number, size_t width) {
    const std::string digits = std::to_string(number);
    (out += before).append(width - std::min(width, digits.size()), '0') += digits;
  };
  append('"', time.year(), 4);
  append('-', time.month(), 2);
  append('-', time.day(), 2);
  append('T', time.hour(), 2);
  append(':', time.minute(), 2);
  append(':', time.second(), 2);
  if (stamp.nanos() != 0) {
    append('.', stamp.nanos(), 9);
    while (out.ends_with("000")) out.resize(out.size() - 3);
  }
  out += "Z\"";
}

void AppendMessage(const Message& message, std::string& out);

// `index` is -1 unless the field is repeated.
void AppendValue(const Message& message, const google::protobuf::Reflection& get,
                 const FieldDescriptor* field, int index, std::string& out) {
  const bool one = index < 0;
  std::string scratch;
  switch (field->type()) {
    case FieldDescriptor::TYPE_MESSAGE:
      return AppendMessage(
          one ? get.GetMessage(message, field) : get.GetRepeatedMessage(message, field, index),
          out);
    case FieldDescriptor::TYPE_STRING:
      return AppendString(one ? get.GetStringReference(message, field, &scratch)
                              : get.GetRepeatedStringReference(message, field, index, &scratch),
                          out);
    case FieldDescriptor::TYPE_DOUBLE:
      return AppendNumber(
          one ? get.GetDouble(message, field) : get.GetRepeatedDouble(message, field, index), out);
    case FieldDescriptor::TYPE_UINT32:
      return AppendNumber(
          one ? get.GetUInt32(message, field) : get.GetRepeatedUInt32(message, field, index), out);
    case FieldDescriptor::TYPE_INT32:
      return AppendNumber(
          one ? get.GetInt32(message, field) : get.GetRepeatedInt32(message, field, index), out);
    case FieldDescriptor::TYPE_UINT64:
      return AppendString(std::to_string(one ? get.GetUInt64(message, field)
                                             : get.GetRepeatedUInt64(message, field, index)),
                          out);
    case FieldDescriptor::TYPE_BOOL:
      out += (one ? get.GetBool(message, field) : get.GetRepeatedBool(message, field, index))
                 ? "true"
                 : "false";
      return;
    case FieldDescriptor::TYPE_ENUM: {
      const int number =
          one ? get.GetEnumValue(message, field) : get.GetRepeatedEnumValue(message, field, index);
      const auto* named = field->enum_type()->FindValueByNumber(number);
      return named != nullptr ? AppendString(named->name(), out) : AppendNumber(number, out);
    }
    default:
      throw std::logic_error("no JSON is written for the type of " + field->full_name());
  }
}

void AppendMessage(const Message& message, std::string& out) {
  if (typeid(message) == typeid(google::protobuf::Timestamp))
    return AppendTime(static_cast<const google::protobuf::Timestamp&>(message), out);
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  std::vector<const FieldDescriptor*> fields;
  reflection.ListFields(message, &fields);
  out += '{';
  for (const FieldDescriptor* field : fields) {
    out.append(field == fields.front() ? "\"" : ",\"").append(field->name()).append("\":");
    if (!field->is_repeated()) {
      AppendValue(message, reflection, field, -1, out);
      continue;
    }
    for (int index = 0; index < reflection.FieldSize(message, field); ++index) {
      out += index == 0 ? '[' : ',';
      AppendValue(message, reflection, field, index, out);
    }
    out += ']';
  }
  out += '}';
}

}  // namespace

std::string ToJson(const google::protobuf::Message& message) {
  std::string json;
  AppendMessage(message, json);
  return json;
}

}  // namespace beaconwatch
