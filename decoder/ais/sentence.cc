#include "decoder/ais/sentence.h"

#include <fmt/core.h>

#include <algorithm>

#include "decoder/bits.h"

namespace beaconwatch::ais {
namespace {

constexpr size_t kAddressSize = 7;  // "!AIVDM,"

// The payload alphabet is '0' to 'W' and '`' to 'w'.
bool IsPayload(std::string_view text) {
  if (text.size() < 8) {
    return std::all_of(text.begin(), text.end(),
                       [](char c) { return (c >= '0' && c <= 'W') || (c >= '`' && c <= 'w'); });
  }
  uint64_t good = EachByte(0x80);
  for (size_t at = 0; at < text.size(); at += 8) {
    const uint64_t word = EightBytes(text.data() + std::min(at, text.size() - 8));
    good &= BytesBetween(word, '0', 'W') | BytesBetween(word, '`', 'w');
  }
  return good == EachByte(0x80);
}

// Takes a short field and its comma from the front of `rest`, which is emptied if there is none.
std::string_view TakeField(std::string_view& rest) {
  size_t size = 0;
  while (size < rest.size() && rest[size] != ',') ++size;
  const std::string_view field(rest.data(), size);
  rest.remove_prefix(std::min(size + 1, rest.size()));
  return field;
}

// 0 unless it is a digit.
int Digit(std::string_view field) {
  return field.size() == 1 && field[0] >= '0' && field[0] <= '9' ? field[0] - '0' : 0;
}

SentenceFault ParseFields(std::string_view body, Sentence& sentence) {
  if (body.size() < kAddressSize || body[kAddressSize - 2] != ',') return SentenceFault::kBadFields;
  sentence.talker = body.substr(0, 2);
  body.remove_prefix(kAddressSize - 1);
  sentence.part_count = Digit(TakeField(body));
  sentence.part = Digit(TakeField(body));
  sentence.sequence_id = TakeField(body);
  sentence.channel = TakeField(body);
  const size_t comma = body.rfind(',');
  if (sentence.part < 1 || sentence.part > sentence.part_count || comma == std::string_view::npos) {
    return SentenceFault::kBadFields;
  }
  sentence.payload = body.substr(0, comma);
  sentence.fill_bits = Digit(body.substr(comma + 1));
  return IsPayload(sentence.payload) ? SentenceFault::kNone : SentenceFault::kBadPayload;
}

}  // namespace

uint8_t Checksum(std::string_view text) {
  uint64_t sum = 0;
  size_t at = 0;
  for (; at + 8 <= text.size(); at += 8) sum ^= EightBytes(text.data() + at);
  if (at > 0 && at < text.size()) {
    sum ^= EightBytes(text.data() + text.size() - 8) >> (8 * (8 - text.size() % 8));
  } else {
    for (; at < text.size(); ++at) sum ^= static_cast<uint8_t>(text[at]);
  }
  sum ^= sum >> 32;
  sum ^= sum >> 16;
  return static_cast<uint8_t>(sum ^ sum >> 8);
}

bool ChecksumMatches(std::string_view body, std::string_view text) {
  const uint8_t sum = Checksum(body);
  return text.size() >= 3 && text[0] == '*' && HexValue(text[1]) == sum >> 4 &&
         HexValue(text[2]) == (sum & 15);
}

SentenceFault ParseSentence(std::string_view text, Sentence& sentence) {
  const size_t star = std::min(text.find('*'), text.size());
  const std::string_view body = text.substr(1, star - 1);
  sentence.text = text.substr(0, star + 3);
  const SentenceFault fault = ChecksumMatches(body, text.substr(star))
                                  ? ParseFields(body, sentence)
                                  : SentenceFault::kWrongChecksum;
  if (fault == SentenceFault::kNone) return fault;
  // A sentence that was cut short may run straight into a good one, whose checksum that was.
  sentence.text = sentence.text.substr(0, sentence.text.find_first_of("!$\\", 1));
  return sentence.text.size() < star + 3 ? SentenceFault::kNoChecksum : fault;
}

[[gnu::flatten]] std::string_view PayloadIfPlain(std::string_view text) {
  constexpr size_t kHead = 14;  // "!AIVDM,1,1,,A,"
  constexpr size_t kTail = 5;   // ",0*hh"
  const auto is_letter = [](char c) { return c >= 'A' && c <= 'Z'; };
  if (text.size() <= kHead + kTail || !text.starts_with('!') || !is_letter(text[1]) ||
      !is_letter(text[2]) || EightBytes(&text[3]) != EightBytes("VDM,1,1,") || text[11] != ',' ||
      !is_letter(text[12]) || text[13] != ',') {
    return {};
  }
  const std::string_view payload(&text[kHead], text.size() - kHead - kTail);
  const std::string_view tail(&text[text.size() - kTail], kTail);
  const bool sound = tail[0] == ',' && tail[1] >= '0' && tail[1] <= '5' && IsPayload(payload) &&
                     ChecksumMatches({&text[1], text.size() - 4}, tail.substr(2));
  return sound ? payload : std::string_view();
}

std::vector<std::string> FormatSentences(const Payload& payload, char channel, int sequence_id) {
  constexpr size_t kPartSize = 60;  // Keeps a sentence within NMEA's 82 characters.
  const size_t count = std::max<size_t>(1, (payload.characters.size() + kPartSize - 1) / kPartSize);
  std::vector<std::string> sentences;
  for (size_t part = 1; part <= count; ++part) {
    const std::string body = fmt::format(
        "AIVDM,{},{},{},{},{},{}", count, part, count > 1 ? std::to_string(sequence_id) : "",
        channel, payload.characters.substr((part - 1) * kPartSize, kPartSize),
        part == count ? payload.fill_bits : 0);
    sentences.push_back(fmt::format("!{}*{:02X}", body, Checksum(body)));
  }
  return sentences;
}

}  // namespace beaconwatch::ais
