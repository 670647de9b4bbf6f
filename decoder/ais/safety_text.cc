#include "decoder/ais/safety_text.h"

#include <algorithm>
#include <cctype>
#include <initializer_list>

namespace beaconwatch::ais {
namespace {

// One word of a text, with its neighbours.
class WordAt {
 public:
  WordAt(const std::vector<std::string_view>& words, size_t at) : words_(words), at_(at) {}

  // Empty beyond either end.
  std::string_view operator[](int offset) const {
    const size_t at = at_ + offset;
    return at < words_.size() ? words_[at] : std::string_view();
  }
  bool Is(int offset, std::initializer_list<std::string_view> choices) const {
    return std::find(choices.begin(), choices.end(), (*this)[offset]) != choices.end();
  }
  // "NO DRILL", "NOT A TEST", "NO LONGER SINKING", "NO RISK OF SINKING", "DO NOT CANCEL".
  bool IsDenied() const {
    const auto denial_at = [&](int back) { return Is(-back, {"NO", "NOT", "NEVER"}); };
    return denial_at(1) || (denial_at(2) && Is(-1, {"A", "AN", "LONGER", "YET", "BEEN"})) ||
           (denial_at(3) && Is(-2, {"RISK", "DANGER"}) && Is(-1, {"OF"}));
  }

 private:
  const std::vector<std::string_view>& words_;
  size_t at_;
};

bool IsMayday(const WordAt& word) {
  return word[0].starts_with("MAYDAY") || word[0] == "SOS" ||
         (word[0] == "DAY" && word[-1] == "MAY") ||
         (word[0] == "S" && word[-1] == "O" && word[-2] == "S");
}

// The phrase that begins with this word, if it says that the ship is being lost.
std::string_view LossOfShip(const WordAt& word) {
  if (word[0] == "SINKING") return "SINKING";
  const auto is_ship = [&](int offset) { return word.Is(offset, {"SHIP", "VESSEL", "BOAT"}); };
  const bool ship_follows = is_ship(1) || (word.Is(1, {"THE", "OUR", "MY"}) && is_ship(2));
  // An "ABANDONED VESSEL" is someone else's, and a hazard.
  const bool abandoning =
      (word.Is(0, {"ABANDON", "ABANDONING"}) && ship_follows) ||
      (word[0] == "ABANDONED" && word[1] == "SHIP" && word.Is(-1, {"HAVE", "HAS", "WE", "CREW"})) ||
      (word[0] == "ABANDONING" && word.Is(1, {"", "TO", "NOW"}));
  return abandoning ? "ABANDONING SHIP" : "";
}

bool IsOverboard(const WordAt& word) {
  if (word[0] == "MANOVERBOARD") return true;
  if (!word.Is(0, {"MAN", "MEN", "WOMAN", "CHILD", "PERSON", "PERSONS", "PEOPLE", "CREW", "CREWMAN",
                   "CREWMEMBER", "MEMBER", "PASSENGER"}))
    return false;
  const int next = word.Is(1, {"IS", "FELL", "FALLEN", "LOST", "GONE", "WASHED"}) ? 2 : 1;
  return word[next] == "OVERBOARD" || (word[next] == "OVER" && word[next + 1] == "BOARD");
}

bool Withdraws(const WordAt& word) {
  return word[0].starts_with("CANCEL") ||
         word.Is(0, {"TEST", "TESTING", "DRILL", "DRILLS", "EXERCISE", "EXERCISES", "PRACTICE",
                     "DISREGARD", "SECURITE", "FEENEE"}) ||
         (word[0] == "FALSE" && word.Is(1, {"ALARM", "ALERT"})) ||
         (word[0] == "TRAINING" && !word.Is(1, {"SHIP", "VESSEL", "BOAT"}));
}

}  // namespace

std::vector<std::string_view> WordsOf(std::string_view text) {
  std::vector<std::string_view> words;
  size_t start = 0;
  for (size_t end = 0; end <= text.size(); ++end) {
    if (end < text.size() && std::isalnum(static_cast<unsigned char>(text[end])) != 0) continue;
    if (end > start) words.push_back(text.substr(start, end - start));
    start = end + 1;
  }
  return words;
}

SafetyText SafetyText::Read(std::string_view text) {
  const std::vector<std::string_view> words = WordsOf(text);
  SafetyText read;
  std::string_view loss;
  for (size_t at = 0; at < words.size(); ++at) {
    const WordAt word(words, at);
    if (IsMayday(word)) {
      read.mayday = true;
      read.relay |= word[0].starts_with("MAYDAYRELAY") || word.Is(1, {"RELAY", "RECEIVED"}) ||
                    word.Is(-1, {"RELAY", "RELAYING", "RECEIVED", "SEELONCE"});
    }
    if (word.IsDenied()) continue;
    if (loss.empty()) loss = LossOfShip(word);
    read.overboard |= IsOverboard(word);
    read.test |= word[0] == "TEST";
    read.withdrawn |= Withdraws(word);
    read.relay |= word[0] == "DISTRESS" && word[1] == "RELAY";
  }
  read.plain_words = !loss.empty() ? loss : read.overboard ? "MAN OVERBOARD" : "";
  read.overboard &= loss.empty();
  return read;
}

}  // namespace beaconwatch::ais
