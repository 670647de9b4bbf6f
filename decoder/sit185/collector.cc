#include "decoder/sit185/collector.h"

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "decoder/sit185/paragraphs.h"

namespace beaconwatch::sit185 {
namespace {

// A telex line takes up to ten seconds, and Expire is called about every five.
constexpr int kExpiriesWhileUnfinished = 6;
constexpr size_t kLongestEnvelope = 24;  // In lines.

// What one line shows.
struct Signs {
  explicit Signs(std::string_view line) {
    const Words words(line);
    const bool numbered = words.IntegerAt(0) && words[0].text.size() <= 2;
    const size_t first = numbered ? 1 : 0;
    const auto has = [&](std::string_view text) { return line.find(text) != Words::kNone; };
    blank = words.size() == 0;
    opens_envelope = words.IsAt(0, "ZCZC") || has("\x01") || has("<01>");
    closes_envelope = words.IsAt(words.size() - 1, "NNNN") || has("\x03") || has("<03>");
    header = ReadHeader(words, 0).has_value();
    closes_header = words.Has({"ENDMSG"});
    const bool alarm = words.IsAnyAt(first, {"DISTRESS", "SHIP SECURITY"});
    title = (alarm && words.IsAt(0, "1")) ||
            (words.Find({"COSPAS", "SARSAT", "COSPASSARSAT"}) <= first + 2 &&
             (alarm || words.IsAt(0, "1")));
    numbered_title = title && words.IsAt(0, "1");
    number = numbered && words.IsAnyAt(1, {"MSG NO", "MESSAGE NO"});
    paragraph =
        number ||
        (numbered &&
         words.IsAnyAt(1, {"DETECTED AT", "DETECTION FREQUENCY", "BEACON MESSAGE", "ALERT POSITION",
                           "COUNTRY OF BEACON", "USER CLASS", "EMERGENCY CODE", "POSITIONS"}));
    alert =
        title || paragraph || words.Has({"DISTRESS COSPAS", "SECURITY COSPAS", "TRACKING COSPAS"});
    body = paragraph || words.Has({"MSG NO", "DETECTED AT", "HEX ID"});
    end = words.Has({"END OF MESSAGE"});
    trailer =
        closes_envelope || closes_header || words.IsAnyAt(0, {"QQQQ", "LASSIT", "LASTSIT", "BT"});
    // An AFTN address follows its priority.
    address = (words.IsAnyAt(0, {"SS", "DD", "FF", "GG", "KK"}) && words[1].text.size() == 8) ||
              (words.IsAnyAt(0, {"FROM", "FM", "TO", "DATE", "SUBJECT", "SUBJ", "ATTN"}) &&
               !words[1].text.empty());
  }

  bool blank, opens_envelope, closes_envelope, header, closes_header, address, trailer;
  bool title, numbered_title, number, paragraph, alert, body, end;
};

// Where a second message begins on a line whose line ends have been lost, or the line's length.
size_t SecondMessageIn(std::string_view line) {
  constexpr std::string_view kEnd = "END OF MESSAGE";
  const size_t end = line.find(kEnd);
  if (end == Words::kNone || line.find("COSPAS", end) == Words::kNone) return line.size();
  return end + kEnd.size();
}

}  // namespace

bool Collector::MayTake(std::string_view line) const {
  if (holding() || just_ended_) return true;
  // A header has slashes. Every other beginning has one of these near its start, and no hex does.
  return std::ranges::any_of(line.substr(0, 80), [](char c) {
    return c == '/' || c == '\x01' || c == '<' ||
           (absl::ascii_isalpha(c) && !absl::ascii_isxdigit(c));
  });
}

bool Collector::Take(uint64_t number, std::string_view line) {
  if (!MayTake(line)) return false;
  for (size_t size = 0; (size = SecondMessageIn(line)) < line.size(); line.remove_prefix(size)) {
    if (!Take(number, line.substr(0, size))) sinks_.release(number, line.substr(0, size));
  }
  const Signs signs(line);
  Progress& now = progress_;
  const bool begun = now.alert || now.had_header;
  if ((begun && signs.opens_envelope) || (signs.header && begun) || (signs.number && now.number) ||
      (signs.numbered_title && now.numbered_title) || (signs.title && now.body) ||
      (signs.alert && now.ended) || now.bytes + line.size() > kMostBytes)
    Finish();
  if (!holding() && !signs.opens_envelope && !signs.header && !signs.alert && !signs.address) {
    just_ended_ &= signs.trailer || signs.blank;
    return just_ended_;
  }
  lines_.emplace_back(number, line.substr(0, kMostBytes));
  now.bytes += line.size() + 1;
  now.expiries = 0;
  now.envelope = (now.envelope || signs.opens_envelope) && !signs.closes_envelope;
  now.header = (now.header || signs.header) && !signs.closes_header && !signs.closes_envelope;
  now.had_header |= signs.header;
  now.alert |= signs.alert || (now.envelope && signs.body);
  now.numbered_title |= signs.numbered_title;
  now.number |= signs.number;
  now.body |= signs.body;
  now.ended |= signs.end || signs.closes_header || signs.closes_envelope;
  const bool only_envelope = !now.alert && !now.had_header;
  if ((now.ended && !now.envelope && !now.header) ||
      (only_envelope && lines_.size() >= kLongestEnvelope))
    Finish();
  return true;
}

void Collector::Interrupt() {
  if (progress_.ended || !(progress_.alert || progress_.had_header)) Finish();
  just_ended_ = false;
}

void Collector::Expire() {
  if (holding() && ++progress_.expiries > (progress_.ended ? 0 : kExpiriesWhileUnfinished))
    Finish();
}

void Collector::Finish() {
  const auto lines = std::exchange(lines_, {});
  const Progress progress = std::exchange(progress_, {});
  if (lines.empty()) return;
  std::string text;
  for (const auto& [number, line] : lines) text.append(line) += '\n';
  just_ended_ = progress.alert || progress.had_header ||
                (lines.size() > 1 && Words(text).Has({"DISTRESS", "MAYDAY", "SHIP SECURITY"}));
  if (just_ended_) return sinks_.message(lines.back().first, text);
  for (const auto& [number, line] : lines) sinks_.release(number, line);
}

}  // namespace beaconwatch::sit185
