#include "services/correlator/engine/summary/vessel_texts.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "decoder/ais/safety_text.h"
#include "proto/support/timestamps.h"
#include "services/common/api/messages.h"

namespace beaconwatch::engine {

std::vector<std::string> NewsworthyWords(const std::string& text) {
  const ais::SafetyText read = ais::SafetyText::Read(text);
  std::vector<std::string> words;
  if (read.withdrawn) return words;
  for (const std::string_view word : ais::WordsOf(text)) {
    // In a relay, they are all that tells one casualty from another.
    if (read.relay || std::count_if(word.begin(), word.end(), absl::ascii_isdigit) < 3)
      words.emplace_back(word);
  }
  // A phrase may be new though each of its words has been seen: "NOT SINKING", and then "SINKING".
  if (!read.plain_words.empty()) words.push_back('"' + read.plain_words + '"');
  return words;
}

std::string GistOf(const std::string& text) {
  if (text.empty()) return "";
  const ais::SafetyText read = ais::SafetyText::Read(text);
  return fmt::format("{} {} {} {}", read.mayday, read.overboard, read.withdrawn,
                     absl::StrJoin(NewsworthyWords(text), " "));
}

void SummariseTexts(ObservationSpan observations, v1::Incident& incident, v1::Facts& facts) {
  constexpr size_t kMostWords = 400;
  std::set<std::string> words;
  std::set<std::string_view> seen;
  ais::SafetyText latest;
  bool mayday = false;
  bool overboard_so_far = true;
  for (auto next = observations.rbegin(); next != observations.rend(); ++next) {
    const std::string& text = (*next)->extras().text;
    if (text.empty()) continue;
    const ais::SafetyText read = ais::SafetyText::Read(text);
    if (seen.empty()) {
      incident.set_text(text);
      latest = read;
    }
    if (seen.insert(text).second && words.size() < kMostWords) {
      for (std::string& word : NewsworthyWords(text)) words.insert(std::move(word));
    }
    mayday |= read.mayday;
    overboard_so_far &= read.overboard || read.withdrawn;
    if (overboard_so_far && read.overboard)
      *facts.mutable_overboard_time() = StampOf((*next)->heard);
  }
  facts.mutable_words()->Add(words.begin(), words.end());
  if (latest.relay) {
    *facts.add_flags() = MakeFlag(
        v1::FLAG_MAYDAY_RELAY,
        fmt::format("This is a relay: station {} speaks of another's distress. The casualty is not "
                    "at the sender's position; read the text for where it is.",
                    incident.mmsi()));
  }
  if (!mayday && !latest.plain_words.empty()) {
    *facts.add_flags() = MakeFlag(
        v1::FLAG_DISTRESS_WORDS,
        fmt::format("The vessel has sent no MAYDAY. The alert rests on its text, which says {}.",
                    latest.plain_words));
  }
}

}  // namespace beaconwatch::engine
