#include "decoder/sit185/words.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"

namespace beaconwatch::sit185 {
namespace {

// The length of the printable character that begins the text, or 0. Those of four bytes, and the
// blocks with invalid sequences, are not worth telling from noise.
size_t PrintableLength(std::string_view text) {
  const auto byte = [&](size_t at) {
    return at < text.size() ? static_cast<uint8_t>(text[at]) : 0;
  };
  const auto continues = [&](size_t at) { return byte(at) >> 6 == 2; };
  if (byte(0) < 0x80) return absl::ascii_isprint(byte(0)) || byte(0) == '\n' ? 1 : 0;
  if (byte(0) >= 0xC2 && byte(0) <= 0xDF && continues(1))
    return byte(0) > 0xC2 || byte(1) >= 0xA0 ? 2 : 0;
  return byte(0) >= 0xE1 && byte(0) <= 0xEC && continues(1) && continues(2) ? 3 : 0;
}

bool StartsEscape(std::string_view text) {
  return text.size() >= 4 && text[0] == '<' && absl::ascii_isxdigit(text[1]) &&
         absl::ascii_isxdigit(text[2]) && text[3] == '>';
}

std::string PlainText(std::string_view text) {
  std::string plain;
  while (!text.empty()) {
    size_t used = 1;
    if (StartsEscape(text)) {
      used = 4;
      plain += ' ';
    } else if (text.starts_with("\xE2\x80\x93") || text.starts_with("\xE2\x80\x94")) {  // Dashes.
      used = 3;
      plain += '-';
    } else {
      plain += text[0] == '\n' || absl::ascii_isprint(text[0]) ? absl::ascii_toupper(text[0]) : ' ';
    }
    text.remove_prefix(used);
  }
  return plain;
}

}  // namespace

std::string Escaped(std::string_view text) {
  std::string escaped;
  while (!text.empty()) {
    const size_t length = PrintableLength(text);
    if (length > 0 || text[0] == '\t') {
      escaped += text.substr(0, std::max<size_t>(length, 1));
    } else if (text[0] != '\r') {
      escaped += fmt::format("<{:02X}>", static_cast<uint8_t>(text[0]));
    } else if (!text.starts_with("\r\n") && !text.starts_with("\r\r\n")) {
      escaped += '\n';
    }
    text.remove_prefix(std::max<size_t>(length, 1));
  }
  return escaped;
}

Words::Words(std::string_view text) : plain_(PlainText(text)) {
  const std::string_view plain = plain_;
  const auto end_of = [&](size_t at, bool (*belongs)(unsigned char)) {
    while (at < plain.size() && belongs(plain[at])) ++at;
    return at;
  };
  Word next = {.starts_line = true};
  for (size_t at = 0; at < plain.size();) {
    if (!absl::ascii_isalnum(plain[at])) {
      next.after_mark |= plain[at] == '-' || plain[at] == ':' || plain[at] == '=';
      next.starts_line |= plain[at++] == '\n';
      continue;
    }
    next.is_number = absl::ascii_isdigit(plain[at]);
    size_t end = end_of(at, next.is_number ? absl::ascii_isdigit : absl::ascii_isalpha);
    if (next.is_number && end + 1 < plain.size() && (plain[end] == '.' || plain[end] == ',') &&
        absl::ascii_isdigit(plain[end + 1]))
      end = end_of(end + 1, absl::ascii_isdigit);
    next.text = plain.substr(at, end - at);
    next.dotted = end < plain.size() && plain[end] == '.';
    const size_t sign = plain.find_first_not_of(' ', end);
    next.per_cent = next.is_number && sign != kNone && plain[sign] == '%';
    words_.push_back(std::exchange(next, {}));
    at = end;
  }
}

const Words::Word& Words::operator[](size_t at) const {
  static const Word kEmpty;
  return at < words_.size() ? words_[at] : kEmpty;
}

size_t Words::PastAt(size_t at, std::string_view phrase) const {
  for (; at < size(); ++at) {
    const size_t space = phrase.find(' ');
    if (words_[at].text != phrase.substr(0, space)) break;
    if (space == kNone) return at + 1;
    phrase.remove_prefix(space + 1);
  }
  return kNone;
}

bool Words::IsAnyAt(size_t at, std::initializer_list<std::string_view> phrases) const {
  return std::ranges::any_of(phrases, [&](std::string_view phrase) { return IsAt(at, phrase); });
}

size_t Words::Find(std::initializer_list<std::string_view> phrases, size_t from) const {
  for (size_t at = from; at < size(); ++at) {
    if (IsAnyAt(at, phrases)) return at;
  }
  return kNone;
}

size_t Words::Past(std::initializer_list<std::string_view> phrases, size_t from) const {
  const size_t at = Find(phrases, from);
  for (const std::string_view phrase : phrases) {
    if (IsAt(at, phrase)) return PastAt(at, phrase);
  }
  return kNone;
}

size_t Words::Skip(size_t at, std::initializer_list<std::string_view> phrases) const {
  while (IsAnyAt(at, phrases)) at = Past(phrases, at);
  return at;
}

std::optional<double> Words::NumberAt(size_t at) const {
  std::string text((*this)[at].text);
  std::ranges::replace(text, ',', '.');
  double value = 0;
  if (!(*this)[at].is_number || text.size() > 16 || !absl::SimpleAtod(text, &value))
    return std::nullopt;
  return value;
}

std::optional<int> Words::IntegerAt(size_t at) const {
  const std::string text((*this)[at].text);
  int value = 0;
  if (text.size() > 9 || !absl::SimpleAtoi(text, &value)) return std::nullopt;
  return value;
}

size_t Words::OffsetOf(size_t at) const {
  return at < size() ? words_[at].text.data() - plain_.data() : plain_.size();
}

std::string Words::Between(size_t from, size_t to) const {
  to = std::min(to, size());
  if (from >= to) return "";
  size_t end = OffsetOf(to - 1) + words_[to - 1].text.size();
  if (end < plain_.size() && plain_[end] == ')') ++end;
  std::string text = plain_.substr(OffsetOf(from), end - OffsetOf(from));
  std::ranges::replace(text, '\n', ' ');
  absl::RemoveExtraAsciiWhitespace(&text);
  return text;
}

std::vector<std::string_view> Words::GroupsFrom(size_t at, size_t most) const {
  std::vector<std::string_view> groups;
  for (; at < size(); ++at) {
    const std::string_view word = words_[at].text;
    if (!groups.empty() && groups.back().data() + groups.back().size() == word.data()) {
      groups.back() = {groups.back().data(), groups.back().size() + word.size()};
    } else if (groups.size() < most) {
      groups.push_back(word);
    } else {
      break;
    }
  }
  return groups;
}

}  // namespace beaconwatch::sit185
