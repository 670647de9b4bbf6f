// NMEA 0183 sentences that carry AIS messages: !AIVDM, !BSVDO and the like.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace beaconwatch::ais {

// A view into the text that it was parsed from.
struct Sentence {
  std::string_view text;  // From '!' to the checksum.
  std::string_view talker;
  int part_count = 1;
  int part = 1;
  std::string_view sequence_id;
  std::string_view channel;  // Whatever the receiver wrote: A, B, 1, 2, nothing...
  std::string_view payload;  // Only six-bit characters.
  int fill_bits = 0;
};

enum class SentenceFault { kNone, kNoChecksum, kWrongChecksum, kBadFields, kBadPayload };

// The exclusive or of all the bytes.
uint8_t Checksum(std::string_view text);

// Whether `text` is "*hh" or begins with it, and hh is the checksum of `body`.
bool ChecksumMatches(std::string_view body, std::string_view text);

// Whether `text` begins with the address of a VDM or VDO sentence, from any talker.
inline bool StartsAisSentence(std::string_view text) {
  return text.size() >= 6 && (text[0] == '!' || text[0] == '$') && text[3] == 'V' &&
         text[4] == 'D' && (text[5] == 'M' || text[5] == 'O');
}

// Parses the sentence that begins `text`. `sentence.text` is set even after a fault, so that
// reading can go on behind it.
SentenceFault ParseSentence(std::string_view text, Sentence& sentence);

// The payload, if `text` is exactly one sound sentence of the commonest form, "!AIVDM,1,1,,A,...";
// otherwise empty, and ParseSentence must decide. Several times quicker than that.
std::string_view PayloadIfPlain(std::string_view text);

// The six bits of a payload character.
constexpr uint64_t SixBits(char character) {
  return static_cast<uint64_t>(character - (character < '`' ? '0' : '0' + 8));
}
constexpr char PayloadCharacter(uint64_t six_bits) {
  return static_cast<char>(six_bits + (six_bits < 40 ? '0' : '0' + 8));
}

// The six-bit characters of one whole message.
struct Payload {
  std::string characters;
  int fill_bits = 0;
};

// The !AIVDM sentences for a payload. `sequence_id`, 0 to 9, is used if it needs several.
std::vector<std::string> FormatSentences(const Payload& payload, char channel, int sequence_id = 0);

}  // namespace beaconwatch::ais
