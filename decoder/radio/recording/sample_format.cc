#include "decoder/radio/sample_format.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

namespace beaconwatch::radio {
namespace {

using NumberKind = SampleFormat::Kind;

// ITU-T G.711: a sign, three bits of exponent and four of mantissa.
float Expanded(uint8_t code, bool mu_law) {
  code ^= mu_law ? 0xFF : 0xD5;
  const int exponent = code >> 4 & 7;
  const int mantissa = 2 * (code & 15) + 1;
  const int size = mu_law          ? ((mantissa + 32) << exponent) - 33
                   : exponent == 0 ? 2 * mantissa
                                   : (mantissa + 32) << exponent;
  return static_cast<float>((code & 0x80) != 0 ? -size : size) / 8192;
}

// Anything larger is damage, and its powers would overflow.
float Sane(double value) { return std::abs(value) < 0x1p32 ? static_cast<float>(value) : 0; }

template <int kBytes>
void ReadNumbers(const SampleFormat& format, const char* data, std::span<float> values) {
  const auto each = [&](auto convert) {
    for (float& value : values) {
      uint64_t word = 0;
#pragma GCC unroll 8
      for (int i = 0; i < kBytes; ++i) word |= uint64_t{static_cast<uint8_t>(data[i])} << 8 * i;
      value = convert(format.big_endian ? __builtin_bswap64(word) >> (64 - 8 * kBytes) : word);
      data += kBytes;
    }
  };
  constexpr auto kHalf = static_cast<float>(uint64_t{1} << (8 * kBytes - 1));
  switch (format.kind) {
    case NumberKind::kUnsigned:
      return each([](uint64_t word) { return (static_cast<int64_t>(word) + 0.5F) / kHalf - 1; });
    case NumberKind::kSigned:
      return each(
          [](uint64_t word) { return static_cast<int64_t>(word << (64 - 8 * kBytes)) * 0x1p-63F; });
    case NumberKind::kFloat:
      return each([](uint64_t word) {
        return Sane(kBytes == 8 ? std::bit_cast<double>(word)
                                : std::bit_cast<float>(static_cast<uint32_t>(word)));
      });
    default:
      return each([&](uint64_t word) { return Expanded(word, format.kind == NumberKind::kMuLaw); });
  }
}

}  // namespace

void SampleFormat::Read(const char* data, std::span<float> values) const {
  switch (bytes) {
    case 1:
      return ReadNumbers<1>(*this, data, values);
    case 2:
      return ReadNumbers<2>(*this, data, values);
    case 3:
      return ReadNumbers<3>(*this, data, values);
    case 4:
      return ReadNumbers<4>(*this, data, values);
    default:
      return ReadNumbers<8>(*this, data, values);
  }
}

void SampleFormat::Write(std::span<const float> values, std::string& data) const {
  const double half = std::ldexp(1, 8 * bytes - 1);
  for (const float value : values) {
    uint64_t word =
        bytes == 8 ? std::bit_cast<uint64_t>(double{value}) : std::bit_cast<uint32_t>(value);
    if (kind == Kind::kUnsigned)
      word = std::llround(std::clamp(value * half + half - 0.5, 0.0, 2 * half - 1));
    if (kind == Kind::kSigned) word = std::llround(std::clamp(value * half, -half, half - 1));
    for (int i = 0; i < bytes; ++i)
      data += static_cast<char>(word >> 8 * (big_endian ? bytes - 1 - i : i));
  }
}

std::optional<NamedFormat> ParseFormatName(std::string_view name) {
  NamedFormat named = {.complex = name.starts_with('c')};
  if (named.complex || name.starts_with('r')) name.remove_prefix(1);
  named.format.big_endian = name.ends_with("_be");
  if (named.format.big_endian || name.ends_with("_le")) name.remove_suffix(3);
  if (name.empty()) return std::nullopt;
  const char letter = name.front();
  const std::string_view bits = name.substr(1);
  named.format.kind = letter == 'f'   ? NumberKind::kFloat
                      : letter == 'u' ? NumberKind::kUnsigned
                                      : NumberKind::kSigned;
  named.format.bytes = bits == "8" ? 1 : bits == "16" ? 2 : bits == "32" ? 4 : bits == "64" ? 8 : 0;
  const int bytes = named.format.bytes;
  const bool known =
      letter == 'f' ? bytes >= 4
                    : (letter == 'u' || letter == 's' || letter == 'i') && bytes >= 1 && bytes <= 4;
  return known ? std::optional(named) : std::nullopt;
}

std::string SigmfName(const NamedFormat& named) {
  const SampleFormat& format = named.format;
  return fmt::format("{}{}{}{}", named.complex ? 'c' : 'r',
                     format.kind == NumberKind::kFloat      ? 'f'
                     : format.kind == NumberKind::kUnsigned ? 'u'
                                                            : 'i',
                     8 * format.bytes,
                     format.bytes == 1   ? ""
                     : format.big_endian ? "_be"
                                         : "_le");
}

}  // namespace beaconwatch::radio
