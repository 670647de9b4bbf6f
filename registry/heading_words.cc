#include "registry/heading_words.h"

#include <algorithm>
#include <array>
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "registry/text.h"

namespace beaconwatch::registry {
namespace {

// Each line is a term and then its other spellings. A phrase is written without its spaces.
constexpr auto kVocabulary = std::to_array<const char*>({
    "- of the s for in to and or a an current new registered hour hours hr h mhz digit digits "
    "character characters char chars optional required ifany ifknown ifapplicable dd mm yy yyyy "
    "ddmmyyyy mmddyyyy ddmmyy mmddyy mmyy mmyyyy yyyymmdd details full person",
    "1 primary first main",
    "2 secondary second",
    "3 third tertiary",
    "4 fourth",
    "5",
    "6",
    "7",
    "8",
    "9",
    "old previous previously prev former formerly prior original replaced superseded obsolete ex",
    "other alternative alternate alt additional backup",
    "number numbers no nos num nr",
    // Whose it is.
    "owner owners operator holder registrant keeper licensee",
    "contact contacts poc pointofcontact",
    "kin emergency nextofkin nok ice",
    "vessel vessels ship ships boat boats yacht",
    "aircraft airplane aeroplane",
    "beacon beacons epirb epirbs plb elt",
    "use",
    // People.
    "name names",
    "forename forenames firstname firstnames givenname givennames christianname middlename "
    "middlenames middleinitial",
    "surname lastname familyname",
    "phone phones telephone telephones tel ph mobile mob cell cellular landline",
    "home residential",
    "work business office day daytime evening night afterhours",
    "email emails",
    "address addresses addr street",
    "postal mailing line",
    "place city town county state province postcode postalcode zip zipcode country suburb",
    "relationship relation",
    // The beacon.
    "hex hexadecimal uin uniqueidentification uniqueidentifier",
    "id ids identity identification identifier code codes",
    "self",
    "ais",
    "status",
    "registration reg",
    "battery batt batteries",
    "expiry expires expiration exp expire",
    "renewal validuntil validto",
    "replacement replaceby",
    "due",
    "date",
    "type",
    "maker manufacturer make brand mfr",
    "model",
    "serial sn",
    "last",
    "service serviced",
    // Its uses.
    "mmsi mmsis maritimemobileserviceidentity",
    "callsign callsigns ircs",
    "international",
    "radio radios communications",
    "equipment",
    "imo",
    "length loa",
    "overall",
    "metres meters m",
    "feet ft",
    "colour color colours colors",
    "hull",
    "aboard onboard pob capacity",
    "persons people",
    "port homeport hailingport",
    "tail",
    "mark marks marking markings",
    "icao modes bit",
    "land",
    "activity activities",
    "trip",
    "note notes",
});
constexpr size_t kLongestSpelling = 30;

using Spellings = std::map<std::string, std::string, std::less<>>;
using Spelling = Spellings::value_type;

const Spelling* FindSpelling(std::string_view text) {
  static const Spellings kSpellings = [] {
    Spellings all;
    for (const char* line : kVocabulary) {
      const std::vector<std::string> words = absl::StrSplit(line, ' ');
      for (const std::string& word : words) all[word] = words.front();
    }
    return all;
  }();
  const auto found = kSpellings.find(text);
  return found == kSpellings.end() ? nullptr : &*found;
}

// The folded words, with digits parted from letters: "contact2" is two, and "2nd" is "2".
std::vector<std::string> RunsIn(std::string_view heading) {
  std::vector<std::string> runs;
  for (const std::string& word : FoldedWords(heading)) {
    for (auto start = word.begin(); start != word.end();) {
      const bool digits = absl::ascii_isdigit(*start);
      const auto end =
          std::find_if(start, word.end(), [&](char c) { return absl::ascii_isdigit(c) != digits; });
      const std::string run(start, end);
      const bool ordinal = run == "st" || run == "nd" || run == "rd" || run == "th";
      if (!ordinal || start == word.begin()) runs.push_back(run);
      start = end;
    }
  }
  return runs;
}

// For words that were run together, as in "OWNERNAME". Empty if it is not made of known ones.
std::vector<const Spelling*> SpellingsWithin(std::string_view word) {
  std::vector<std::vector<const Spelling*>> up_to(word.size() + 1);
  for (size_t start = 0; start < word.size(); ++start) {
    if (start > 0 && up_to[start].empty()) continue;
    for (size_t end = start + 1; end <= std::min(word.size(), start + kLongestSpelling); ++end) {
      const Spelling* spelling = FindSpelling(word.substr(start, end - start));
      // Tiny words are found inside too many others.
      if (spelling == nullptr || !up_to[end].empty() ||
          (end - start == 1 && spelling->first != "m") ||
          (spelling->second == "-" && end - start < 4 && spelling->first != "of" &&
           spelling->first != "new")) {
        continue;
      }
      up_to[end] = up_to[start];
      up_to[end].push_back(spelling);
    }
  }
  return up_to.back();
}

// The longest phrase that starts at `at`, which is moved past it.
std::vector<const Spelling*> TakeSpellings(const std::vector<std::string>& runs, size_t& at) {
  for (size_t count = std::min<size_t>(4, runs.size() - at); count > 0; --count) {
    std::string phrase;
    for (size_t i = 0; i < count; ++i) phrase += runs[at + i];
    if (const Spelling* spelling = FindSpelling(phrase)) {
      at += count;
      return {spelling};
    }
  }
  return SpellingsWithin(runs[at++]);
}

}  // namespace

HeadingWords WordsOfHeading(std::string_view heading) {
  const std::vector<std::string> runs = RunsIn(heading);
  HeadingWords words;
  for (size_t at = 0; at < runs.size();) {
    // The 15 of "15-hex", the 24 of "24-hour" and the 9 of "9 digits" number nothing.
    const bool measures = at + 1 < runs.size() && runs[at + 1].starts_with("digit");
    if (runs[at] == "15" || runs[at] == "23" || runs[at] == "24" || runs[at] == "406" ||
        (measures && IsDigits(runs[at]))) {
      ++at;
      continue;
    }
    const std::vector<const Spelling*> found = TakeSpellings(runs, at);
    if (found.empty()) words.terms.emplace_back("?");
    for (const Spelling* spelling : found) {
      const auto& [text, term] = *spelling;
      if (term == "-") continue;
      words.terms.emplace_back(term);
      words.plural = text.ends_with('s') && text != "address" && text != "ircs" && text != "modes";
    }
  }
  return words;
}

}  // namespace beaconwatch::registry
