#include "decoder/field_codec.h"

#include <fmt/core.h>

#include <bit>

namespace beaconwatch {

void FieldCodec::Signed(int first, int last, const char* name, int& value) {
  // Adding half the range and flipping the top bit gives two's complement, and overflows the field
  // exactly when the value does not fit.
  const int64_t half = int64_t{1} << (last - first);
  const auto raw = static_cast<int64_t>(Move(first, last, name, (value + half) ^ half));
  value = static_cast<int>((raw ^ half) - half);
  Explain([&] { return std::to_string(value); });
}

void FieldCodec::Text(int first, int last, const char* name, std::string& text, Alphabet alphabet,
                      Pad pad) {
  const int width = std::countr_zero(alphabet.size());
  const int length = (last - first + 1) / width;
  if (writing()) {
    const int spare = length - static_cast<int>(text.size());
    if (!Require(spare >= 0, fmt::format("{} has over {} characters", name, length).c_str()))
      return;
    std::string padded = text;
    padded.insert(pad == Pad::kOnLeft ? 0 : text.size(), spare, ' ');
    for (int i = 0; i < length; ++i) {
      const size_t code = padded[i] == '\0' ? Alphabet::npos : alphabet.find(padded[i]);
      if (!Require(code != Alphabet::npos,
                   fmt::format("{} cannot hold the character '{}'", name, padded[i]).c_str())) {
        return;
      }
      SetBits(out_, first + i * width, first + (i + 1) * width - 1, code);
    }
    return;
  }
  text.clear();
  for (int bit = first; bit + width - 1 <= last; bit += width) {
    const char character = alphabet[GetBits(in_, bit, bit + width - 1)];
    Require(character != '\0', "a character code is unassigned");
    if (character != ' ' || !text.empty()) text += character == '\0' ? '?' : character;
  }
  while (text.ends_with(' ')) text.pop_back();
  Show(first, last, name);
  Explain([&] { return '"' + text + '"'; });
}

absl::Status FieldCodec::status() const {
  return regular() ? absl::OkStatus() : absl::InvalidArgumentError(broken_rule_);
}

void FieldCodec::Break(const char* rule) {
  if (!broken_rule_.empty()) return;
  broken_rule_ = rule;
  if (!writing()) breach_ = rule;
}

void FieldCodec::Write(int first, int last, const char* name, uint64_t value) {
  if (value > Ones(last - first + 1)) {
    Require(false, fmt::format("{} does not fit in {} bits", name, last - first + 1).c_str());
    return;
  }
  SetBits(out_, first, last, value);
}

void FieldCodec::Record(int first, int last, const char* name) {
  Field& field = fields_->emplace_back();
  field.first_bit = first;
  field.last_bit = last;
  field.name = name;
  for (int bit = first; bit <= last; ++bit) field.bits += GetBits(in_, bit, bit) != 0 ? '1' : '0';
  if (last - first < 64) field.meaning = std::to_string(GetBits(in_, first, last));
}

}  // namespace beaconwatch
