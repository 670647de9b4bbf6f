#include "decoder/log/hex_message.h"

#include <fmt/core.h>

#include <algorithm>

namespace beaconwatch {
namespace {

using Cause = Rejection::Cause;

Rejection RejectionFor(const absl::Status& status, Cause otherwise) {
  return {absl::IsDataLoss(status) ? Cause::kBeyondRepair : otherwise,
          std::string(status.message())};
}

template <typename Message>
void Store(absl::StatusOr<Message> message, Entry& entry) {
  if (message.ok()) {
    entry.content = *std::move(message);
  } else {
    entry.content = RejectionFor(message.status(), Cause::kMalformed);
  }
}

bool IsMostlyHex(std::string_view text) {
  const auto hex = std::count_if(text.begin(), text.end(), [](char c) { return HexValue(c) >= 0; });
  const auto spaces = std::count(text.begin(), text.end(), ' ');
  return hex >= 8 && hex * 3 >= (std::ssize(text) - spaces) * 2;
}

}  // namespace

bool IsMessageLength(size_t digits) {
  return digits == 15 || digits == 22 || digits == 23 || digits == 28 || digits == 30 ||
         digits == 36 || digits == 51 || digits == 63;
}

void DecodeHex(std::string_view text, bool sgb_self_test, bool list_fields, Entry& entry) {
  Fields* fields = list_fields ? &entry.fields : nullptr;
  const absl::StatusOr<std::string> hex = HexDigitsOf(text);
  entry.raw = hex.value_or(std::string(text));
  if (!hex.ok()) {
    entry.content = IsMostlyHex(text) ? RejectionFor(hex.status(), Cause::kUnrecognised)
                                      : Rejection{Cause::kUnrecognised,
                                                  "neither 406 MHz hex nor an AIS sentence"};
  } else if (!IsMessageLength(hex->size())) {
    entry.content = Rejection{
        Cause::kWrongLength,
        fmt::format("wrong length: {} hex digits, where a message has 22, 28, 30 or 36 (first "
                    "generation) or 51 or 63 (second), and a Hex ID 15 or 23",
                    hex->size())};
  } else if (const std::optional<fgb::Frame> first = fgb::Frame::FromHex(*hex)) {
    Store(fgb::Decode(*first, fields), entry);
  } else if (std::optional<sgb::Frame> second = sgb::Frame::FromHex(*hex)) {
    second->self_test |= sgb_self_test;
    Store(sgb::Decode(*second, fields), entry);
  } else if (hex->size() > HexId::kLongDigits) {
    entry.content = Rejection{Cause::kMalformed,
                              "a second-generation message has two bits put before it: 00, or 10 "
                              "for a self-test"};
  } else if (const absl::StatusOr<HexId> id = HexId::Parse(*hex); id.ok()) {
    entry.content = Identify(*id, fields);
  } else {
    entry.content = RejectionFor(id.status(), Cause::kWrongLength);
  }
}

Identification Identify(const HexId& id, Fields* fields) {
  if (id.second_generation()) return {sgb::DecodeHexId(id, fields)};
  return {fgb::DecodeHexId(id, fields)};
}

const Beacon& BeaconOf(const Identification& identification) {
  return std::visit([](const auto& message) -> const Beacon& { return message.beacon; },
                    identification.decoded);
}

}  // namespace beaconwatch
