#include "registry/files/cell_lists.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"

namespace beaconwatch::registry {
namespace {

constexpr int kFewestPhoneDigits = 7;
// A slash with no spaces also follows an area code, which with its country's can have eight digits.
constexpr int kFewestDigitsBesideSlash = 9;

std::vector<std::string> Items(const std::string& text, const char* separators) {
  std::vector<std::string> items = absl::StrSplit(text, absl::ByAnyChar(separators));
  for (std::string& item : items) absl::StripAsciiWhitespace(&item);
  while (!items.empty() && items.back().empty()) items.pop_back();
  return items;
}

ptrdiff_t DigitsIn(std::string_view text) {
  return std::count_if(text.begin(), text.end(), absl::ascii_isdigit);
}

bool AllHaveDigits(const std::vector<std::string>& items, int fewest) {
  return std::all_of(items.begin(), items.end(),
                     [&](const std::string& item) { return DigitsIn(item) >= fewest; });
}

std::string Stripped(std::string_view text, std::string_view front, std::string_view back) {
  text.remove_prefix(std::min(text.find_first_not_of(front), text.size()));
  return std::string(text.substr(0, text.find_last_not_of(back) + 1));
}

}  // namespace

std::vector<std::string> SplitList(std::string_view cell, CellKind kind) {
  // "N/A" is one item, however slashes are taken.
  const std::string text =
      absl::StrReplaceAll(std::string(cell), {{" / ", ";"},
                                              {"N/A", kind == CellKind::kText ? "N/A" : "-"},
                                              {"n/a", kind == CellKind::kText ? "n/a" : "-"}});
  return Items(text, kind == CellKind::kText ? ";|\n" : ";|\n,/&");
}

std::vector<std::string> SplitPhones(std::string_view cell) {
  std::vector<std::string> phones;
  const std::string text(cell);
  std::vector<std::string> parts =
      Items(absl::StrReplaceAll(text, {{" / ", ";"}, {" or ", ";"}}), ";,|\n");
  std::erase(parts, "");
  if (!AllHaveDigits(parts, kFewestPhoneDigits)) parts = Items(text, ";");
  for (const std::string& part : parts) {
    std::vector<std::string> halves = Items(part, "/");
    if (!AllHaveDigits(halves, kFewestDigitsBesideSlash)) halves = {part};
    phones.insert(phones.end(), halves.begin(), halves.end());
  }
  return phones;
}

NameAndPhones SplitContact(std::string_view cell) {
  constexpr std::string_view kPhoneCharacters = "0123456789+()-./ ";
  NameAndPhones contact;
  size_t name_end = cell.size();
  bool words_follow = false;
  for (size_t start = 0; start < cell.size();) {
    const size_t end = std::min(cell.find_first_not_of(kPhoneCharacters, start), cell.size());
    const std::string_view run = cell.substr(start, end - start);
    if (DigitsIn(run) >= kFewestPhoneDigits) {
      const size_t lead = run.find_first_not_of(")-./ ");
      if (contact.phones.empty()) name_end = start + lead;
      std::string number = Stripped(run.substr(lead), "", "(-./ ");
      if (number.starts_with('(') && number.find(')') == number.size() - 1)
        number = Stripped(number, "(", ")");
      for (std::string& phone : SplitPhones(number)) contact.phones.push_back(std::move(phone));
    } else if (!contact.phones.empty() && DigitsIn(run) > 0) {
      words_follow = true;
    }
    if (!contact.phones.empty() && end < cell.size())
      words_follow |= std::string_view(",;|\r\n").find(cell[end]) == std::string_view::npos;
    start = end + 1;
  }
  contact.name = words_follow || contact.phones.empty()
                     ? std::string(cell)
                     : Stripped(cell.substr(0, name_end), "", ",;:|-/ \r\n");
  return contact;
}

}  // namespace beaconwatch::registry
