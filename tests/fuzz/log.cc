// Any bytes as a log: lines, encodings, tags, times, JSON, sentences, fragments and hex.
#include <string>

#include "decoder/log/line_assembler.h"
#include "decoder/log/log_reader.h"
#include "proto/support/timestamps.h"
#include "registry/text.h"
#include "services/common/api/decoded_message.h"
#include "services/common/api/messages.h"
#include "tests/fuzz/require.h"

namespace beaconwatch {
namespace {

std::string ReadInPieces(std::string_view bytes, size_t piece) {
  std::string found;
  LogReader reader({.list_fields = true}, [&](Entry&& entry) {
    const v1::DecodedMessage message = ToProto(entry);
    Require(IsUtf8(message.raw() + message.reason() + message.receiver() + message.text()),
            "text is UTF-8");
    Require(IsUsable(message.heard_time()), "the time can be stored");
    Require(!message.has_position() || IsUsable(message.position()), "the position is on Earth");
    found += message.SerializeAsString();
  });
  for (size_t at = 0; at < bytes.size(); at += piece) reader.Feed(bytes.substr(at, piece));
  reader.Finish();
  return found;
}

// The lines of the alarms and refusals, which are the same whether or not traffic is skipped.
std::vector<uint64_t> NotableLines(std::string_view bytes, bool ordinary_traffic) {
  std::vector<uint64_t> lines;
  LogReader reader({.ordinary_traffic = ordinary_traffic}, [&](Entry&& entry) {
    const auto* message = std::get_if<ais::Message>(&entry.content);
    if (message == nullptr || message->mode || message->text) lines.push_back(entry.line);
  });
  reader.Feed(bytes);
  reader.Finish();
  return lines;
}

// With pauses of every length between the pieces.
bool AssemblyKeepsEveryByte(std::string_view bytes, LineAssembler::Kind kind) {
  std::string given;
  LineAssembler lines(kind, [&](std::string_view text) { given += text; });
  absl::Time now;
  for (size_t at = 0, piece = 0; at < bytes.size(); at += piece) {
    piece = 1 + static_cast<uint8_t>(bytes[at]) % 64;
    lines.Feed(bytes.substr(at, piece), now);
    lines.Poll(now += absl::Milliseconds(100 << at % 7));
  }
  lines.Finish();
  std::string sent(bytes);
  std::erase(sent, '\n');
  std::erase(given, '\n');
  return given == sent;
}

// Random changes would seldom get past a checksum.
std::string WithRightChecksums(std::string text) {
  for (size_t star = text.find('*'); star != std::string::npos && star + 2 < text.size();
       star = text.find('*', star + 1)) {
    const size_t start = text.find_last_of("!$\\", star) + 1;
    const uint8_t sum = ais::Checksum(std::string_view(text).substr(start, star - start));
    text[star + 1] = HexDigit(sum >> 4);
    text[star + 2] = HexDigit(sum);
  }
  return text;
}

}  // namespace
}  // namespace beaconwatch

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const std::string_view bytes = AsText(data, size);
  Require(beaconwatch::ReadInPieces(bytes, 3) == beaconwatch::ReadInPieces(bytes, size + 1),
          "where the pieces are cut makes no difference");
  const std::string sound = beaconwatch::WithRightChecksums(std::string(bytes));
  beaconwatch::ReadInPieces(sound, size + 1);
  Require(beaconwatch::NotableLines(sound, true) == beaconwatch::NotableLines(sound, false),
          "skipping traffic hides nothing else");
  using Assembler = beaconwatch::LineAssembler;
  Require(beaconwatch::AssemblyKeepsEveryByte(
              sound, size % 2 == 0 ? Assembler::kStream : Assembler::kDatagrams),
          "assembling lines adds line ends and changes nothing else");
  beaconwatch::HexId::Parse(bytes.substr(0, bytes.find('\n'))).IgnoreError();
  return 0;
}
