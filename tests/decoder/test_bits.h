// Builds frames for tests from bit strings and long division, without the code under test.
#pragma once

#include <algorithm>
#include <bitset>
#include <cstdint>
#include <random>
#include <set>
#include <string>
#include <string_view>

namespace beaconwatch::test {

inline std::string Binary(uint64_t value, int width) {
  return std::bitset<64>(value).to_string().substr(64 - width);
}

// The remainder that T.001 annex B works out by hand.
inline std::string Remainder(const std::string& data, std::string_view generator) {
  std::string rest = data + std::string(generator.size() - 1, '0');
  for (size_t i = 0; i < data.size(); ++i) {
    if (rest[i] == '0') continue;
    for (size_t j = 0; j < generator.size(); ++j)
      rest[i + j] = rest[i + j] == generator[j] ? '0' : '1';
  }
  return rest.substr(data.size());
}

inline std::string Unspaced(std::string bits) {
  std::erase(bits, ' ');
  return bits;
}

inline std::string ToHex(const std::string& bits) {
  std::string hex;
  for (size_t i = 0; i < bits.size(); i += 4)
    hex += "0123456789ABCDEF"[std::stoi(bits.substr(i, 4), nullptr, 2)];
  return hex;
}

// From bit 25. `second` is bits 107-132, which get their BCH, or 6 or 38 bits, which stand as
// given.
inline std::string FgbHex(const std::string& first, const std::string& second) {
  const std::string pdf1 = Unspaced(first);
  std::string rest = Unspaced(second);
  if (rest.size() == 26) rest += Remainder(rest, "1010100111001");
  return ToHex(pdf1 + Remainder(pdf1, "1001101101100111100011") + rest);
}

// 63 digits from bits 1-202.
inline std::string SgbHex(const std::string& bits) {
  const std::string data = Unspaced(bits);
  return ToHex("00" + data + Remainder(data, "1110001111110101110000101110111110011110010010111"));
}

// `count` different numbers from `first` to `last`.
inline std::set<int> Places(std::mt19937& random, size_t count, int first, int last) {
  std::set<int> places;
  while (places.size() < count)
    places.insert(first + static_cast<int>(random() % (last - first + 1)));
  return places;
}

// A sentence or a tag block's content with its checksum.
inline std::string Summed(const std::string& body) {
  uint8_t sum = 0;
  for (const char c : body) sum ^= static_cast<uint8_t>(c);
  return body + '*' + ToHex(Binary(sum, 8));
}

// The payload characters for a bit string, padded with zeros.
inline std::string Armoured(const std::string& spaced) {
  std::string bits = Unspaced(spaced);
  bits.resize((bits.size() + 5) / 6 * 6, '0');
  std::string payload;
  for (size_t i = 0; i < bits.size(); i += 6) {
    payload += "0123456789:;<=>?@ABCDEFGHIJKLMNOPQRSTUVW`abcdefghijklmnopqrstuvw"[std::stoi(
        bits.substr(i, 6), nullptr, 2)];
  }
  return payload;
}

inline std::string TextPayload(int sender, std::string_view text) {
  std::string bits = "001110 00" + Binary(sender, 30) + "00";
  for (const char c : text) bits += Binary(c & 63, 6);
  return Armoured(bits);
}

// Message 1. Angles are in 1/10000 of a minute.
inline std::string ReportPayload(int sender, int status, int latitude, int longitude,
                                 int time_stamp = 30) {
  return Armoured("000001 00" + Binary(sender, 30) + Binary(status, 4) + "10000000" +
                  Binary(123, 10) + "1" + Binary(longitude, 28) + Binary(latitude, 27) +
                  Binary(2705, 12) + Binary(511, 9) + Binary(time_stamp, 6) + "00 000 0" +
                  "00 010" + Binary(1234, 14));
}

}  // namespace beaconwatch::test
